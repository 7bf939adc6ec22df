"""The tables of a core that takes a whole layer a clock.

Its posteriors are in no RAM. In each layer, each has a *place*: a *seat* in a lane if the layer has
an edge of its column, and else a place where it rests. Seat s of lane i is place s P + i.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeAlias

import numpy as np

from ldpcforge_model.arrays import Flags, Ints
from ldpcforge_model.codes.code import Code
from ldpcforge_model.decoding.decoder import Decoder
from ldpcforge_model.design import Design
from ldpcforge_model.errors import InputError
from ldpcforge_model.schedule.compiler import (
    PASSES_A_TRANSFER,
    AnyProgram,
    check_buildable,
    with_usual_beat,
)
from ldpcforge_model.schedule.layering import cut_into_layers
from ldpcforge_model.schedule.planner import order_checks
from ldpcforge_model.schedule.transfers import NONE, WordTransfer, output_columns, plan_in_order

# As a source, the constant; NONE leaves the source open.
ZERO = -2
# A pass must last until its messages are stored and the pass before has been tested.
FEWEST_LAYERS = 2
WIDEST_BEAT = 512


@dataclass(frozen=True, eq=False)
class RowSchedule:
    """One code's pass. It begins with the posteriors in the places of its last layer."""

    checks: Ints  # layers x lanes
    live: Flags  # layers x seats of all lanes
    sources: Ints  # layers x places: where the posterior was in the layer before
    entering: Ints  # by place: the item of an input frame that starts there, or ZERO if punctured
    leaving: Ints  # by column: its place at the end, or ZERO if shortened


@dataclass(frozen=True, eq=False)
class RowProgram:
    """A schedule for each code of a design whose shape is all settled."""

    design: Design
    schedules: tuple[RowSchedule, ...]
    load: WordTransfer
    unload: WordTransfer
    frames_in_flight: int

    network = "wired"

    @property
    def lanes(self) -> int:
        return int(self.schedules[0].checks.shape[1])

    @property
    def seats(self) -> int:
        """Of one lane."""
        return int(self.schedules[0].live.shape[1]) // self.lanes

    @property
    def places(self) -> int:
        return len(self.schedules[0].entering)

    @cached_property
    def transmitted(self) -> Ints:
        """For each code, the column of each item of an input frame."""
        return _stacked([code.transmitted_positions for code in self.design.codes])

    @cached_property
    def given(self) -> Ints:
        """The same for an output frame."""
        output = self.design.shape.output
        return _stacked([output_columns(code, output) for code in self.design.codes])


CoreProgram: TypeAlias = AnyProgram | RowProgram


def _stacked(rows: Sequence[Ints | list[int]], width: int = 0) -> Ints:
    table = np.full((len(rows), width or max(map(len, rows))), NONE)
    for padded, row in zip(table, rows, strict=True):
        padded[: len(row)] = row
    return table


def compile_rows(design: Design, most_frames: Callable[[int], int]) -> RowProgram:
    """`most_frames` are those that the hardware can hold, given the seats of a lane."""
    check_buildable(design)
    if design.shape.parallelism is None:
        design = order_checks(design)
    lanes, codes = design.shape.parallelism or 1, design.codes
    seats = max(2, *(int(np.diff(code.graph.indptr).max()) for code in codes))
    most = most_frames(seats)
    if (frames := design.shape.frames_in_flight or most) > most:
        raise InputError(
            f"--frames-in-flight {frames}: at a row a clock, checks of {seats} edges pass through "
            f"at most {most} stages, and each holds one frame"
        )
    checks = [_layers(decoder, lanes) for decoder in design.decoders]
    columns = [_places(code, each, seats) for code, each in zip(codes, checks, strict=True)]
    places, longest = max(each.shape[1] for each in columns), max(code.n for code in codes)
    schedules = tuple(
        _schedule(code, layers, _stacked(list(held), places), lanes * seats, longest)
        for code, layers, held in zip(codes, checks, columns, strict=True)
    )
    need = max(
        code.n / (PASSES_A_TRANSFER * len(each)) for code, each in zip(codes, checks, strict=True)
    )
    beat = min(1 << max(math.ceil(math.log2(need * design.shape.copies)), 0), WIDEST_BEAT)
    shape = replace(with_usual_beat(design.shape, beat), frames_in_flight=frames)
    sent = [code.transmitted for code in codes]
    given = [len(output_columns(code, shape.output)) for code in codes]
    return RowProgram(
        design=Design(design.decoders, shape),
        schedules=schedules,
        load=plan_in_order(sent, shape.llrs_per_beat or 1, is_output=False),
        unload=plan_in_order(given, shape.bits_per_beat or 1, is_output=True),
        frames_in_flight=frames,
    )


def _layers(decoder: Decoder, lanes: int) -> Ints:
    layers = cut_into_layers(decoder.code, decoder.check_order, lanes)
    return _stacked(layers + [[]] * (FEWEST_LAYERS - len(layers)), lanes)


def _places(code: Code, checks: Ints, seats: int) -> Ints:
    """The column in each place of each layer. One that goes on resting stays where it is."""
    layers, lanes = checks.shape
    layer, lane = np.nonzero(checks != NONE)
    rows = code.graph[checks[layer, lane]]
    edges = rows.tocoo()
    seat = np.arange(rows.nnz) - rows.indptr[edges.row]
    seated = np.full((layers, seats * lanes), NONE)
    seated[layer[edges.row], seat * lanes + lane[edges.row]] = edges.col

    stored = np.setdiff1d(np.arange(code.n), code.shortened)
    resting = np.full((layers, len(stored) - (seated != NONE).sum(axis=1).min()), NONE)
    for layer_seated, now, before in zip(
        seated, resting, [resting[-1], *resting[:-1]], strict=True
    ):
        now[:] = np.where(np.isin(before, layer_seated), NONE, before)
        arriving = np.setdiff1d(stored, np.append(layer_seated, now))
        now[np.flatnonzero(now == NONE)[: len(arriving)]] = arriving
    return np.hstack([seated, resting])


def _schedule(code: Code, checks: Ints, columns: Ints, seats: int, longest: int) -> RowSchedule:
    layer, place = np.nonzero(columns != NONE)
    place_of = np.full((len(columns), code.n), ZERO)
    place_of[layer, columns[layer, place]] = place
    sources = np.full_like(columns, NONE)
    sources[layer, place] = place_of[layer - 1, columns[layer, place]]
    item = np.full(code.n, ZERO)
    item[code.transmitted_positions] = np.arange(code.transmitted)
    entering = np.where(columns[-1] == NONE, NONE, item[columns[-1]])
    leaving = _stacked([place_of[-1]], longest)[0]
    return RowSchedule(checks, columns[:, :seats] != NONE, sources, entering, leaving)
