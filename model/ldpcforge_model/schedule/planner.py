"""The choices that come before the tables: how many lanes, and in what order the checks go."""

import math
import operator
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ldpcforge_model.arrays import Ints
from ldpcforge_model.codes.circulants import with_found_blocks
from ldpcforge_model.codes.code import Code
from ldpcforge_model.decoding.decoder import CheckOrder
from ldpcforge_model.design import Design
from ldpcforge_model.errors import InputError
from ldpcforge_model.schedule.folding import Folding, clash_free_sizes, word_sizes_of
from ldpcforge_model.schedule.grouping import best_order
from ldpcforge_model.schedule.latency import nominal_latencies
from ldpcforge_model.schedule.layer_order import best_sequence, best_sweeps
from ldpcforge_model.schedule.layering import fewest_layers
from ldpcforge_model.schedule.orders import same_bits

MOST_ROUTED_LANES = 64
FEWEST_FOLDED_LANES = 4
# A code like DVB's gets no more lanes unless asked, since all 360 fill a large FPGA.
MOST_USUAL_NEAR_LANES = 96
# A second frame in flight doubles the RAM, so it must save at least this share of the clocks.
SECOND_FRAME_GAIN = 0.02
# The same for a code like DVB's, whose RAM is most of its cost.
SECOND_LONG_FRAME_GAIN = 0.15


def fitting_size(z: int, lanes: int) -> int:
    """The largest divisor of `z` that the lanes can hold."""
    return max(size for size in range(1, min(z, lanes) + 1) if z % size == 0)


def foldings_for(codes: Sequence[Code], lanes: int, *, merges: bool) -> list[Folding] | None:
    """Each code on as many lanes as it can be folded to; None unless a code fills the core."""
    sizes_of = word_sizes_of if merges else clash_free_sizes
    sizes = [max((size for size in sizes_of(code) if size <= lanes), default=0) for code in codes]
    if min(sizes) == 0 or max(sizes) != lanes:
        return None
    return [Folding(code, size) for code, size in zip(codes, sizes, strict=True)]


def default_parallelism(codes: Sequence[Code], *, merges: bool) -> int:
    """z where the blocks have weight 1 or are merged; else as many lanes as the code keeps busy."""
    sizes_of = word_sizes_of if merges else clash_free_sizes
    most = MOST_USUAL_NEAR_LANES if any(code.near_z for code in codes) else math.inf
    sizes = [max((size for size in sizes_of(code) if size <= most), default=0) for code in codes]
    fewest = (min(code.block_size, FEWEST_FOLDED_LANES) for code in codes)
    if all(map(operator.ge, sizes, fewest)):
        return max(sizes)

    def room(code: Code) -> float:
        """About how many checks fit side by side, with three layers between any two that meet."""
        weights = np.bincount(code.graph.indices).astype(float)
        neighbours = (weights * (weights - 1)).sum() / code.m
        return float(code.m / max(2.5 * neighbours, 2 * weights.max(), 8))

    fitting = [lanes for lanes in (2, 4, 8, 16) if lanes <= max(map(room, codes))]
    return max(fitting, default=min(2, max(code.m for code in codes)))


def buildable_lanes(codes: Sequence[Code]) -> list[int]:
    divisors = {size for code in codes for size in word_sizes_of(code)}
    return sorted(divisors | set(range(1, MOST_ROUTED_LANES + 1)))


def check_parallelism(codes: Sequence[Code], lanes: int) -> None:
    if lanes not in (built := buildable_lanes(codes)):
        below = max(size for size in built if size < lanes)
        above = [size for size in built if size > lanes][:1]
        raise InputError(
            f"parallelism {lanes} is above {MOST_ROUTED_LANES} and does not divide z: "
            f"the nearest that can be built: {' and '.join(map(str, [below, *above]))}"
        )


def _routed_order(code: Code, lanes: int, frames: int | None) -> Ints:
    latencies = nominal_latencies(lanes, cyclic=False)
    if frames:
        return best_order(code, lanes, latencies, frames)[0]
    alone, clocks_alone = best_order(code, lanes, latencies, 1)
    if clocks_alone * (1 - SECOND_FRAME_GAIN) <= code.graph.nnz / lanes:
        return alone
    paired, clocks_paired = best_order(code, lanes, latencies, 2)
    return paired if clocks_paired < clocks_alone * (1 - SECOND_FRAME_GAIN) else alone


def _in_fewest_layers(design: Design) -> Design:
    """A row core needs no network, so it can have a lane for each check of the fullest layer."""
    orders, lanes = zip(*map(fewest_layers, design.codes), strict=True)
    pairs = zip(design.decoders, orders, strict=True)
    decoders = tuple(decoder.in_order(CheckOrder(order)) for decoder, order in pairs)
    return Design(decoders, replace(design.shape, parallelism=max(lanes)))


def may_merge(design: Design) -> bool:
    if design.shape.merge_diagonals is None:
        return any(code.near_z for code in design.codes)
    return design.shape.merge_diagonals


def with_blocks_for_lanes(design: Design) -> Design:
    """Blocks are looked for only on request, or where there is no core without them. So an H that
    has a routed core keeps it, and its bits."""
    lanes = design.shape.parallelism or 1
    is_buildable = design.shape.takes_rows or lanes in buildable_lanes(design.codes)
    if not design.shape.merge_diagonals and is_buildable:
        return design
    decoders = (replace(each, code=with_found_blocks(each.code)) for each in design.decoders)
    return replace(design, decoders=tuple(decoders))


def _require_routable(design: Design, lanes: int) -> None:
    """Without merging, wide layers of a code like DVB's have no core at all."""
    if lanes > MOST_ROUTED_LANES and (near := [code for code in design.codes if code.near_z]):
        cause = "a layer meets a column twice; give --merge-diagonals"
        raise InputError(
            f"{near[0].name} cannot run on {lanes} lanes, since "
            f"{'another code has no blocks' if may_merge(design) else cause}, "
            f"or at most {MOST_ROUTED_LANES} lanes"
        )


def _folded_order(folding: Folding, lanes: int, frames: int) -> CheckOrder:
    sequence = best_sequence(folding, nominal_latencies(lanes, cyclic=True), frames)
    order, rows = folding.check_order(sequence), CheckOrder(np.arange(folding.code.m))
    is_natural = np.array_equal(sequence, folding.layers) and same_bits(folding.code, order, rows)
    return rows if is_natural else order


def order_checks(design: Design, *, keep_where_cheap: bool = False) -> Design:
    """The design with its parallelism settled, and each code's checks in an order that suits it.

    With `keep_where_cheap`, orders that a cyclic shifter can follow stay as they are.
    """
    if design.base_graphs:
        # Rows keep their neighbours wherever a frame cuts them off, so one set of tables serves.
        in_rows = tuple(replace(decoder, order=None) for decoder in design.decoders)
        lanes = design.shape.parallelism or max(code.z for code in design.codes)
        return Design(in_rows, replace(design.shape, parallelism=lanes))
    design = with_blocks_for_lanes(design)
    codes, allowed = design.codes, may_merge(design)
    lanes = design.shape.parallelism or default_parallelism(codes, merges=allowed)
    if not design.shape.takes_rows:
        check_parallelism(codes, lanes)
    frames = design.shape.frames_in_flight and min(design.shape.frames_in_flight, 2)
    foldings = foldings_for(codes, lanes, merges=allowed)
    if design.shape.takes_rows and foldings is None and not design.shape.parallelism:
        return _in_fewest_layers(design)
    if foldings is None:
        _require_routable(design, lanes)
    merges = any(folding.merges for folding in foldings or [])
    decoders = []
    for index, decoder in enumerate(design.decoders):
        if foldings is None:
            order = CheckOrder(_routed_order(decoder.code, lanes, frames))
        elif keep_where_cheap and foldings[index].sequence_for(decoder.ordering) is not None:
            order = decoder.ordering
        elif merges or any(code.near_z for code in codes):
            latencies = nominal_latencies(lanes, cyclic=True, merges=merges)
            order = foldings[index].check_order(best_sweeps(foldings[index], latencies))
        else:
            order = _folded_order(foldings[index], lanes, frames or 2)
        decoders.append(decoder.in_order(order))
    return Design(tuple(decoders), replace(design.shape, parallelism=lanes))
