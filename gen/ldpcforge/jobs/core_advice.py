"""What to tell a user whose core is larger or slower than it need be."""

import math
from collections.abc import Iterator

import numpy as np

from ldpcforge.bundle.sheet.speed import frame_clocks
from ldpcforge.reports import CoreReport
from ldpcforge_hdl.row.stages import FEWEST_STAGES
from ldpcforge_hdl.timing import compile_encoder
from ldpcforge_model.codes.base_graphs import base_graph_of
from ldpcforge_model.codes.circulants import with_found_blocks
from ldpcforge_model.design import Design
from ldpcforge_model.schedule.encoding import AIMED_BITS_A_CLOCK, aimed_beat
from ldpcforge_model.schedule.planner import fitting_size, foldings_for

WASTEFUL_BELOW = 0.6
# With smaller blocks a routed core is about as good as one that merges diagonals.
LEAST_Z_TO_MERGE = 64
# Compression costs LUTs in every lane, so it must save this share and several block RAMs.
LEAST_SHARE_SAVED, FEWEST_BITS_SAVED = 1 / 3, 250_000


def advice_on_codes(design: Design) -> Iterator[str]:
    """To be given before the schedule is compiled, which for many such codes takes long."""
    if design.shape.variable_length or not design.codes[1:]:
        return
    if all(map(base_graph_of, design.codes)):
        yield (
            f"each of these {len(design.codes)} NR codes gets tables of its own; with "
            "--variable-length they share those of the base graph, and a frame chooses its rate"
        )


def advice_on_blocks(design: Design) -> Iterator[str]:
    """For a routed core whose codes all have blocks that it does not use."""
    shape = design.shape
    if shape.merge_diagonals is not None or shape.blocks_per_clock != 1 or design.base_graphs:
        return
    if design.prefers_sweeps or foldings_for(design.codes, shape.parallelism or 1, merges=False):
        return
    found = [with_found_blocks(code) for code in design.codes]
    largest = max(found, key=lambda code: code.block_size)
    name, z = largest.name, largest.block_size
    if any(code.block_size == 1 for code in found):
        return
    if largest.near_z:
        blocks = f"{name} is nearly quasi-cyclic, with blocks of {z}"
    elif z >= LEAST_Z_TO_MERGE and largest.block_form.multi_diagonal_blocks:
        blocks = f"{name} has blocks of several diagonals"
    else:
        return
    yield (
        f"{blocks}: with --merge-diagonals it takes cyclic shifters in place of routing tables, "
        f"at any --parallelism that divides {z}; the output bits then differ"
    )


def advice_on_lanes(design: Design, core: CoreReport) -> Iterator[str]:
    """A small code is expected to leave lanes idle, so only the busiest and the largest count."""
    lanes, busy = core["parallelism"], [code["lanes_busy"] for code in core["codes"]]
    index = max(range(len(busy)), key=lambda each: design.codes[each].edges)
    largest = design.codes[index]
    if design.shape.takes_rows:
        # Stages that hold no frame are the price of a short latency, which was asked for.
        frames = core["frames_in_flight"]
        if (filled := busy[index] * max(frames, FEWEST_STAGES) / frames) < WASTEFUL_BELOW:
            yield (
                f"the layers of {largest.name} use only {filled:.0%} of the lanes' inputs, since "
                "each lane is built for the heaviest check; a number of blocks a clock wastes less"
            )
        return
    if lanes == 1 or busy[index] >= WASTEFUL_BELOW:
        return
    idle = f"the {lanes} lanes are only {busy[index]:.0%} busy"
    idle += f" on the largest code, {largest.name}" if busy[1:] else ""
    used = fitting_size(largest.block_size, lanes)
    if core["network"] == "rotator" and used < min(lanes, largest.block_size):
        yield (
            f"{idle}, since it runs on {used} of them; "
            f"a --parallelism that divides its z of {largest.block_size} uses all"
        )
    elif design.shape.ways > 1:
        yield (
            f"{idle}, since its layers are short for {design.shape.ways} blocks a clock; a lower "
            "--blocks-per-clock, or more --frames-in-flight, keeps them busier"
        )
    elif design.base_graphs and used == lanes:
        yield f"{idle}, since each row waits for the last; more --frames-in-flight fill the gaps"
    else:
        yield (
            f"{idle}, since too few of this code's checks can work at once; "
            "a lower --parallelism may be as fast, and is smaller"
        )


def advice_on_messages(design: Design, core: CoreReport) -> Iterator[str]:
    arithmetic = design.decoders[0].arithmetic
    is_open = design.shape.messages == "auto" and not design.compresses_messages
    is_serial = design.shape.blocks_per_clock == 1
    if not (is_open and is_serial and arithmetic.check_rule.two_magnitudes):
        return
    code, bits = max(design.codes, key=lambda code: code.edges), arithmetic.fixed.message
    index_bits = int(np.diff(code.matrix.indptr).max() - 1).bit_length()
    share = 1 - (code.m * (2 * (bits - 1) + index_bits) + code.edges) / (code.edges * bits)
    whole = core["memory_bits"]["messages"]
    if share >= LEAST_SHARE_SAVED and share * whole >= FEWEST_BITS_SAVED:
        yield (
            f"--messages compressed would save about {share:.0%} of the {whole:,} bits of message "
            "RAM, for more LUTs and the same output"
        )


def advice_on_encoder(design: Design, core: CoreReport) -> Iterator[str]:
    """`design` has its beats."""
    if "encoder" not in core or (beat := aimed_beat(design)) <= core["bits_per_beat"]:
        return
    frames = zip(design.codes, core["encoder"]["clocks_per_frame"], strict=True)
    rate = min(code.k / clocks for code, clocks in frames)
    if rate < AIMED_BITS_A_CLOCK and compile_encoder(design).follows_its_ports:
        yield (
            f"ports of {core['bits_per_beat']} bits hold the encoder to {rate:.1f} message bits a "
            f"clock; --bits-per-beat {beat} is wide enough for {AIMED_BITS_A_CLOCK}"
        )


def advice_on_copies(core: CoreReport) -> Iterator[str]:
    code = max(core["codes"], key=lambda each: each["clocks_per_iteration"])
    decoding = core["iterations"] * code["clocks_per_iteration"]
    copies = core.get("copies", 1)
    useful = math.ceil(copies * decoding / frame_clocks(code, core["iterations"]))
    if useful < copies:
        yield (
            f"the ports can keep only {useful} of the {copies} copies busy: widen --llrs-per-beat "
            "and --bits-per-beat, which helps up to the lanes, or take fewer"
        )
