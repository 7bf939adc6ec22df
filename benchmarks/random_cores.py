"""Many frames through many cores under Verilator, and the bound on their latency.

    python benchmarks/random_cores.py random [FIRST LAST] [--frames N]
    python benchmarks/random_cores.py named [WORD...] [--frames N]
    python benchmarks/random_cores.py noisy

`random` draws the designs numbered FIRST to LAST, of every rule, kind of code and geometry, with
random formats and ports. A WORD picks the named cores whose label contains it. Both send the
traffic of `verify`. `noisy` sends many more frames, by `simulate --rtl`. With ccache installed,
OBJCACHE=ccache saves much of the time.
"""

import argparse
import sys
import tempfile
import warnings
from collections import Counter
from pathlib import Path

from hypothesis import HealthCheck, Phase, given, seed, settings

import ldpcforge
from ldpcforge import LdpcforgeWarning
from ldpcforge.bundle.contents import decoder_verilog
from ldpcforge.jobs.generation import program_of
from ldpcforge_hdl.timing import speed_of
from ldpcforge_hdl.worst_latency import worst_latencies
from ldpcforge_sim.rtl.scenarios import ScenarioPlanner
from ldpcforge_sim.rtl.scoreboard import run_and_compare
from ldpcforge_sim.rtl.units import DecoderUnit
from ldpcforge_sim.rtl.verilated import compile_core, require_verilator

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from latencies import longest_latencies
from random_designs import KINDS, SERIAL_KINDS, cores, wide_cores

STRATEGIES = [
    *(cores(kind, variable_length=True) for kind in (*SERIAL_KINDS, "several codes", "NR")),
    *(wide_cores(kind, rows) for kind in (KINDS[0], KINDS[2]) for rows in (False, True)),
    wide_cores("several codes"),
    wide_cores("several codes", rows=True),
]
WIFI_648 = [f"wifi-648-{rate}" for rate in ("1/2", "2/3", "3/4", "5/6")]
NAMED = {
    "wifi": ("wifi-648-1/2", {}),
    "wifi-one-frame": ("wifi-648-1/2", {"frames_in_flight": 1, "rule": "approx-bp"}),
    "wifi-four-codes": (WIFI_648, {"iterations": 10, "rule": "nms"}),
    "wimax-blocks": ("wimax-576-1/2", {"blocks_per_clock": 2, "iterations": 10}),
    "nr-all": ("nr", {"max_z": 8, "iterations": 8}),
    "tc-serial": ("ccsds-tc-128", {"rule": "ms", "iterations": 8}),
    "tc-copies": ("ccsds-tc-32", {"copies": 3, "iterations": 8, "rule": "noms"}),
    "tc-row": ("ccsds-tc-32", {"blocks_per_clock": "row", "iterations": 8}),
}
# The code, its options, the Eb/N0 and the frames.
NOISY = [
    ("ccsds-tc-32", {"blocks_per_clock": "row", "iterations": 8}, 3, 500_000),
    ("ccsds-tc-128", {"rule": "approx-bp", "iterations": 8}, 3.5, 350_000),
    ("wifi-648-1/2", {}, 2.25, 40_000),
]
FRAMES_A_ROUND = 2000


def drawn(number):
    """The first example of hypothesis is always the simplest, so this is a later one."""
    found = []

    @seed(number)
    @settings(
        max_examples=3,
        phases=[Phase.generate],
        database=None,
        deadline=None,
        suppress_health_check=list(HealthCheck),
    )
    @given(STRATEGIES[number % len(STRATEGIES)])
    def keep(core):
        found.append(core)

    keep()
    return found[-1]


def check(label, codes, options, frames, totals):
    program = program_of(codes, options)
    design, bounds = program.design, worst_latencies(program)
    latency = max(speed_of(program, index).latency_clocks for index in range(len(bounds)))
    unit = DecoderUnit(design, 0)
    planner, mismatches = ScenarioPlanner(unit, latency), []
    with tempfile.TemporaryDirectory() as scratch:
        source = Path(scratch, "core.v")
        source.write_text(decoder_verilog(program, "core"))
        bench = compile_core("core", [source], design, Path(scratch), optimized=label in NAMED)
        for done in range(0, frames, FRAMES_A_ROUND):
            plan = planner.plan(min(FRAMES_A_ROUND, frames - done), 1)
            scoreboard = run_and_compare(unit, plan, bench.play)
            totals["frames"] += scoreboard.frames
            mismatches += scoreboard.mismatches
        seen = {} if mismatches else longest_latencies(unit, latency, bench.play)
    exceeded = [code for code, clocks in seen.items() if clocks > bounds[code]]
    totals.update(designs=1, mismatches=len(mismatches), bounds_exceeded=len(exceeded))
    shape, longest = design.shape, max(seen.values(), default=1)
    print(
        f"{label}: {design}; {shape.frames_in_flight} in flight, {shape.copies} copies, "
        f"B = {shape.blocks_per_clock}: {len(mismatches)} mismatches in {frames:,} frames; "
        f"latency {longest:,}, bound {max(bounds):,} ({max(bounds) / longest:.2f})",
        *mismatches[:1],
        *(f"EXCEEDED for code {code}: {seen[code]} > {bounds[code]}" for code in exceeded),
        flush=True,
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["random", "named", "noisy"])
    parser.add_argument("words", nargs="*")
    parser.add_argument("--frames", type=int)
    asked, totals = parser.parse_args(), Counter()
    require_verilator()
    warnings.simplefilter("ignore", LdpcforgeWarning)
    if asked.part == "random":
        first, last = map(int, asked.words or (1, 300))
        for number in range(first, last + 1):
            check(number, *drawn(number), asked.frames or 400, totals)
    elif asked.part == "noisy":
        for code, options, ebn0, frames in NOISY:
            # A mismatch raises.
            limits = {"errors": frames, "max_frames": frames, "workers": 1}
            (point,) = ldpcforge.simulate(code, ebn0, rtl=True, **limits, **options).points
            totals["frames"] += point.frames
            print(f"{code} {options}: {point}", flush=True)
    else:
        for label, (codes, options) in NAMED.items():
            if any(word in label for word in asked.words or [""]):
                check(label, codes, options, asked.frames or 500, totals)
    print(", ".join(f"{count:,} {name.replace('_', ' ')}" for name, count in totals.items()))
    sys.exit(bool(totals["mismatches"] or totals["bounds_exceeded"]))


if __name__ == "__main__":
    main()
