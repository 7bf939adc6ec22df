"""From a design whose checks are in order to the tables of its core."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ldpcforge_model.arrays import Flags, Ints
from ldpcforge_model.decoding.arithmetic import MIN_SUM_RULES
from ldpcforge_model.decoding.decoder import Decoder
from ldpcforge_model.design import Design, Shape
from ldpcforge_model.errors import InputError
from ldpcforge_model.schedule.banking import place_in_banks
from ldpcforge_model.schedule.folding import Folding
from ldpcforge_model.schedule.networks import clos, pipeline_for, rotator
from ldpcforge_model.schedule.planner import (
    SECOND_FRAME_GAIN,
    check_parallelism,
    foldings_for,
    order_checks,
)
from ldpcforge_model.schedule.streams import count_steps, homes_of, output_columns, plan_steps
from ldpcforge_model.schedule.tables import NONE, Network, Placement, Program, Steps
from ldpcforge_model.schedule.timing import cost_of, least_gaps

MOST_CORE_ITERATIONS = 255
# By default a port moves a frame in the time of this many passes.
PASSES_A_TRANSFER = 3
WIDEST_DEFAULT_BEAT = 64


def check_buildable(design: Design) -> None:
    decoder = design.decoders[0]
    if decoder.arithmetic.rule not in MIN_SUM_RULES:
        raise InputError(
            f"rule {decoder.arithmetic.rule} is for the model only: "
            f"a core takes {', '.join(MIN_SUM_RULES)}"
        )
    if decoder.arithmetic.widths is None:
        raise InputError("--bits float is for the model only: a core needs widths such as 6,6,8")
    if decoder.schedule != "layered":
        raise InputError(f"schedule {decoder.schedule} is for the model only: a core is layered")
    if not 1 <= decoder.iterations <= MOST_CORE_ITERATIONS:
        raise InputError(
            f"a core's iteration limit is 1 to {MOST_CORE_ITERATIONS}, not {decoder.iterations}"
        )
    channel, shape = decoder.arithmetic.fixed.channel, design.shape
    if (needed := channel + shape.input_shift) > shape.input_bits:
        shifted = f" after a shift of {shape.input_shift}" * bool(shape.input_shift)
        raise InputError(
            f"bits {decoder.arithmetic.widths}: the {shape.input_bits}-bit input port cannot carry "
            f"{channel}-bit channel values{shifted}; give --input-bits {needed}"
        )
    if empty := [each.code.name for each in design.decoders if not each.code.graph.nnz]:
        raise InputError(f"{empty[0]}: no check is left to decode with")


def compile_design(design: Design) -> Program:
    """A design that has a parallelism keeps its orders of checks, and so its bits."""
    check_buildable(design)
    if design.shape.parallelism is None:
        design = order_checks(design)
    decoders, lanes = design.decoders, design.shape.parallelism or 1
    codes = [decoder.code for decoder in decoders]
    check_parallelism(codes, lanes)
    foldings = foldings_for(codes, lanes) or []
    sequences = [
        sequence
        for folding, decoder in zip(foldings, decoders, strict=False)
        if (sequence := folding.sequence_for(decoder.check_order)) is not None
    ]
    rotates = len(sequences) == len(decoders)
    shape = _with_beats(design, lanes, [folding.size for folding in foldings] if rotates else [])
    widths = shape.llrs_per_beat or 1, shape.bits_per_beat or 1

    if rotates:
        folded = any(folding.parts > 1 for folding in foldings)
        ways = [min(width, lanes) if folded else 1 for width in widths]
        placed = [
            folding.place(sequence, lanes, _best_skew(folding, shape.output, widths, ways))
            for folding, sequence in zip(foldings, sequences, strict=True)
        ]
    else:
        ways = [lanes, lanes]
        placed = [place_in_banks(each.code, each.check_order, lanes) for each in decoders]
    placements = tuple(placement for placement, _ in placed)

    pipeline = pipeline_for(lanes, rotates)
    frames = shape.frames_in_flight
    if frames is None:
        alone, paired = (sum(cost_of(v, pipeline, count) for _, v in placed) for count in (1, 2))
        frames = 2 if paired < alone * (1 - SECOND_FRAME_GAIN) else 1

    def steps(columns: Sequence[Ints], width: int, port_ways: int) -> Steps:
        homes = [(placement.home_bank, placement.home_address) for placement in placements]
        return plan_steps(list(map(homes_of, codes, homes, columns)), width, port_ways)

    networks = _rotators(placements, foldings) if rotates else _routed_networks(placements)
    return Program(
        Design(decoders, replace(shape, frames_in_flight=frames)),
        pipeline,
        placements,
        np.concatenate([least_gaps(visits, pipeline, frames) for _, visits in placed]),
        np.concatenate(list(map(_blank, decoders, placements))),
        np.concatenate(list(map(_factor, decoders, placements))),
        *networks,
        steps([code.transmitted_positions for code in codes], widths[0], ways[0]),
        steps([output_columns(code, shape.output) for code in codes], widths[1], ways[1]),
        frames,
    )


def _with_beats(design: Design, lanes: int, word_sizes: Sequence[int]) -> Shape:
    """Beats that divide the words need no multiplexers; else a power of two suits the bus."""
    codes = [decoder.code for decoder in design.decoders]
    sizes = word_sizes or [lanes] * len(codes)
    need = max(
        code.n * size / (PASSES_A_TRANSFER * code.edges)
        for code, size in zip(codes, sizes, strict=True)
    )
    need = min(max(need, 1), WIDEST_DEFAULT_BEAT)
    power = 1 << math.ceil(math.log2(need))
    common = math.gcd(*word_sizes)
    fitting = [width for width in range(math.ceil(need), 2 * power + 1) if common % width == 0]
    width = power if power in fitting or not fitting else fitting[0]
    shape = design.shape
    bits = -(-width // 8) * 8 if shape.bit_order == "msb" else width
    return replace(
        shape, llrs_per_beat=shape.llrs_per_beat or width, bits_per_beat=shape.bits_per_beat or bits
    )


def _best_skew(folding: Folding, output: str, widths: Sequence[int], ways: Sequence[int]) -> int:
    code = folding.code
    ports = list(
        zip((code.transmitted_positions, output_columns(code, output)), widths, ways, strict=True)
    )

    def steps(skew: int) -> int:
        homes = folding.homes(skew)
        return sum(count_steps(homes_of(code, homes, columns), *port) for columns, *port in ports)

    return min(range(max(ways) if folding.parts > 1 else 1), key=steps)


def _rotators(
    placements: Sequence[Placement], foldings: Sequence[Folding]
) -> tuple[Network, Network, Network, Network]:
    lanes = placements[0].columns.shape[1]
    slots = [len(placement.columns) for placement in placements]
    sizes = np.repeat([folding.size for folding in foldings], slots)
    turn = np.concatenate([placement.read_bank[:, 0] for placement in placements])
    fresh_turn = np.concatenate([placement.fresh_bank[:, 0] for placement in placements])
    home_turn = (turn - fresh_turn) % sizes
    return (
        rotator(turn, sizes, lanes),
        rotator(fresh_turn, sizes, lanes),
        rotator(home_turn, sizes, lanes) if home_turn.any() else (),
        (),
    )


def _routed_networks(placements: Sequence[Placement]) -> tuple[Network, Network, Network, Network]:
    read = clos(np.concatenate([placement.read_bank for placement in placements]))
    return read, read, (), clos(np.concatenate([placement.write_lane for placement in placements]))


def _blank(decoder: Decoder, placement: Placement) -> Flags:
    """Unused banks repeat bank 0, so that equal columns can share ROM bits."""
    columns = np.empty_like(placement.columns)
    np.put_along_axis(columns, placement.fresh_bank, placement.columns, axis=1)
    blank = placement.first & np.isin(columns, decoder.code.punctured)
    return np.asarray(np.where(columns == NONE, blank[:, :1], blank))


def _factor(decoder: Decoder, placement: Placement) -> Ints:
    checks = np.where(placement.checks == NONE, placement.checks[:, :1], placement.checks)
    return np.repeat(decoder.factor_index[checks], placement.lengths, axis=0)
