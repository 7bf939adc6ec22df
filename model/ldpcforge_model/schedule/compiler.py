"""From a design whose checks are in order to the tables of its core."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import zip_longest
from typing import NamedTuple, TypeAlias

import numpy as np

from ldpcforge_model.arrays import Ints
from ldpcforge_model.decoding.decoder import CheckOrder
from ldpcforge_model.design import Design, Shape
from ldpcforge_model.errors import InputError
from ldpcforge_model.rules import all_rules
from ldpcforge_model.schedule.banking import banked_schedules
from ldpcforge_model.schedule.base_graph import BaseGraphProgram, base_graph_program, word_sizes
from ldpcforge_model.schedule.block_transfers import plan_blocks
from ldpcforge_model.schedule.encoding import aimed_beat
from ldpcforge_model.schedule.folding import Folding
from ldpcforge_model.schedule.latency import Latencies
from ldpcforge_model.schedule.orders import same_bits
from ldpcforge_model.schedule.planner import (
    MOST_ROUTED_LANES,
    SECOND_FRAME_GAIN,
    SECOND_LONG_FRAME_GAIN,
    check_parallelism,
    foldings_for,
    order_checks,
)
from ldpcforge_model.schedule.qc import qc_schedule
from ldpcforge_model.schedule.routed import routed_schedule
from ldpcforge_model.schedule.sweeps import alike_gaps, repeated_places, sweep_of
from ldpcforge_model.schedule.tables import Program, Schedules, Sweep
from ldpcforge_model.schedule.timing import Visits, cost_of, least_gaps
from ldpcforge_model.schedule.transfers import (
    TableTransfer,
    WordFrame,
    WordTransfer,
    output_columns,
    output_content,
    plan_padding,
    plan_steps,
    plan_words,
)
from ldpcforge_model.schedule.trimming import Trim
from ldpcforge_model.tuser import InputUser

MOST_CORE_ITERATIONS = InputUser().iterations.most
# By default a port moves a frame in the time of this many passes.
PASSES_A_TRANSFER = 3
WIDEST_DEFAULT_BEAT = 64
MOST_FRAMES = 16
# A row core has wires for every edge. This many take a large FPGA, or several.
MOST_WIRED_EDGES = 65_536
# DVB's codes take tens of passes, so their ports may be slower. Three 6-bit values fill the width
# of a block RAM.
PASSES_A_STRIDED_TRANSFER, ITEMS_A_RAM_WORD = 6, 3
# A block column of NR passes a port in at most so many clocks: a frame in about three passes.
STEPS_A_WORD = 12

AnyProgram: TypeAlias = Program | BaseGraphProgram


def check_buildable(design: Design) -> None:
    decoder = design.decoders[0]
    if not decoder.arithmetic.check_rule.check_unit:
        in_cores = ", ".join(rule.name for rule in all_rules() if rule.check_unit)
        raise InputError(
            f"rule {decoder.arithmetic.rule} is for the model only: a core takes {in_cores}"
        )
    if decoder.arithmetic.widths is None:
        raise InputError("--bits float is for the model only: a core needs widths such as 6,6,8")
    if decoder.schedule != "layered":
        raise InputError(f"schedule {decoder.schedule} is for the model only: a core is layered")
    if not 1 <= decoder.iterations <= MOST_CORE_ITERATIONS:
        raise InputError(
            f"a core's iteration limit is 1 to {MOST_CORE_ITERATIONS}, not {decoder.iterations}"
        )
    if design.compresses_messages and not decoder.arithmetic.check_rule.two_magnitudes:
        raise InputError(
            f"--messages compressed keeps two magnitudes for a check, and rule "
            f"{decoder.arithmetic.rule} gives each edge its own"
        )
    channel, shape = decoder.arithmetic.fixed.channel, design.shape
    if shape.copies > 1 and shape.variable_length and shape.framing == "count":
        raise InputError(
            "--copies with --variable-length needs --framing tlast, to tell where a frame ends"
        )
    if (needed := channel + shape.input_shift) > shape.input_bits:
        shifted = f" after a shift of {shape.input_shift}" if shape.input_shift else ""
        raise InputError(
            f"bits {decoder.arithmetic.widths}: the {shape.input_bits}-bit input port cannot carry "
            f"{channel}-bit channel values{shifted}; give --input-bits {needed}"
        )
    if empty := [each.code.name for each in design.decoders if not each.code.graph.nnz]:
        raise InputError(f"{empty[0]}: no check is left to decode with")
    if shape.blocks_per_clock != 1:
        _check_wide(design)


def _check_wide(design: Design) -> None:
    for other, is_given in (
        ("an NR core of variable length", bool(design.base_graphs)),
        ("a code in DVB's order", any(code.near_z for code in design.codes)),
        ("--merge-diagonals", design.merges or bool(design.shape.merge_diagonals)),
        ("--messages compressed", design.compresses_messages),
        ("--variable-length", design.shape.takes_rows and design.shape.variable_length),
    ):
        if is_given:
            raise InputError(
                f"--blocks-per-clock {design.shape.blocks_per_clock} cannot be built with {other}"
            )
    edges = sum(code.edges for code in design.codes)
    if design.shape.takes_rows and edges > MOST_WIRED_EDGES:
        raise InputError(
            f"--blocks-per-clock row wires every edge, up to {MOST_WIRED_EDGES:,}, and here there "
            f"are {edges:,}: give a number of blocks"
        )


class _Tables(NamedTuple):
    shape: Shape
    schedules: Schedules
    visits: tuple[Visits, ...]
    load: WordTransfer | TableTransfer
    unload: WordTransfer | TableTransfer
    sweeps: tuple[Sweep, ...] = ()


def compile_design(
    design: Design, latencies_of: Callable[[Design, int, bool], Latencies]
) -> AnyProgram:
    """A design that has a parallelism keeps its orders of checks, and so its bits.

    `latencies_of` describes the hardware, given its lanes and whether its shifters are cyclic.
    """
    check_buildable(design)
    if design.shape.parallelism is None:
        design = order_checks(design)
    if design.base_graphs:
        return _nr_program(design, latencies_of(design, max(word_sizes(design)), True))
    lanes = design.shape.parallelism or 1
    check_parallelism(design.codes, lanes)
    foldings = foldings_for(design.codes, lanes, merges=design.merges) or []
    sequences = [
        sequence
        for folding, decoder in zip(foldings, design.decoders, strict=False)
        if (sequence := folding.sequence_for(decoder.ordering)) is not None
    ]
    is_cyclic = len(sequences) == len(design.decoders)
    if design.merges and not is_cyclic:
        raise InputError(f"the design's groups of checks are not those of {lanes} lanes")
    tables = _cyclic(design, lanes, foldings, sequences) if is_cyclic else _routed(design, lanes)

    latencies, frames = latencies_of(design, lanes, is_cyclic), design.shape.frames_in_flight
    if frames is None:
        frames = _useful_frames(design, tables.visits, latencies)
    gaps = [least_gaps(visits, latencies, frames) for visits in tables.visits]
    if tables.sweeps:
        gaps = [alike_gaps(each, tables.sweeps[0].parts) for each in gaps]
    return Program(
        design=Design(design.decoders, replace(tables.shape, frames_in_flight=frames)),
        latencies=latencies,
        schedules=tables.schedules,
        gaps=tuple(gaps),
        load=tables.load,
        unload=tables.unload,
        frames_in_flight=frames,
        sweeps=tables.sweeps,
    )


def _useful_frames(design: Design, visits: Sequence[Visits], latencies: Latencies) -> int:
    """Layers of several blocks a clock are short, so it takes more of them to fill the pipeline."""

    def clocks(frames: int) -> float:
        return sum(cost_of(each, latencies, frames) for each in visits)

    frames, most = 1, 2 if design.shape.ways == 1 else MOST_FRAMES
    is_long = any(code.near_z for code in design.codes)
    gain = SECOND_LONG_FRAME_GAIN if is_long else SECOND_FRAME_GAIN
    while frames < most and clocks(frames + 1) < clocks(frames) * (1 - gain):
        frames += 1
    return frames


def _nr_program(design: Design, latencies: Latencies) -> BaseGraphProgram:
    for each in design.decoders:
        rows = CheckOrder(np.arange(each.code.m))
        if each.order is not None and not same_bits(each.code, each.ordering, rows):
            raise InputError(f"{each.code.name}: an NR core takes the checks in the order of rows")
    sizes = word_sizes(design)
    usual = 1 << max(math.ceil(math.log2(design.shape.copies * max(sizes) / STEPS_A_WORD)), 0)
    design = replace(design, shape=with_usual_beat(design.shape, usual))
    shape, is_folded = design.shape, sizes != tuple(code.z for code in design.codes)
    # A transposer for every folding is large, so it gets no wider than the lanes need.
    step = usual if is_folded else max(sizes)
    load = plan_blocks(design, sizes, shape.llrs_per_beat or 1, step, "sent")
    content = output_content(shape.output)
    unload = plan_blocks(design, sizes, shape.bits_per_beat or 1, step, content)
    return base_graph_program(design, latencies, load, unload)


def _trims(design: Design) -> tuple[Trim | None, Trim | None]:
    return Trim.of(design, "sent"), Trim.of(design, output_content(design.shape.output))


def _cyclic(design: Design, lanes: int, foldings: list[Folding], sequences: list[Ints]) -> _Tables:
    shape = _with_beats(design, lanes, [folding.size for folding in foldings])
    schedules, visits, inputs, outputs = [], [], [], []
    places = _places_in_sweeps(design, foldings, sequences)
    for folding, sequence, placed in zip_longest(foldings, sequences, places):
        code = folding.code
        schedule, visited = qc_schedule(
            folding, sequence, lanes, placed, writes_unshifted=design.merges
        )
        schedules.append(schedule)
        visits.append(visited)
        frame = WordFrame(
            code, code.transmitted_positions, folding.size, folding.block_columns, folding.z
        )
        inputs.append(frame)
        outputs.append(frame._replace(columns=output_columns(code, shape.output)))
    dealt: Schedules = tuple(schedules)
    if design.shape.ways > 1:
        banked = banked_schedules(foldings, schedules, design.shape.ways)
        dealt, visits = tuple(each for each, _ in banked), [each for _, each in banked]
        for frames in (inputs, outputs):
            frames[:] = [frames[at]._replace(homes=each.homes) for at, each in enumerate(dealt)]
    taken, given = _trims(design)
    load = plan_words(inputs, shape.llrs_per_beat or 1, taken, is_output=False)
    # A beat that is wide for the encoder's sake is no reason for a wide corner turner here.
    most = load.step if load.is_strided and shape.encoder else None
    unload = plan_words(outputs, shape.bits_per_beat or 1, given, is_output=True, most_step=most)
    sweeps = tuple(sweep_of(each, foldings[0].parts) for each in schedules) if places else ()
    return _Tables(shape, dealt, tuple(visits), load, unload, sweeps)


def _places_in_sweeps(
    design: Design, foldings: list[Folding], sequences: list[Ints]
) -> list[tuple[Ints, Ints]]:
    """For each code its `repeated_places`, if all have them and are folded alike; else none."""
    are_alike = len({(folding.z, folding.size) for folding in foldings}) == 1
    if not (design.prefers_sweeps and are_alike) or design.shape.variable_length:
        return []
    places = [each for each in map(repeated_places, foldings, sequences) if each]
    return places if len(places) == len(foldings) else []


def _routed(design: Design, lanes: int) -> _Tables:
    if (ways := design.shape.ways) > 1 and lanes * ways > MOST_ROUTED_LANES:
        raise InputError(
            f"{lanes} lanes at {ways} blocks a clock need a routed network of {lanes * ways} "
            f"ports, and the most is {MOST_ROUTED_LANES}: lower one, or give --blocks-per-clock row"
        )
    shape = _with_beats(design, lanes, [])
    llrs, bits = shape.llrs_per_beat or 1, shape.bits_per_beat or 1
    schedules, visits, inputs, outputs = [], [], [], []
    for decoder in design.decoders:
        code = decoder.code
        schedule, visited, (bank, address) = routed_schedule(code, decoder.check_order, lanes, ways)
        schedules.append(schedule)
        visits.append(visited)
        sent, given = code.transmitted_positions, output_columns(code, shape.output)
        inputs.append(plan_steps(bank[sent], address[sent], llrs))
        outputs.append(plan_steps(bank[given], address[given], bits))
    taken, kept = _trims(design)
    load = TableTransfer(llrs, tuple(inputs), taken and plan_padding(design.codes, llrs, taken))
    unload = TableTransfer(bits, tuple(outputs), kept and plan_padding(design.codes, bits, kept))
    return _Tables(shape, tuple(schedules), tuple(visits), load, unload)


def _with_beats(design: Design, lanes: int, folded: Sequence[int]) -> Shape:
    """Beats that divide the words need no multiplexers; else a power of two suits the bus."""
    codes = [decoder.code for decoder in design.decoders]
    sizes = folded or [lanes] * len(codes)
    need = design.shape.copies * max(
        code.n * size / (PASSES_A_TRANSFER * code.edges)
        for code, size in zip(codes, sizes, strict=True)
    )
    if folded and any(code.near_z and code.block_form.is_strided for code in codes):
        need *= PASSES_A_TRANSFER / PASSES_A_STRIDED_TRANSFER
        width, shape = _strided_beat(need, math.gcd(*folded)), design.shape
        for_encoder = min(aimed_beat(design), WIDEST_DEFAULT_BEAT) if shape.encoder else 0
        return with_usual_beat(shape, width, max(for_encoder, width))
    need = min(max(need * design.shape.ways, 1), WIDEST_DEFAULT_BEAT)
    power = 1 << math.ceil(math.log2(need))
    common = math.gcd(*folded)
    fitting = [width for width in range(math.ceil(need), 2 * power + 1) if common % width == 0]
    width = power if power in fitting or not fitting else fitting[0]
    return with_usual_beat(design.shape, width)


def _strided_beat(need: float, size: int) -> int:
    least = math.ceil(min(need, WIDEST_DEFAULT_BEAT))
    fitting = [width for width in range(least, 2 * least + 1) if size % width == 0]
    return min(fitting or [least], key=lambda width: least > 2 and width % ITEMS_A_RAM_WORD > 0)


def with_usual_beat(shape: Shape, width: int, bits: int = 0) -> Shape:
    """Beats of `width` items, or so many `bits`, where the user has stated none."""
    unit = 8 if shape.bit_order == "msb" else shape.bits_in_whole_bytes if shape.tkeep else 1
    llrs = -(-width // shape.llrs_in_whole_bytes) * shape.llrs_in_whole_bytes
    bits = -(-(bits or width) // unit) * unit
    return replace(
        shape, llrs_per_beat=shape.llrs_per_beat or llrs, bits_per_beat=shape.bits_per_beat or bits
    )
