"""A core of all of NR under Verilator: its clocks at the ports, and that it is bit-exact.

    python benchmarks/nr_core.py [BUNDLE]
    python benchmarks/nr_core.py --max-z 64 --frames 10000

Without a bundle it generates one. Every frame, timed or not, is compared with the model.
"""

import argparse
import sys
import tempfile
from collections import Counter
from itertools import islice
from pathlib import Path

import numpy as np

from ldpcforge.bundle.manifest import open_bundle
from ldpcforge.jobs.generation import write_bundle
from ldpcforge_model.codes.base_graphs import LARGEST_Z
from ldpcforge_model.codes.lengths import Length
from ldpcforge_model.schedule.planner import fitting_size
from ldpcforge_sim.rtl.compiled import CompiledCore
from ldpcforge_sim.rtl.members import Member, Members, frames_sharing
from ldpcforge_sim.rtl.scenarios import hang_clocks
from ldpcforge_sim.rtl.units import DecoderUnit
from ldpcforge_sim.rtl.verilated import compile_core, require_verilator

# By the rows of a frame.
MOST_CLOCKS_A_BLOCK = {4: 1.25, 8: 1.1, 12: 1.1, 16: 1.1, 24: 1.1, 0: 1.1}
# Groups of frames in flight. The first fills the core, and the last leaves it empty.
TIMED_GROUPS, MIXED_GROUPS = 5, 30
FRAMES_A_RUN = 200
ROW_COUNTS_A_CODE = 3


def blocks_of(design, member):
    """A block that is wider than the lanes counts once for each of its parts."""
    graph, z = design.base_graphs[member.code], design.codes[member.code].z
    parts = z // fitting_size(z, design.shape.parallelism)
    return graph.blocks(member.length.rows or graph.rows) * parts


def clocks_a_block(core, unit, frames):
    """For each iteration, without the first and the last frames in flight."""
    answers, group = unit.answers(frames), frames_sharing(core.design)
    received = core.check(frames, answers)
    blocks = sum(
        blocks_of(core.design, frame.member) * answer.iterations
        for frame, answer in list(zip(frames, answers, strict=True))[group:-group]
    )
    return (received[-group - 1].clock - received[group - 1].clock) / blocks


def at_the_limit(unit, member):
    """Even random LLRs can converge on a short code."""
    traffic = unit.traffic(member)
    drawn = (traffic.random_llrs() for _ in range(100))
    return next(frame for frame in drawn if not unit.answers([frame])[0].success)


def one_member_at_a_time(core, unit):
    design, met = core.design, True
    largest = {graph.number: index for index, graph in enumerate(design.base_graphs)}
    for index in largest.values():
        for rows, most in MOST_CLOCKS_A_BLOCK.items():
            member = Member(index, Length(rows))
            frames = [at_the_limit(unit, member)] * (TIMED_GROUPS * frames_sharing(design))
            clocks = clocks_a_block(core, unit, frames)
            met &= clocks <= most
            print(
                f"{design.codes[index].name}, {rows or 'all'} rows, {blocks_of(design, member)} "
                f"blocks: {clocks:.3f} clocks a block (at most {most})",
                flush=True,
            )
    return met


def mixed_traffic(core, unit, members):
    drawn = [members.random() for _ in range(MIXED_GROUPS * frames_sharing(core.design))]
    slowest = [unit.traffic(member).random_llrs() for member in drawn]
    usual = [traffic.at(traffic.waterfall + 1) for traffic in map(unit.traffic, drawn)]
    for name, frames in (("random LLRs", slowest), ("1 dB above the waterfall", usual)):
        clocks = clocks_a_block(core, unit, frames)
        print(f"{len(frames)} random members, {name}: {clocks:.3f} clocks a block", flush=True)


def compare(core, unit, frames):
    """Counts the frames by how they end."""
    ends = Counter()
    while run := list(islice(frames, FRAMES_A_RUN)):
        answers = unit.answers(run)
        core.check(run, answers, ends.total())
        ends.update(
            "malformed" if each.malformed else "decoded" if each.success else "not decoded"
            for each in answers
        )
    return ", ".join(f"{number:,} {end}" for end, number in sorted(ends.items()))


def every_code(core, unit, members, random):
    design = core.design
    chosen = [
        members.of_code(index, int(rows))
        for index in range(len(design.codes))
        for rows in random.choice(design.row_counts(index), ROW_COUNTS_A_CODE, replace=False)
    ]
    random.shuffle(chosen)
    ends = compare(core, unit, (unit.traffic(each).noisy(turn) for turn, each in enumerate(chosen)))
    print(
        f"bit-exact: {len(design.codes)} codes, each at {ROW_COUNTS_A_CODE} row counts ({ends})",
        flush=True,
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("bundle", type=Path, nargs="?")
    parser.add_argument("--max-z", type=int, default=LARGEST_Z, help="of the core to generate")
    parser.add_argument("--frames", type=int, default=0, help="random members and corners")
    parser.add_argument("--seed", type=int, default=0)
    asked = parser.parse_args()
    require_verilator()
    with tempfile.TemporaryDirectory() as scratch:
        if asked.bundle:
            bundle = open_bundle(asked.bundle)
        else:
            bundle = write_bundle("nr", Path(scratch, "nr"), None, {"max_z": asked.max_z})
        design = bundle.design
        if not design.base_graphs:
            parser.error(f"{asked.bundle} is not a core of NR")
        print(f"{design}, {design.shape.frames_in_flight} frames in flight", flush=True)
        bench = compile_core(bundle.core["top"], bundle.sources, design, Path(scratch))
        latency = max(code["latency_clocks"] for code in bundle.core["codes"])
        core = CompiledCore(bench, design, hang_clocks(design, latency, 2))
        unit, random = DecoderUnit(design, asked.seed), np.random.default_rng([asked.seed, 1])
        members = Members(design, random)
        met = one_member_at_a_time(core, unit)
        mixed_traffic(core, unit, members)
        every_code(core, unit, members, random)
        if asked.frames:
            ends = compare(core, unit, islice(unit.varied(), asked.frames))
            print(f"bit-exact: {asked.frames:,} frames of random members and corners ({ends})")
    sys.exit(not met)


if __name__ == "__main__":
    main()
