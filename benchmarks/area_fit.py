"""Fit the area estimate to the syntheses of `area_samples.py`, and try it on those held out.

    python benchmarks/area_fit.py [--write]

`--write` replaces the weights that ldpcforge ships. Designs numbered from 1000 are never fitted to.
"""

import sys
import warnings
from collections import Counter
from functools import cache
from pathlib import Path

import numpy as np
import tomli_w
from area_samples import code_named, read_samples
from scipy.optimize import nnls

from ldpcforge import LdpcforgeWarning
from ldpcforge.jobs.generation import program_of
from ldpcforge.synthesis import estimate
from ldpcforge.synthesis.census import Census
from ldpcforge.synthesis.targets import FAMILIES

HELD_OUT_FROM, TOLERANCE = 1000, 0.15
BLOCKS = {
    "lanes": ["lanes"],
    "networks": ["read network", "write network", "decision network", "posteriors RAM"],
    "ports": ["loader", "unloader"],
    "sequencer": ["sequencer"],
}


@cache
def census_of(code, options):
    program = program_of(code_named(code), dict(options))
    return Census.of(program), program.design.decoder.arithmetic


def described(sample):
    return *census_of(sample["code"], tuple(sample["options"].items())), sample["target"]


def luts_by_block(sample, parts):
    """The datapath takes what is left, with any LUT RAM that the tiling did not foresee."""
    found = {
        block: sum(sample["logic_by_block"].get(name, 0) for name in names)
        for block, names in BLOCKS.items()
    }
    rest = sample["luts"] - parts.memory_luts - sum(found.values())
    if sample["options"].get("blocks_per_clock") == "row":
        return found | {"lanes": found["lanes"] + found["networks"] + rest, "networks": 0}
    return found | {"datapath": rest}


def fit(samples):
    """Least squares of the relative error, by block and in the whole; no weight is negative."""
    equations = []
    for sample in samples:
        parts = estimate.parts_of(*described(sample))
        measured, scale = luts_by_block(sample, parts), 1 / sample["luts"]
        if "datapath" not in measured:
            parts.logic["lanes"] += parts.logic.pop("datapath")
        equations += [(parts.logic[block], measured[block], scale) for block in measured]
        equations += [(sum(parts.logic.values(), Counter()), sum(measured.values()), scale)]
    names = sorted({name for counts, _, _ in equations for name in +counts})
    matrix = [[counts[name] * scale for name in names] for counts, _, scale in equations]
    weights, _ = nnls(matrix, [luts * scale for _, luts, scale in equations], maxiter=10_000)
    return {name: float(f"{x:.4g}") for name, x in zip(names, weights, strict=True)}


def kind_of(sample):
    blocks = sample["options"].get("blocks_per_clock", 1)
    kind = {1: "serial", "row": "row"}.get(blocks, "several blocks")
    return "copies" if "copies" in sample["options"] else kind


def report(label, samples):
    areas = [estimate.estimate(*described(each)) for each in samples]
    pairs = list(zip(areas, samples, strict=True))
    errors = np.array([area.luts / each["luts"] - 1 for area, each in pairs])
    exact = sum(area.brams == each["brams"] for area, each in pairs)
    print(
        f"{label}: {len(samples)} designs, mean error {np.abs(errors).mean():.1%}, from "
        f"{errors.min():+.1%} to {errors.max():+.1%}; block RAMs exact in {exact}"
    )
    return np.abs(errors).max() <= TOLERANCE


def main():
    warnings.simplefilter("ignore", LdpcforgeWarning)
    samples = read_samples()
    fitted = {
        family: [
            each for each in samples if each["target"] == family and each["number"] < HELD_OUT_FROM
        ]
        for family in FAMILIES
    }
    if "--write" in sys.argv:
        text = tomli_w.dumps({family: fit(some) for family, some in fitted.items()})
        heading = (
            "# LUTs for each part that estimate.py counts. benchmarks/area_fit.py writes this.\n"
        )
        Path(estimate.__file__).with_name(estimate.WEIGHTS).write_text(heading + text)
    met = True
    for family, some in fitted.items():
        report(f"{family}, fitted", some)
        held_out = [each for each in samples if each["target"] == family and each not in some]
        met &= bool(held_out) and report(f"{family}, held out", held_out)
        for kind in sorted(set(map(kind_of, held_out))):
            report(f"  {kind}", [each for each in held_out if kind_of(each) == kind])
    sys.exit(not met)


if __name__ == "__main__":
    main()
