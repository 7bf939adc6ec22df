"""The schedule of any H: a posterior goes to the bank that next reads it, so none conflict.

A posterior's journey from one check to the next joins a write slot to a read slot. Colouring
those journeys gives the banks (Tarable, Benedetto and Montorsi, 2004).
"""

from bisect import bisect_left, insort
from typing import NamedTuple

import numpy as np

from ldpcforge_model.arrays import Flags, Ints
from ldpcforge_model.codes.code import Code
from ldpcforge_model.jit import compiled
from ldpcforge_model.schedule.colouring import colour_edges
from ldpcforge_model.schedule.networks import benes_selects
from ldpcforge_model.schedule.tables import RoutedSchedule
from ldpcforge_model.schedule.timing import Visits, arrange
from ldpcforge_model.schedule.transfers import NONE


class TimedEdges(NamedTuple):
    visits: Visits
    lane: Ints
    check: Ints  # NONE for a column that no check meets, which is only carried through a lane
    column: Ints


def timed_edges(code: Code, order: Ints, lanes: int, ways: int = 1) -> TimedEdges:
    """The edges of a check go to its `ways` in turn, which each have so many `lanes`."""
    order = order[np.diff(code.graph.indptr)[order] > 0]
    rows = code.graph[order]
    layer_of = _cut(rows.indptr.astype(np.int64), rows.indices.astype(np.int64), code.n, lanes)
    lane_of = np.arange(len(order)) - np.searchsorted(layer_of, layer_of)
    edges = rows.tocoo()
    carried = np.setdiff1d(np.arange(code.n), np.append(edges.col, code.shortened))
    layer = np.concatenate([layer_of[edges.row], np.full(len(carried), layer_of[-1] + 1)])
    way = (np.arange(rows.nnz) - rows.indptr[edges.row]) % ways
    spread = np.arange(len(carried)) % (lanes * ways)
    lane = np.concatenate([lane_of[edges.row] + way * lanes, spread])
    check = np.concatenate([order[edges.row], np.full(len(carried), NONE)])
    column = np.concatenate([edges.col, carried])
    return TimedEdges(arrange(layer, lane, column), lane, check, column)


@compiled
def _cut(starts: Ints, columns: Ints, n: int, lanes: int) -> Ints:
    """Cut a run of checks into the layers that take the fewest slots; the layer of each check."""
    checks = len(starts) - 1
    clash = np.empty(checks, np.int64)
    next_user = np.full(n, checks)
    slots = np.zeros(checks + 1, np.int64)
    end = np.empty(checks, np.int64)
    for begin in range(checks - 1, -1, -1):
        clash[begin] = checks
        for edge in range(starts[begin], starts[begin + 1]):
            clash[begin] = min(clash[begin], next_user[columns[edge]])
            next_user[columns[edge]] = begin
        limit, length, check = min(begin + lanes, checks), 0, begin
        while check < limit:
            limit = min(limit, clash[check])
            length = max(length, starts[check + 1] - starts[check])
            check += 1
            if check == begin + 1 or length + slots[check] <= slots[begin]:
                slots[begin], end[begin] = length + slots[check], check
    layer_of = np.empty(checks, np.int64)
    layer, stop = -1, 0
    for check in range(checks):
        if check == stop:
            layer, stop = layer + 1, end[check]
        layer_of[check] = layer
    return layer_of


def routed_schedule(
    code: Code, order: Ints, lanes: int, ways: int
) -> tuple[RoutedSchedule, Visits, Ints]:
    """With the schedule come its visits, and the home bank and address of each column."""
    visits, lane, check, column = timed_edges(code, order, lanes, ways)
    slots, lanes = len(visits.write_slot), lanes * ways
    read_at = visits.slot, lane
    write_at = visits.write_slot[visits.slot[visits.previous]], lane[visits.previous]

    # An idle lane makes a journey to itself, which keeps the graph regular.
    from_slot = np.repeat(visits.write_slot[:, None], lanes, axis=1)
    from_lane = np.tile(np.arange(lanes), (slots, 1))
    from_slot[read_at], from_lane[read_at] = write_at
    read_bank = colour_edges(from_slot)
    write_lane = np.empty_like(read_bank)
    write_lane[from_slot, read_bank] = from_lane
    bank = read_bank[read_at]
    address = _addresses(bank, visits.layer[visits.previous], visits.layer, visits.first)

    def table(at: tuple[Ints, Ints], values: np.ndarray, unused: int) -> np.ndarray:
        cells = np.full((slots, lanes), unused, values.dtype)
        cells[at] = values
        return cells

    checks = np.full((len(visits.lengths), lanes), NONE)
    checks[visits.layer, lane] = check
    is_punctured = np.isin(column, code.punctured)
    schedule = RoutedSchedule(
        lengths=visits.lengths,
        checks=checks,
        address=table((visits.slot, bank), address, 0),
        first=table((visits.slot, bank), visits.first, False),
        punctured=table((visits.slot, bank), visits.first & is_punctured, False),
        transmitted=table((visits.slot, bank), visits.first & ~is_punctured, False),
        live=table(read_at, check != NONE, False),
        write_position=visits.write_position,
        write_address=table((write_at[0], bank), address, 0),
        write_enable=table((write_at[0], bank), np.ones(len(bank), bool), False),
        columns=table(read_at, column, NONE),
        read_selects=benes_selects(read_bank),
        write_selects=benes_selects(write_lane),
    )
    homes = np.full((2, code.n), NONE)
    homes[:, column[visits.first]] = bank[visits.first], address[visits.first]
    return schedule, visits, homes


def _addresses(bank: Ints, written: Ints, read: Ints, wraps: Flags) -> Ints:
    """An address for each journey, from the layers that write and read it.

    Journeys into the next pass get the lowest addresses, their columns' homes. The others borrow
    an address that is free for long enough, or add one.
    """
    address = np.empty_like(bank)
    forever = int(read.max()) + 1
    by_bank = np.argsort(bank, kind="stable")
    for journeys in np.split(by_bank, np.flatnonzero(np.diff(bank[by_bank])) + 1):
        homes, others = journeys[wraps[journeys]], journeys[~wraps[journeys]]
        address[homes] = np.arange(len(homes))
        needed_again = written[homes].tolist()
        # Within a layer all reads (0) come before all writes (1).
        events = [(read[journey], 0, journey) for journey in journeys.tolist()]
        events += [(written[journey], 1, journey) for journey in others.tolist()]
        free: list[tuple[int, int]] = []
        for layer, is_write, journey in sorted(events):
            if not is_write:
                if needed_again[address[journey]] > layer:
                    insort(free, (-needed_again[address[journey]], int(address[journey])))
            elif fit := bisect_left(free, (1 - int(read[journey]), 0)):
                address[journey] = free.pop(fit - 1)[1]
            else:
                address[journey] = len(needed_again)
                needed_again.append(forever)
    return address
