"""The float decoders and the channels against other simulators' counts, down to BLER 1e-3.

    python benchmarks/reference_curves.py FOLDER [TABLE ...] [--only TEXT] [--errors N] [--bits N]

FOLDER holds the tables, reference-curves.csv and channel-curves.csv unless told, and the matrix
files that they name. Each coded point is put to Fisher's exact test, and each uncoded one to a test
of its BER. The exit status is 1 if any fails at 1% over all the points of a table together.
"""

import argparse
import csv
import math
import sys
from itertools import groupby
from pathlib import Path

import numpy as np
from scipy import stats

import ldpcforge
from ldpcforge_model.channel.constellations import find_constellation

TABLES = ("reference-curves.csv", "channel-curves.csv")
LINK = ("modulation", "channel", "interleaver", "demapper")
CURVE = ("code", "transmitted", "schedule", "rule", "iterations", *LINK, "outer")
# Any code's frames serve to count the wrong signs before the decoder.
CARRIER, CARRIER_FRAMES = "wimax-2304-1/2", 8192


def filled(row, names):
    return {name: row[name] for name in names if row.get(name)}


def rate_matched(row):
    """The base graph and the lifting size are ldpcforge's own choice, and must be the source's."""
    mapping = {"modulation": row["modulation"], "interleaver": row["interleaver"] or "none"}
    code = ldpcforge.load_code("nr", k=int(row["k"]), e=int(row["transmitted"]), **mapping)
    assert code.packet.mother == row["code"], (code.packet.mother, row["code"])
    return code


def code_of(row, folder):
    """None if ldpcforge has no such code."""
    name = row["code"]
    if (folder / name).is_file():
        return ldpcforge.load_code(folder / name)
    if name.startswith("nr-") and row.get("k"):
        return rate_matched(row)
    is_known = name in ldpcforge.list_codes()["codes"]
    return ldpcforge.load_code(name, **filled(row, ["outer"])) if is_known else None


def guessed_erasures(bits, probability, generator):
    """AFF3CT's BEC gives erased bits +1e-5 and -1e-5 in turn, where ours gives them 0."""
    erased = generator.random(bits.shape) < probability
    return np.where(erased, np.where(erased.cumsum(axis=1) % 2, 1e-5, -1e-5), 1 - 2 * bits)


def compare_coded(row, code, effort, **other):
    """The p of a point. One that gives a rate with no counts is only shown."""
    options = filled(row, ("rule", "schedule", *LINK)) | other
    options |= {name: float(cell) for name, cell in filled(row, ("factor", "offset")).items()}
    if options.get("demapper") == "exact-estimated":
        # Their receiver estimates the noise from a frame, where ours knows it.
        options["demapper"] = "exact"
    axis = "probability" if row.get("probability") else "ebn0"
    options |= {"bits": "float", "iterations": int(row["iterations"]), axis: float(row[axis])}
    limit = int(effort.bits) // code.transmitted
    (point,) = ldpcforge.simulate(code, errors=effort.errors, max_frames=limit, **options).points
    if not row["frames"]:
        print(f"  {point}; theirs {float(row['bler']):.2e}, with no counts")
        return None
    counts = (int(row["frame_errors"]), int(row["frames"])), (point.frame_errors, point.frames)
    p = stats.fisher_exact([[errors, frames - errors] for errors, frames in counts]).pvalue
    print(f"  {point}; theirs {float(row['bler']):.2e}, p {p:.3f}")
    return p


def compare_uncoded(row):
    """The p of a BER of three digits. The bits of a symbol err together, so frames are the unit."""
    bits = find_constellation(row["modulation"]).bits
    esn0 = float(row["ebn0"]) + 10 * math.log10(bits)
    sent = ldpcforge.noisy_frames(CARRIER, esn0=esn0, frames=CARRIER_FRAMES, **filled(row, LINK))
    wrong = (sent.llrs < 0) != sent.codewords
    theirs, their_bits = float(row["ber"]), int(row["frames"]) * int(row["k"])
    per_bit = wrong.sum(axis=1).var() / wrong.shape[1]
    last_digit = 10 ** (math.floor(math.log10(theirs)) - 2)
    deviation = math.sqrt(per_bit / wrong.size + per_bit / their_bits + last_digit**2 / 12)
    p = 2 * stats.norm.sf(abs(wrong.mean() - theirs) / deviation)
    print(
        f"  {row['ebn0']} dB: BER {wrong.mean():.3e}, {wrong.sum():,} errors in {wrong.size:,} "
        f"bits; theirs {theirs:.2e}, p {p:.3f}"
    )
    return p


def compare_curve(curve, folder, effort):
    if curve[0]["code"] == "uncoded":
        return [compare_uncoded(row) for row in curve]
    if (code := code_of(curve[0], folder)) is None:
        print("  left out: not a code of ldpcforge")
        return []
    # Down to the first point below 1e-3.
    end = next((at for at, row in enumerate(curve) if float(row["bler"]) < 1e-3), len(curve))
    rows = curve[: end + 1]
    chances = [compare_coded(row, code, effort) for row in rows]
    if rows[0].get("channel") == "bec" and rows[0]["source"].startswith("aff3ct/"):
        print("  with AFF3CT's LLRs for erased bits, which are the points that are judged:")
        chances = [compare_coded(row, code, effort, channel=guessed_erasures) for row in rows]
    return [p for p in chances if p is not None]


def agrees(table, given):
    with table.open() as file:
        rows = [row for row in csv.DictReader(file) if row["rule"] != "ml"]
    rows = [row for row in rows if given.only in row["code"]]
    curves = []
    for (_, heading), (*curve,) in groupby(rows, lambda row: (row["source"], filled(row, CURVE))):
        print(*heading.values())
        curves += filter(None, [compare_curve(curve, table.parent, given)])
    chances = [p for curve in curves for p in curve]
    print(
        f"{table.name}: {len(curves)} curves, {len(chances)} points, "
        f"{sum(p < 0.05 for p in chances)} with p below 0.05; the least p is {min(chances):.4f}"
    )
    return min(chances) >= 0.01 / len(chances)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("tables", nargs="*", default=TABLES)
    parser.add_argument("--only", default="", help="the curves whose code holds this text")
    parser.add_argument("--errors", type=int, default=500, help="of a point")
    parser.add_argument("--bits", type=float, default=1e9, help="the most that a point sends")
    given = parser.parse_args()
    verdicts = [agrees(given.folder / name, given) for name in given.tables]
    sys.exit(not all(verdicts))
