"""The cores of DVB-S2 and CCSDS C2 under Verilator: clocks at the ports, and that they are exact.

    python benchmarks/merged_cores.py [WORD...]

A WORD picks the cores whose label contains it. Every frame, timed or not, is compared with the
model. The label `schedules` gives the clocks of DVB-S2 by the compiled schedule alone.
"""

import sys
import tempfile
from pathlib import Path

from nr_core import at_the_limit, compare

from ldpcforge.jobs.generation import program_of, write_bundle
from ldpcforge_hdl.timing import speed_of
from ldpcforge_sim.rtl.compiled import CompiledCore
from ldpcforge_sim.rtl.members import Member, frames_sharing
from ldpcforge_sim.rtl.scenarios import hang_clocks
from ldpcforge_sim.rtl.units import DecoderUnit
from ldpcforge_sim.rtl.verilated import compile_core, require_verilator

MERGED = {"merge_diagonals": True}
# The codes, their options, and the noisy frames of each.
CORES = {
    "dvbs2-90": ("dvbs2-*", {"parallelism": 90}, 4),
    "dvbs2-short-45": ("dvbs2-16200-*", {"parallelism": 45, "rule": "approx-bp"}, 4),
    "dvbs2x-low-snr-40": ("dvbs2x-32400-*", {"parallelism": 40, "statistics": True}, 4),
    "dvbs2-360": ("dvbs2-64800-5/6", {"parallelism": 360}, 4),
    "c2-73": ("ccsds-c2-8160", {"parallelism": 73, **MERGED}, 200),
    "c2-511": ("ccsds-c2-8160", {"parallelism": 511, **MERGED}, 200),
}
SCHEDULES = [("dvbs2-64800-*", 90), ("dvbs2-64800-*", 360), ("dvbs2-16200-*", 90)]
# In dB from the waterfall, so that some frames converge and some do not.
OFFSETS = (1, -1, 0.5, 0)
# Beyond so many lanes, optimizing the C++ takes longer than it saves.
MOST_OPTIMIZED_LANES = 128


def blocks_of(design, index):
    """Each diagonal counts, and once for each of its parts."""
    form = design.codes[index].block_form
    return len(form.shift) * form.z // design.shape.parallelism


def clocks_a_block(core, unit, index):
    """Between the frames in the middle of a burst, none of which stops early."""
    design, group = core.design, frames_sharing(core.design)
    frames = [at_the_limit(unit, Member(index))] * (4 * group)
    received = core.check(frames, unit.answers(frames))
    clocks = (received[3 * group - 1].clock - received[2 * group - 1].clock) / group
    return clocks / design.decoders[index].iterations / blocks_of(design, index)


def run(label, codes, options, frames):
    with tempfile.TemporaryDirectory() as scratch:
        bundle = write_bundle(codes, Path(scratch, "core"), None, options)
        design, latency = bundle.design, max(c["latency_clocks"] for c in bundle.core["codes"])
        print(f"{label}: {design}, {design.shape.frames_in_flight} in flight", flush=True)
        is_small = design.shape.parallelism <= MOST_OPTIMIZED_LANES
        top, folder = bundle.core["top"], Path(scratch)
        bench = compile_core(top, bundle.sources, design, folder, optimized=is_small)
        core = CompiledCore(bench, design, hang_clocks(design, latency, 2))
        unit = DecoderUnit(design, 0)
        for index, code in enumerate(design.codes):
            traffic = unit.traffic(Member(index))
            offsets = (OFFSETS[turn % len(OFFSETS)] for turn in range(frames))
            ends = compare(core, unit, (traffic.at(traffic.waterfall + each) for each in offsets))
            clocks = clocks_a_block(core, unit, index)
            print(f"  {code.name}: {clocks:.3f} clocks a block; bit-exact: {ends}", flush=True)
        mixed = [unit.traffic(Member(index)).noisy(index) for index in range(len(design.codes))]
        print(f"  one frame of each code in turn: {compare(core, unit, iter(mixed))}", flush=True)


def schedules():
    for codes, lanes in SCHEDULES:
        program = program_of(codes, {"parallelism": lanes})
        clocks = {
            code.name: speed_of(program, index).clocks_per_iteration
            / blocks_of(program.design, index)
            for index, code in enumerate(program.design.codes)
        }
        worst = max(clocks, key=clocks.get)
        print(f"{codes} at {lanes} lanes: at most {clocks[worst]:.3f} clocks a block ({worst})")


if __name__ == "__main__":
    require_verilator()
    words = sys.argv[1:]
    for label, core in CORES.items():
        if not words or any(word in label for word in words):
            run(label, *core)
    if not words or "schedules" in words:
        schedules()
