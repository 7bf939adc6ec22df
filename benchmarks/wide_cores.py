"""Cores of several blocks a clock, and of a row a clock: their clocks, their bits and their area.

    python benchmarks/wide_cores.py schedule
    python benchmarks/wide_cores.py ports [WORD...] [--matrices FOLDER]
    python benchmarks/wide_cores.py area [WORD...]
    python benchmarks/wide_cores.py routed

A WORD picks the cores whose label contains it. `ports` needs Verilator. `area` takes half an hour
with a native Yosys in LDPCFORGE_YOSYS. It keeps its results in wide_cores.json, and draws them.
"""

import argparse
import json
import sys
import tempfile
from itertools import islice
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import ldpcforge
from ldpcforge.bundle.sheet.speed import frame_clocks
from ldpcforge.jobs.generation import program_of, write_bundle
from ldpcforge_hdl.timing import speed_of
from ldpcforge_model.codes import catalog
from ldpcforge_sim.rtl.compiled import CompiledCore
from ldpcforge_sim.rtl.members import frames_sharing
from ldpcforge_sim.rtl.scenarios import hang_clocks
from ldpcforge_sim.rtl.units import DecoderUnit
from ldpcforge_sim.rtl.verilated import compile_core, require_verilator

ITERATIONS, MIXED_FRAMES = 8, 200
# Of the ideal clocks an iteration.
MOST = {2: 1.25, 4: 1.3, "row": 1.1}
# Groups of frames in flight. The first fills the core, and the last leaves it empty.
GROUPS = 5
ETHERNET = "aff3ct/10GBPS-ETHERNET_1723_2048.alist"
ROW = {"blocks_per_clock": "row"}
SIMULATED = {
    "wifi-2": ("wifi-648-1/2", {"blocks_per_clock": 2}),
    "wimax-4": ("wimax-576-1/2", {"blocks_per_clock": 4}),
    "wifi-row": ("wifi-648-5/6", ROW),
    "lone": ("wifi-1944-1/2", ROW | {"frames_in_flight": 1}),
    "ethernet": (ETHERNET, ROW),
}
SYNTHESIZED_CODE = "wifi-648-5/6"
SYNTHESIZED = {
    **{f"serial-{lanes:02}": {"parallelism": lanes} for lanes in (1, 3, 9, 27)},
    **{f"blocks-{ways}": {"blocks_per_clock": ways} for ways in (2, 4)},
    "row": ROW,
}
ROUTED_CODE, LEAST_MBPS = "wifi-1944-5/6", 600
# As many lanes in one core, at two blocks a clock, are too congested for nextpnr.
ROUTED_OPTIONS = {"parallelism": 27, "copies": 6, "bits": "4,4,6", "saturation": "hold"}
RESULTS = Path(__file__).with_suffix(".json")
PLOT = Path(__file__).parents[1] / "docs/plots/range.png"


def ideal_and_allowed(code, blocks):
    """Clocks an iteration. A layer cannot take less than a whole number of them."""
    degrees = np.diff(code.graph.indptr)[:: code.z]
    if blocks == "row":
        return len(degrees), MOST[blocks] * len(degrees)
    ideal = degrees.sum() / blocks
    return ideal, max(MOST[blocks] * ideal, np.ceil(degrees / blocks).sum())


def by_the_schedule():
    met = True
    for family in ("wifi", "wimax"):
        names = [name for name in catalog.entries() if name.startswith(family)]
        for blocks in MOST:
            ratios, frames, missed = [], [], []
            for name in names:
                program = program_of(name, {"blocks_per_clock": blocks, "iterations": ITERATIONS})
                clocks = speed_of(program, 0).clocks_a_frame(ITERATIONS) / ITERATIONS
                ideal, allowed = ideal_and_allowed(program.design.decoder.code, blocks)
                ratios.append(clocks / ideal)
                frames.append(program.frames_in_flight)
                if clocks > allowed:
                    missed.append(f"{name} {clocks:.2f} > {allowed:.2f}")
            met &= not missed
            print(
                f"{len(names)} {family} codes at {blocks}: {min(ratios):.3f} to {max(ratios):.3f} "
                f"of the ideal, {min(frames)} to {max(frames)} frames; missed: {missed}",
                flush=True,
            )
    return met


def at_the_ports(label, code, options):
    """Every frame, timed or not, is compared with the model."""
    with tempfile.TemporaryDirectory() as scratch:
        bundle = write_bundle(
            code, Path(scratch, "core"), None, options | {"iterations": ITERATIONS}
        )
        design, stated = bundle.design, bundle.core["codes"][0]
        bench = compile_core(
            bundle.core["top"], bundle.sources, design, Path(scratch), optimized=False
        )
        core = CompiledCore(bench, design, hang_clocks(design, stated["latency_clocks"], 32))
        unit, group = DecoderUnit(design, 0), frames_sharing(design)
        slowest = [unit.slowest_frame() for _ in range(GROUPS * group)]
        received = core.check(slowest, unit.answers(slowest))
        (lone,) = core.check(slowest[:1], unit.answers(slowest[:1]))
        mixed = list(islice(unit.mixed(0), MIXED_FRAMES))
        answers = unit.answers(mixed)
        core.check(mixed, answers)
    frame = (received[-group - 1].clock - received[group - 1].clock) / ((GROUPS - 2) * group)
    print(
        f"{label}: {design}, {design.shape.frames_in_flight} in flight: "
        f"{frame / ITERATIONS:.2f} clocks an iteration "
        f"(schedule {stated['clocks_per_iteration']}), "
        f"{stated['k'] / frame:.1f} message bits a clock; latency {lone.clock} "
        f"(schedule {stated['latency_clocks']}); {len(mixed)} mixed frames bit-exact, of which "
        f"{sum(answer.success for answer in answers)} decoded",
        flush=True,
    )
    return frame == ITERATIONS * stated["clocks_per_iteration"]


def synthesized(options):
    with tempfile.TemporaryDirectory() as folder:
        core = ldpcforge.generate(SYNTHESIZED_CODE, folder, iterations=ITERATIONS, **options)
        found = ldpcforge.synth(folder, "xilinx")
    (code,) = core["codes"]
    updates = ldpcforge.load_code(SYNTHESIZED_CODE).edges / code["clocks_per_iteration"]
    return {
        **{name: found[name] for name in ("tools", "luts", "ffs", "brams")},
        "lut_levels": found["critical_path"]["lut_levels"],
        "luts_an_update": round(found["luts"] / updates, 1),
        "bits_a_clock": round(code["k"] / (ITERATIONS * code["clocks_per_iteration"]), 4),
        "frames_in_flight": core["frames_in_flight"],
        "latency_clocks": code["latency_clocks"],
    }


def routed():
    with tempfile.TemporaryDirectory() as folder:
        core = ldpcforge.generate(ROUTED_CODE, folder, iterations=ITERATIONS, **ROUTED_OPTIONS)
        found = ldpcforge.synth(folder, "ecp5")
    (code,) = core["codes"]
    clocks = frame_clocks(code, ITERATIONS)
    mbps = found["fmax_mhz"] * code["k"] / clocks
    figures = ("tools", "luts", "ffs", "brams", "fmax_mhz", "critical_path")
    print(f"{clocks:g} clocks a frame, {mbps:.0f} Mb/s;", {name: found[name] for name in figures})
    return mbps >= LEAST_MBPS


def draw(results):
    figure = Figure(figsize=(6.4, 4), layout="constrained")
    axes = figure.subplots()
    points = [(each["bits_a_clock"], each["luts"]) for each in results.values()]
    axes.loglog(*zip(*sorted(points), strict=True), "o-")
    for label, point in zip(results, points, strict=True):
        ((name, value),) = SYNTHESIZED[label].items()
        text = f"P = {value}" if name == "parallelism" else f"B = {value}"
        axes.annotate(text, point, xytext=(-5, 6), textcoords="offset points", ha="right")
    axes.set_xlabel(f"message bits a clock, at {ITERATIONS} iterations")
    axes.set_ylabel("LUTs, Xilinx 7-series")
    axes.set_title(f"{SYNTHESIZED_CODE}, from one lane to a row a clock")
    axes.margins(0.12)
    axes.grid(which="both", alpha=0.3)
    figure.savefig(PLOT, dpi=110)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["schedule", "ports", "area", "routed"])
    parser.add_argument("words", nargs="*", default=[""])
    parser.add_argument("--matrices", type=Path)
    asked, met = parser.parse_args(), True

    def picked(table):
        return [
            (label, row) for word in asked.words for label, row in table.items() if word in label
        ]

    if asked.part == "schedule":
        met = by_the_schedule()
    elif asked.part == "routed":
        met = routed()
    elif asked.part == "ports":
        require_verilator()
        for label, (code, options) in picked(SIMULATED):
            if code != ETHERNET:
                met &= at_the_ports(label, code, options)
            elif asked.matrices:
                met &= at_the_ports(label, asked.matrices / code, options)
    else:
        results = json.loads(RESULTS.read_text()) if RESULTS.exists() else {}
        for label, options in picked(SYNTHESIZED):
            results[label] = synthesized(options)
            print(label, results[label], flush=True)
            RESULTS.write_text(json.dumps(results, indent=2) + "\n")
        draw(results)
    sys.exit(not met)


if __name__ == "__main__":
    main()
