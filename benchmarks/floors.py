"""Estimates of a floor beside plain counts, in CPU time on one core.

    python benchmarks/floors.py MATRIX [NAME...]

MATRIX is MacKay's (1008, 504) code, or another without blocks. A count has another seed than the
estimate, which gets a tenth of the count's time. NAME chooses among the cases.
"""

import sys
import time

import ldpcforge
from ldpcforge_sim.floors.aiming import Structure
from ldpcforge_sim.floors.rounds import Limits, Rounds
from ldpcforge_sim.montecarlo.experiment import Experiment
from ldpcforge_sim.montecarlo.loop import HERE, extend

NARROW = {"bits": "4,4,6", "rule": "nms", "saturation": "hold"}
# The code, the format, the Eb/N0 near BLER 1e-7, and the errors of the count.
CASES = {
    "wifi": ("wifi-648-1/2", {}, 4.25, 30),
    "wifi-narrow": ("wifi-648-1/2", NARROW, 7.25, 30),
    "wimax": ("wimax-576-5/6", {}, 6.25, 30),
    "wimax-narrow": ("wimax-576-5/6", NARROW, 7.75, 30),
    "matrix": (None, {}, 5.0, 20),
    "matrix-narrow": (None, NARROW, 7.25, 20),
}


def estimate_in(seconds, experiment, at):
    """The time includes the search of H, but not the compiling."""
    warm = Structure.of(experiment.decoder.code)
    next(iter(Rounds(experiment, at, warm, Limits(), HERE)))
    end = time.process_time() + seconds
    structure = Structure.of(experiment.decoder.code)
    rounds = Rounds(experiment, at, structure, Limits(seconds=seconds), HERE)
    found = None
    for _ in rounds:
        if time.process_time() > end:
            break
        found = rounds.so_far
    return found


def main():
    ratios = []
    for name in sys.argv[2:] or CASES:
        code, options, ebn0, errors = CASES[name]
        decoder = ldpcforge.load_design(code or sys.argv[1], **options).decoder
        counting, estimating = Experiment(decoder, seed=1), Experiment(decoder, seed=2)
        at = counting.empty_point(ebn0)
        extend(counting, at, errors, 64)
        began = time.process_time()
        counted = extend(counting, at, errors)
        seconds = time.process_time() - began
        found = estimate_in(seconds / 10, estimating, at)
        ratios.append(found.bler / counted.bler)
        print(f"{name}, counted in {seconds:.0f} s: {counted}")
        print(f"  estimated: {found}; ratio {ratios[-1]:.2f}; doubt: {found.doubt}", flush=True)
    sys.exit(not all(0.5 <= ratio <= 2 for ratio in ratios))


if __name__ == "__main__":
    main()
