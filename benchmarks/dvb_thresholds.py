"""The normal frames of DVB-S2 with their outer code, against the Es/N0 that the standard states.

    python benchmarks/dvb_thresholds.py TABLE [--only TEXT] [--frames N] [--parallelism P]

TABLE is a CSV file with the columns code, modulation and esn0. A margin is how far below that Es/N0
a rule first has no error in a tenth of the frames, on a grid of 0.05 dB. The exit status is 1 if
approx-bp has an error in all of them at the stated Es/N0 with QPSK, or 0.1 dB above it with another
modulation.
"""

import argparse
import csv
import sys
from pathlib import Path

import ldpcforge

JUDGED, BESIDE = "approx-bp", "oms"
ITERATIONS = 50
QPSK, ALLOWANCE = "dvbs2-qpsk", 0.1
# Every rate of QPSK is run, and one of each other modulation.
OTHERS = {
    ("dvbs2-64800-2/3", "dvbs2-8psk"),
    ("dvbs2-64800-3/4", "dvbs2-16apsk-3/4"),
    ("dvbs2-64800-4/5", "dvbs2-32apsk-4/5"),
}
# The best first, since a point that fails ends at once.
MARGINS = [step / 20 for step in range(14, -31, -1)]


def is_clean(design, row, margin, frames, given):
    (point,) = ldpcforge.simulate(
        design,
        esn0=round(float(row["esn0"]) - margin, 2),
        modulation=row["modulation"],
        interleaver="dvbs2",
        errors=1,
        max_frames=frames,
        workers=given.workers,
    ).points
    return not point.frame_errors


def margin_of(design, row, given):
    frames = given.frames // 10
    margin = next((each for each in MARGINS if is_clean(design, row, each, frames, given)), None)
    return f"below {MARGINS[-1]:+.2f}" if margin is None else f"{margin:+.2f}"


def meets_target(row, given):
    options = {"outer": "bch", "iterations": ITERATIONS, "parallelism": given.parallelism}
    judged, beside = (
        ldpcforge.load_design(row["code"], rule=rule, **options) for rule in (JUDGED, BESIDE)
    )
    is_met = is_clean(
        judged, row, 0 if row["modulation"] == QPSK else -ALLOWANCE, given.frames, given
    )
    margins = [margin_of(design, row, given) for design in (judged, beside)]
    cells = [row["code"], row["modulation"], row["esn0"], *margins, "yes" if is_met else "NO"]
    print(f"| {' | '.join(cells)} |", flush=True)
    return is_met


def is_chosen(row, only):
    if only is None:
        return row["modulation"] == QPSK or (row["code"], row["modulation"]) in OTHERS
    return only in f"{row['code']},{row['modulation']}"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("table", type=Path)
    parser.add_argument("--only", help="the rows whose code,modulation holds this text")
    parser.add_argument("--frames", type=int, default=10_000)
    parser.add_argument("--workers", type=int, help="by default one for each processor")
    parser.add_argument("--parallelism", type=int, help="take the order of a core, not of the rows")
    given = parser.parse_args()
    with given.table.open() as file:
        rows = [row for row in csv.DictReader(file) if is_chosen(row, given.only)]
    if not rows:
        parser.error(f"no row of {given.table} is chosen")
    print(f"No error in {given.frames:,} frames, with at most {ITERATIONS} iterations.\n")
    print(f"| code | modulation | Es/N0 | margin of {JUDGED} | of {BESIDE} | target met |")
    print("|---" * 6 + "|")
    verdicts = [meets_target(row, given) for row in rows]
    sys.exit(not all(verdicts))
