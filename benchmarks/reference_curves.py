"""The float decoders against other simulators' published counts, down to BLER 1e-3.

    python benchmarks/reference_curves.py FOLDER

FOLDER holds reference-curves.csv and the matrix files that it names. Each point is put to Fisher's
exact test, and the exit status is 1 if any fails at 1% over all the points together.
"""

import csv
import sys
from itertools import groupby
from pathlib import Path

from scipy import stats

import ldpcforge

ERRORS = 500


def compare(row, folder):
    code = folder / row["code"] if (folder / row["code"]).is_file() else row["code"]
    options = {name: row[name] for name in ("rule", "schedule")}
    options |= {name: float(row[name]) for name in ("factor", "offset") if row[name]}
    options |= {"bits": "float", "iterations": int(row["iterations"])}
    (point,) = ldpcforge.simulate(code, float(row["ebn0"]), errors=ERRORS, **options).points
    counts = (int(row["frame_errors"]), int(row["frames"])), (point.frame_errors, point.frames)
    p = stats.fisher_exact([[errors, frames - errors] for errors, frames in counts]).pvalue
    print(
        f"  {row['ebn0']:>6} dB  theirs {float(row['bler']):.2e}  ours {point.bler:.2e} "
        f"({point.frame_errors} in {point.frames})  p {p:.3f}"
    )
    return p


def main(folder):
    with (folder / "reference-curves.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["rule"] != "ml"]
    chances = []
    for _, (*curve,) in groupby(rows, lambda row: row["source"]):
        print(*(curve[0][name] for name in ("code", "schedule", "rule", "iterations")))
        # Down to the first point below 1e-3.
        end = next((at for at, row in enumerate(curve) if float(row["bler"]) < 1e-3), len(curve))
        chances += [compare(row, folder) for row in curve[: end + 1]]
    below = sum(p < 0.05 for p in chances)
    print(f"{len(chances)} points, {below} with p below 0.05; the least p is {min(chances):.4f}")
    return int(min(chances) < 0.01 / len(chances))


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
