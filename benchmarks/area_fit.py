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
from ldpcforge.synthesis.families import FAMILIES
from ldpcforge.synthesis.structure import CoreStructure, EncoderStructure
from ldpcforge_hdl.timing import compile_encoder

HELD_OUT_FROM, TOLERANCE = 1000, 0.15
# Families with like LUTs. Each is drawn towards the weights that fit those of its group, so that
# a few syntheses are enough for it.
RELATIVES = {
    "ice40": ("ice40", "gowin", "ecp5"),
    "gowin": ("ice40", "gowin", "ecp5"),
    "ultrascale": ("xilinx",),
    "intel": ("xilinx",),
}
# How hard, as chosen by leaving out one fitted design at a time.
PULL = 2
BLOCKS = {
    "lanes": ["lanes"],
    "networks": ["read network", "write network", "decision network", "posteriors RAM"],
    "ports": ["loader", "unloader"],
    "sequencer": ["sequencer"],
}


@cache
def structure_of(code, options):
    """With the arithmetic, which an encoder lacks."""
    program = program_of(code_named(code), dict(options))
    if program.design.shape.encoder:
        return (EncoderStructure.of(compile_encoder(program.design)),)
    return CoreStructure.of(program), program.design.decoder.arithmetic


def described(sample):
    return *structure_of(sample["code"], tuple(sample["options"].items())), sample["target"]


def equations_of(sample):
    """Counts of parts and their LUTs, by block and in the whole. The datapath takes what is left,
    with any LUT RAM that the tiling did not foresee."""
    kind = kind_of(sample)
    parts = (estimate.encoder_parts if kind == "encoder" else estimate.parts_of)(*described(sample))
    total = sum(parts.logic.values(), Counter()), sample["luts"] - parts.memory_luts
    apart = {"row": ["ports", "sequencer"], "encoder": ["ports"]}.get(kind, BLOCKS)
    blocks = [
        (parts.logic[block], sum(sample["logic_by_block"].get(name, 0) for name in BLOCKS[block]))
        for block in apart
    ]
    others = (counts for block, counts in parts.logic.items() if block not in apart)
    return [*blocks, (sum(others, Counter()), total[1] - sum(luts for _, luts in blocks)), total]


def fit(samples, near=None):
    """Least squares of the relative error; no weight is negative. Where the samples say little of
    a weight, it stays by its value in `near`, scaled as all of those fit best."""
    rows = [(*each, sample["luts"]) for sample in samples for each in equations_of(sample)]
    names = sorted({name for counts, _, _ in rows for name in +counts} | set(near or ()))
    matrix = np.array([[counts[name] / whole for name in names] for counts, _, whole in rows])
    wanted = np.array([luts / whole for _, luts, whole in rows])
    if near:
        usual = np.array([near.get(name, 0) for name in names])
        usual *= nnls((matrix @ usual)[:, None], wanted)[0]
        pulls = PULL * np.where(matrix.any(axis=0), matrix.max(axis=0), 1)
        matrix, wanted = np.vstack([matrix, np.diag(pulls)]), np.append(wanted, pulls * usual)
    weights, _ = nnls(matrix, wanted, maxiter=10_000)
    return {name: float(f"{x:.4g}") for name, x in zip(names, weights, strict=True)}


def weights_for(family, fitted):
    near = [each for each in fitted if each["target"] in RELATIVES.get(family, ())]
    own = [each for each in fitted if each["target"] == family]
    return fit(own, fit(near) if near else None)


def kind_of(sample):
    if "encoder" in sample["options"]:
        return "encoder"
    blocks = sample["options"].get("blocks_per_clock", 1)
    kind = {1: "serial", "row": "row"}.get(blocks, "several blocks")
    return "copies" if "copies" in sample["options"] else kind


def estimated(sample):
    is_encoder = kind_of(sample) == "encoder"
    return (estimate.estimate_encoder if is_encoder else estimate.estimate)(*described(sample))


def report(label, samples):
    areas = list(map(estimated, samples))
    pairs = list(zip(areas, samples, strict=True))
    errors = np.array([area.luts / each["luts"] - 1 for area, each in pairs])
    exact = sum(area.brams == each["brams"] for area, each in pairs)
    misses, luts = (np.abs(errors) > TOLERANCE).sum(), [each["luts"] for each in samples]
    print(
        f"{label}: {len(samples)} designs, mean error {np.abs(errors).mean():.1%}, from "
        f"{errors.min():+.1%} to {errors.max():+.1%}, {misses} beyond {TOLERANCE:.0%}; "
        f"{min(luts)} to {max(luts)} LUTs; block RAMs exact in {exact}"
    )
    return not misses


def main():
    warnings.simplefilter("ignore", LdpcforgeWarning)
    samples = read_samples()
    fitted = [each for each in samples if each["number"] < HELD_OUT_FROM]
    if "--write" in sys.argv:
        text = tomli_w.dumps({family: weights_for(family, fitted) for family in FAMILIES})
        heading = (
            "# LUTs for each part that estimate.py counts. benchmarks/area_fit.py writes this.\n"
        )
        Path(estimate.__file__).with_name(estimate.WEIGHTS).write_text(heading + text)
    met = True
    for family in FAMILIES:
        some = [each for each in fitted if each["target"] == family]
        report(f"{family}, fitted", some)
        held_out = [each for each in samples if each["target"] == family and each not in some]
        met &= bool(held_out) and report(f"{family}, held out", held_out)
        for kind in sorted(set(map(kind_of, held_out))):
            report(f"  {kind}", [each for each in held_out if kind_of(each) == kind])
    sys.exit(not met)


if __name__ == "__main__":
    main()
