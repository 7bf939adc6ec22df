"""The vector kernel equals the reference, on random codes, formats and frames."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ldpcforge_model.codes.code import Code
from ldpcforge_model.decoding.arithmetic import (
    Arithmetic,
    Correction,
    LayerCorrection,
    MessageScale,
    Widths,
)
from ldpcforge_model.decoding.decoder import Decoder
from ldpcforge_model.decoding.reference import Frame, decode_plainly
from ldpcforge_model.decoding.run import decode_frames
from ldpcforge_model.schedule.folding import Folding

SEEDS = st.integers(0, 2**32)


def random_code(rng):
    """Small, and often with empty, repeated or single-edge rows and columns."""
    m, n = rng.integers(1, 9), rng.integers(4, 15)
    matrix = rng.random((m, n)) < rng.uniform(0.1, 0.6)
    if rng.random() < 0.3:
        matrix[-1] = matrix[0]
    unsent = rng.permutation(n)
    punctured, shortened = unsent[: rng.integers(3)], unsent[2 : 2 + rng.integers(2)]
    return Code("random", matrix.astype(int), 1, tuple(punctured), tuple(shortened))


def heavy_code(rng):
    """Two block rows whose blocks have up to three diagonals."""
    rows = [rng.choice(12, rng.integers(2, 6), replace=False) for _ in range(2)]
    return Code.from_first_rows("heavy", rows, 12, 4, shortened=(int(rng.integers(12)),))


def random_arithmetic(rng, posterior, saturation):
    rule = str(rng.choice(["ms", "nms", "oms", "noms", "ga-nms"]))
    lengths = {"nms": (4,), "noms": (4,), "ga-nms": (4, 6, 8)}.get(rule, ())
    factors = tuple((length, rng.uniform(0.04, 1)) for length in lengths) or ((4, 1.0),)
    if posterior is None:
        return Arithmetic(rule, None, 1.0, factors, rng.uniform(0, 2) * rule.endswith("oms"))
    widths = Widths(*map(int, rng.integers(2, posterior + 1, 2)), posterior)
    top = widths.rails[1]
    offset = int(rng.integers(min(top, 4))) * rule.endswith("oms")
    scale = None
    if widths.message <= 5 and rng.random() < 0.5:
        span = min(top, 3 * widths.top_level)
        thresholds = 1 + np.sort(rng.choice(span, widths.top_level, replace=False))
        values = np.sort(rng.choice(span + 1, widths.top_level + 1, replace=False))
        scale = MessageScale(tuple(thresholds.tolist()), tuple(values.tolist()))
    return Arithmetic(rule, widths, 1.0, factors, offset, saturation, scale)


def with_random_layers(rng, arithmetic):
    most = min(arithmetic.fixed.rails[1], 4) if arithmetic.widths else 4
    pairs = (Correction(rng.choice([1, 0.9, 0.4]), int(rng.integers(most))) for _ in range(2))
    by_layer = map(LayerCorrection, [(0,), (2, 3)][: rng.integers(3)], pairs)
    return replace(arithmetic, by_layer=tuple(by_layer))


def random_decoder(rng, arithmetic, schedule):
    code = random_code(rng)
    if rng.random() < 0.4:
        decoder = Decoder(heavy_code(rng), arithmetic, schedule, int(rng.integers(1, 5)))
        folding = Folding(decoder.code, int(rng.choice([2, 4])))
        return decoder.in_order(folding.check_order(rng.permutation(folding.layers)))
    order = rng.permutation(code.m) if rng.random() < 0.5 else None
    return Decoder(code, arithmetic, schedule, int(rng.integers(7)), rng.random() < 0.7, order)


def assert_same(got, expected):
    for name in expected._fields:
        np.testing.assert_array_equal(getattr(got, name), getattr(expected, name), name)


@pytest.mark.parametrize(
    "posteriors, saturation, schedule",
    [
        ((8, 8), "clip", "layered"),
        ((2, 7), "clip", "layered"),
        ((2, 8), "hold", "layered"),
        ((9, 15), "clip", "layered"),
        pytest.param((16, 16), "clip", "layered", marks=pytest.mark.slow),
        ((8, 8), "clip", "flooding"),
        pytest.param((9, 16), "hold", "flooding", marks=pytest.mark.slow),
        (None, "clip", "layered"),
        pytest.param(None, "clip", "flooding", marks=pytest.mark.slow),
    ],
)
@settings(max_examples=15)
@given(seed=SEEDS)
def test_min_sum_is_bit_exact(posteriors, saturation, schedule, seed):
    rng = np.random.default_rng(seed)
    posterior = posteriors and int(rng.integers(posteriors[0], posteriors[1] + 1))
    arithmetic = with_random_layers(rng, random_arithmetic(rng, posterior, saturation))
    decoder = random_decoder(rng, arithmetic, schedule)
    # More frames than lanes, so that lanes are refilled; weak and saturated frames alike.
    frames = int(rng.integers(1, 100))
    size = decoder.arithmetic.fixed.channel_limit if posterior else 8
    llrs = rng.normal(0.5, 1, (frames, decoder.code.transmitted)) * size
    llrs *= rng.choice([0.1, 0.5, 3], (frames, 1))
    llrs = llrs.round().astype(int) if posterior else llrs
    expected, soft = decode_plainly(decoder, llrs), decode_frames(decoder, llrs, soft=True)
    assert_same(decode_frames(decoder, llrs), expected)
    assert_same(soft, expected)
    np.testing.assert_array_equal(soft.posteriors, expected.posteriors)


@pytest.mark.parametrize("schedule", ["layered", "flooding"])
@settings(max_examples=15)
@given(seed=SEEDS)
def test_bp_decides_as_the_double_precision_reference(schedule, seed):
    rng = np.random.default_rng(seed)
    decoder = random_decoder(rng, Arithmetic("bp", None), schedule)
    llrs = rng.normal(1, 2, (40, decoder.code.transmitted)) * rng.choice([1, 4, 12], (40, 1))
    llrs = llrs[[not is_near_a_tie(decoder, frame) for frame in llrs]]
    assert_same(decode_frames(decoder, llrs), decode_plainly(decoder, llrs))


def is_near_a_tie(decoder, llrs):
    """Where a posterior is all but 0, rounding decides its sign."""
    return any((abs(update.posteriors) < 1e-4).any() for update in Frame(decoder, llrs).run())
