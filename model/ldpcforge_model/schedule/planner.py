"""The choices that come before the tables: how many lanes, and in what order the checks go."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ldpcforge_model.arrays import Ints
from ldpcforge_model.codes.code import Code
from ldpcforge_model.design import Design
from ldpcforge_model.errors import InputError
from ldpcforge_model.schedule.folding import Folding, clash_free_sizes
from ldpcforge_model.schedule.grouping import best_order
from ldpcforge_model.schedule.latency import nominal_latencies
from ldpcforge_model.schedule.layer_order import best_sequence
from ldpcforge_model.schedule.layering import fewest_layers
from ldpcforge_model.schedule.orders import same_bits

MOST_ROUTED_LANES = 64
FEWEST_FOLDED_LANES = 4
# A second frame in flight doubles the RAM, so it must save at least this share of the clocks.
SECOND_FRAME_GAIN = 0.02


def fitting_size(z: int, lanes: int) -> int:
    """The largest divisor of `z` that the lanes can hold."""
    return max(size for size in range(1, min(z, lanes) + 1) if z % size == 0)


def foldings_for(codes: Sequence[Code], lanes: int) -> list[Folding] | None:
    """Each code on as many lanes as it can be folded to; None unless a code fills the core."""
    sizes = [
        max((size for size in clash_free_sizes(code) if size <= lanes), default=0) for code in codes
    ]
    if min(sizes) == 0 or max(sizes) != lanes:
        return None
    return [Folding(code, size) for code, size in zip(codes, sizes, strict=True)]


def default_parallelism(codes: Sequence[Code]) -> int:
    """z where the blocks have weight 1; else as many lanes as the code keeps busy."""
    sizes = [max(clash_free_sizes(code), default=0) for code in codes]
    if all(
        size >= min(code.z, FEWEST_FOLDED_LANES) for code, size in zip(codes, sizes, strict=True)
    ):
        return max(sizes)

    def room(code: Code) -> float:
        """About how many checks fit side by side, with three layers between any two that meet."""
        weights = np.bincount(code.graph.indices).astype(float)
        neighbours = (weights * (weights - 1)).sum() / code.m
        return float(code.m / max(2.5 * neighbours, 2 * weights.max(), 8))

    fitting = [lanes for lanes in (2, 4, 8, 16) if lanes <= max(map(room, codes))]
    return max(fitting, default=min(2, max(code.m for code in codes)))


def buildable_lanes(codes: Sequence[Code]) -> list[int]:
    divisors = {size for code in codes for size in range(1, code.z + 1) if code.z % size == 0}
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
    decoders = tuple(replace(decoder, order=order) for decoder, order in pairs)
    return Design(decoders, replace(design.shape, parallelism=max(lanes)))


def order_checks(design: Design, *, keep_where_cheap: bool = False) -> Design:
    """The design with its parallelism settled, and each code's checks in an order that suits it.

    With `keep_where_cheap`, orders that a cyclic shifter can follow stay as they are.
    """
    codes = [decoder.code for decoder in design.decoders]
    if design.base_graphs:
        # Rows keep their neighbours wherever a frame cuts them off, so one set of tables serves.
        in_rows = tuple(replace(decoder, order=None) for decoder in design.decoders)
        lanes = design.shape.parallelism or max(code.z for code in codes)
        return Design(in_rows, replace(design.shape, parallelism=lanes))
    lanes = design.shape.parallelism or default_parallelism(codes)
    if not design.shape.takes_rows:
        check_parallelism(codes, lanes)
    frames = design.shape.frames_in_flight and min(design.shape.frames_in_flight, 2)
    foldings = foldings_for(codes, lanes)
    if design.shape.takes_rows and foldings is None and not design.shape.parallelism:
        return _in_fewest_layers(design)
    decoders = []
    for index, decoder in enumerate(design.decoders):
        if foldings is None:
            order = _routed_order(decoder.code, lanes, frames)
        elif keep_where_cheap and foldings[index].sequence_for(decoder.check_order) is not None:
            order = decoder.check_order
        else:
            folding = foldings[index]
            sequence = best_sequence(folding, nominal_latencies(lanes, cyclic=True), frames or 2)
            order = folding.check_order(sequence)
            rows = np.arange(decoder.code.m)
            if np.array_equal(sequence, folding.layers) and same_bits(decoder.code, order, rows):
                order = rows
        decoders.append(replace(decoder, order=order))
    return Design(tuple(decoders), replace(design.shape, parallelism=lanes))
