"""`decode --trace` against a decoder that follows docs/arithmetic.md and uses none of our code."""

import json
import math
from fractions import Fraction

import numpy as np
import pytest

import ldpcforge


def rounded(x):
    return int(math.copysign(math.floor(abs(x) + Fraction(1, 2)), x))


def shortest_cycle(rows, check):
    """A search from each of the check's columns to another, with the check left out."""
    best = math.inf
    for start in rows[check]:
        reached, edge, length = {start}, {start}, 2
        while edge and length < best:
            beyond = (row for at, row in enumerate(rows) if at != check and edge & set(row))
            edge, length = set().union(*beyond) - reached, length + 2
            reached |= edge
            best = length if edge & set(rows[check]) else best
    return best


def documented_decoder(rows, unsent, z, llrs, bits, step, **options):
    """Yields the messages and posteriors after each layer."""
    channel_bits, message_bits, posterior_bits = map(int, bits.split(","))
    limit, top = 2 ** (channel_bits - 1) - 1, 2 ** (message_bits - 1) - 1
    low, high = -(2 ** (posterior_bits - 1)), 2 ** (posterior_bits - 1) - 1
    offset = rounded(options.get("offset", 0) / step)
    thresholds, values = range(1, top + 1), range(top + 1)
    if "scale" in options:
        thresholds, values = (json.loads(f"[{row}]") for row in options["scale"].split(":"))
    factors = [options.get("factor", 1)] * len(rows)
    if options["rule"] == "ga-nms":
        table = {int(g): float(f) for g, f in (p.split(":") for p in options["factor"].split(","))}
        factors = [table[min(shortest_cycle(rows, check), 8)] for check in range(len(rows))]

    def sat(x):
        return min(max(x, low), high)

    def move(x, y):
        return x if options.get("saturation") == "hold" and x in (low, high) else sat(x + y)

    def level(q, check):
        corrected = max((abs(q) * rounded(32 * factors[check]) + 16) // 32 - offset, 0)
        return sum(corrected >= threshold for threshold in thresholds)

    channel = [0] * unsent + [min(max(rounded(x / step), -limit), limit) for x in llrs]
    posteriors, messages = list(channel), [[0] * len(row) for row in rows]
    flooding = options.get("schedule") == "flooding"
    for _ in range(options["iterations"]):
        before, posteriors = (posteriors, list(channel)) if flooding else (posteriors, posteriors)
        for check, row in enumerate(rows):
            q = [
                move(before[column], -old) for column, old in zip(row, messages[check], strict=True)
            ]
            for at, column in enumerate(row):
                others = q[:at] + q[at + 1 :]
                size = values[min((level(x, check) for x in others), default=top)]
                message = messages[check][at] = -size if sum(x < 0 for x in others) % 2 else size
                total = sat(posteriors[column] + message) if flooding else move(q[at], message)
                posteriors[column] = total
            if (check + 1) % z == 0:
                yield messages[check + 1 - z : check + 1], posteriors


@pytest.mark.parametrize(
    "name, options",
    [
        ("ccsds-tc-128", {"rule": "oms", "bits": "6,6,8", "step": 0.5, "offset": 0.5}),
        ("ccsds-tc-128", {"rule": "nms", "bits": "8,8,8", "step": 0.05, "factor": 0.8}),
        (
            "wran-384-1/2",
            {"rule": "ga-nms", "bits": "6,5,7", "step": 0.2, "factor": "4:0.7,6:0.9,8:1"},
        ),
        ("ccsds-tc-128", {"rule": "ms", "bits": "5,5,5", "step": 0.3, "schedule": "flooding"}),
        (
            "nr-bg2-z4",
            {
                "rule": "ms",
                "bits": "4,3,5",
                "step": 0.2,
                "saturation": "hold",
                "scale": "2,4,7:1,3,5,9",
            },
        ),
    ],
)
def test_a_frame_that_does_not_converge_matches_layer_by_layer(cli, tmp_path, name, options):
    code, options = ldpcforge.load_design(name).decoder.code, options | {"iterations": 4}
    llrs = np.random.default_rng(3).normal(0.5, 3, (2, code.transmitted))
    np.save(tmp_path / "in.npy", llrs)
    flags = [word for key, value in options.items() for word in (f"--{key}", value)]
    files = tmp_path / "in.npy", "-o", tmp_path / "out.npy", "--trace", tmp_path / "trace.jsonl"
    run = cli("decode", name, *files, "--trace-frames", 1, *flags, "--json")
    assert run.json["frames"][1] == {"success": False, "iterations": 4}

    header, _, *layers, ending = map(
        json.loads, (tmp_path / "trace.jsonl").read_text().splitlines()
    )
    assert (header["format_version"], header["sha256"]) == (1, code.sha256)
    rows = [np.flatnonzero(row).tolist() for row in code.matrix.toarray()]
    expected = documented_decoder(rows, len(code.punctured), code.z, llrs[1], **options)
    for layer, (messages, posteriors) in zip(layers, expected, strict=True):
        assert (layer["messages"], layer["posteriors"]) == (messages, posteriors)
    assert (
        np.load(tmp_path / "out.npy")[1].tolist() == ending["bits"] == [x < 0 for x in posteriors]
    )


def test_decode_does_not_overwrite_its_input(cli, tmp_path):
    path = tmp_path / "frames.txt"
    path.write_text("4 " * 32)
    run = cli("decode", "ccsds-tc-32", path, "-o", path)
    assert (run.status, path.read_text()) == (2, "4 " * 32)
