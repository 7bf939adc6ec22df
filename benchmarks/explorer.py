"""`explore` on its reference requirements: the time, and whether any core of fewer lanes would do.

    python benchmarks/explorer.py [FOLDER]

Each lane count below the chosen one is built with the chosen format, and routed under three seeds.
"""

import sys
import tempfile
import time
from pathlib import Path

import ldpcforge

CODE, MOST_SECONDS = "wimax-576-1/2", 600
REQUIRED = {"bler": 1e-2, "max_loss": 0.2, "throughput": 15, "target": "ecp5", "iterations": 10}
# Far beyond what any of these cores has reached, so one that needs more is not routed.
HOPELESS_MHZ = 300


def fewer_lanes_fall_short(folder, lanes, scratch):
    short = True
    for fewer in range(1, lanes):
        core = ldpcforge.generate(folder, scratch, parallelism=fewer)
        (code,) = core["codes"]
        bits_a_clock = code["k"] / (REQUIRED["iterations"] * code["clocks_per_iteration"])
        needed = REQUIRED["throughput"] / bits_a_clock
        seeds = (1, 2, 3) if needed < HOPELESS_MHZ else ()
        routed = [ldpcforge.synth(scratch, "ecp5", seed=seed)["fmax_mhz"] for seed in seeds]
        print(f"{fewer} lanes need {needed:.0f} MHz; routed: {routed or 'no'}", flush=True)
        short &= max(routed, default=0) < needed
    return short


def main(folder, scratch):
    began = time.monotonic()
    found = ldpcforge.explore(CODE, folder, workers=None, **REQUIRED)
    seconds, best = time.monotonic() - began, found["best"]
    print(f"{seconds:.0f} s; {found['mismatches']} mismatches in {found['frames']} frames; {best}")
    met = seconds <= MOST_SECONDS and found["verified"] and not best["misses"]
    return met and fewer_lanes_fall_short(folder, best["parallelism"], scratch)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        sys.exit(not main(Path(*sys.argv[1:] or [name, "chosen"]), Path(name, "fewer")))
