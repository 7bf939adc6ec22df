"""A channel that is a Python function."""

from functools import partial

import numpy as np
import pytest

import ldpcforge

CODE = "wimax-576-1/2"


def awgn(bits, ebn0, generator, outage=0.0):
    snr = 10 ** (ebn0 / 10) / 2
    is_heard = generator.random((len(bits), 1)) >= outage
    return generator.normal(4 * snr * (1 - 2 * bits), np.sqrt(8 * snr)) * is_heard


def simulate(channel, **options):
    return ldpcforge.simulate(CODE, **{"ebn0": 1.5, "errors": 30} | options, channel=channel)


def test_it_gives_the_rate_of_the_built_in_channel_that_it_copies():
    (own,), (ours,) = (simulate(each, errors=400).points for each in (awgn, "awgn"))
    assert own.bler == pytest.approx(ours.bler, rel=0.2)
    assert own.failed_frames != ours.failed_frames


def test_it_can_take_a_probability_and_sees_only_the_transmitted_bits():
    sent = ldpcforge.noisy_frames(
        "nr-bg2-z4", probability=0.125, frames=70, channel=lambda bits, p, _: p * (1 - 2 * bits)
    )
    assert np.array_equal(sent.llrs, 0.125 - 0.25 * sent.codewords[:, 8:])


def test_a_run_resumes_until_the_function_is_edited(tmp_path):
    path = tmp_path / "runs.csv"
    simulate(awgn, errors=5, results=path)
    assert simulate(awgn, results=path).points == simulate(awgn).points
    # No trial frame meets so rare an outage.
    for outage in (1e-9, 2e-9):
        simulate(partial(awgn, outage=outage), results=path)
    names = [run.settings["channel"] for run in ldpcforge.load_results(path)]
    assert len(set(names)) == len(names) == 3
    assert all(name.startswith("awgn-") for name in names)


@pytest.mark.slow
def test_a_lambda_reaches_the_workers():
    one, two = (
        simulate(lambda *given: awgn(*given) / 2, ebn0=2.5, workers=workers) for workers in (1, 2)
    )
    assert one == two


@pytest.mark.parametrize(
    "channel, options, cause",
    [
        (lambda bits, ebn0: bits, {}, "must take three arguments"),
        (lambda bits, *_: bits.T, {}, "a real LLR for each bit"),
        (lambda bits, *_: bits * 1j, {}, "a real LLR for each bit"),
        (lambda bits, *_: bits * np.nan, {}, "an LLR that is NaN"),
        (lambda bits, *_: np.random.default_rng().random(bits.shape), {}, "draw all chance from"),
        (awgn, {"modulation": "qpsk"}, "--modulation is for the built-in channels"),
        (awgn, {"ebn0": None, "esn0": 1}, "give --ebn0"),
    ],
)
def test_what_is_refused(channel, options, cause):
    with pytest.raises(ldpcforge.InputError, match=cause):
        simulate(channel, **options)
