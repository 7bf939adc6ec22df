"""A program spelled out for every lane and every item, as the checker needs it."""

from collections.abc import Sequence
from itertools import starmap
from typing import NamedTuple

import numpy as np

from ldpcforge_model.arrays import Flags, Ints
from ldpcforge_model.codes.code import Code
from ldpcforge_model.schedule.base_graph import RowTables
from ldpcforge_model.schedule.folding import Folding
from ldpcforge_model.schedule.networks import benes_wiring
from ldpcforge_model.schedule.qc import qc_schedule
from ldpcforge_model.schedule.tables import BankedSchedule, QcSchedule, RoutedSchedule
from ldpcforge_model.schedule.transfers import NONE, TableTransfer, WordTransfer


class LaneTables(NamedTuple):
    """A row for each slot."""

    columns: Ints  # by lane: the column of H that it holds
    read_bank: Ints  # by lane
    first_pass_bank: Ints  # by lane
    decision_bank: Ints  # by home bank: the bank whose sign it gets
    write_lane: Ints  # by bank
    address: Ints  # by bank, as are the rest
    first: Flags
    write_address: Ints
    write_enable: Flags
    merged: Flags  # by lane


def _side_by_side(ways: Sequence[LaneTables]) -> LaneTables:
    def numbered(way: int, tables: LaneTables) -> LaneTables:
        def shifted(places: Ints) -> Ints:
            return np.where(places == NONE, NONE, places + way * places.shape[1])

        return tables._replace(
            read_bank=shifted(tables.read_bank),
            first_pass_bank=shifted(tables.first_pass_bank),
            decision_bank=shifted(tables.decision_bank),
            write_lane=shifted(tables.write_lane),
        )

    by_table = zip(*starmap(numbered, enumerate(ways)), strict=True)
    return LaneTables._make(map(np.hstack, by_table))


def expand(schedule: QcSchedule | BankedSchedule | RoutedSchedule, code: Code) -> LaneTables:
    if isinstance(schedule, BankedSchedule):
        return _side_by_side([expand(way, code) for way in schedule.ways])
    slots, lanes = schedule.live.shape
    straight = np.tile(np.arange(lanes), (slots, 1))
    if isinstance(schedule, QcSchedule):
        size, merged = schedule.size, schedule.merged

        def shifted(shift: Ints) -> Ints:
            return np.where(straight < size, (straight + shift[:, None]) % size, NONE)

        words = Folding(code, size).columns(schedule.word)
        columns = np.take_along_axis(words, shifted(schedule.block_shift), axis=1)
        columns = np.where((straight < size) & (schedule.word != NONE)[:, None], columns, NONE)
        read, first_pass = shifted(schedule.shift), shifted(schedule.first_pass_shift)
        decision = shifted(schedule.decision_shift)
        write = np.where(straight < size, shifted(schedule.write_shift), straight)
    else:
        columns, decision, merged = schedule.columns, straight, np.zeros(slots, bool)
        read = first_pass = through_benes(schedule.read_selects, straight)
        write = through_benes(schedule.write_selects, straight)
    return LaneTables(
        columns,
        read,
        first_pass,
        decision,
        write,
        np.broadcast_to(schedule.address, straight.shape),
        np.broadcast_to(schedule.first, straight.shape),
        np.broadcast_to(schedule.write_address, straight.shape),
        np.broadcast_to(schedule.write_enable, straight.shape),
        np.broadcast_to(merged[:, None], straight.shape),
    )


def member_schedule(tables: RowTables, code: Code, size: int) -> QcSchedule:
    """The slots that an NR core makes of `code`, which may lack rows, on so many lanes."""
    folding = Folding(code, size)
    blocks = tables.graph.blocks(code.m // code.z)
    read_at, written_at = (
        np.repeat(places[:blocks], folding.parts) for places in (tables.read_at, tables.written_at)
    )
    return qc_schedule(folding, folding.layers, folding.size, (read_at, written_at))[0]


def through_benes(selects: Sequence[Ints], items: Ints) -> Ints:
    """`items` has a row for each slot, and so has the result."""
    for wiring, select in zip(benes_wiring(items.shape[1]), selects, strict=True):
        items = np.pad(items, ((0, 0), (0, wiring.max() + 1)), constant_values=NONE)
        items = np.take_along_axis(items, wiring[select, np.arange(wiring.shape[1])], axis=1)
    return items


def homes_reached(transfer: WordTransfer | TableTransfer, code: int, lanes: int) -> Ints:
    """For each item that passes the port, address x `lanes` + bank; NONE if it is not stored."""
    if isinstance(transfer, TableTransfer):
        _, moves, bank, address, ends_beat = transfer.frames[code]
        step, item = np.nonzero(moves)
        beat: Ints = (np.cumsum(ends_beat) - ends_beat)[step]
        homes = np.full(ends_beat.sum() * transfer.beat, NONE)
        homes[beat * transfer.beat + item] = (address * lanes + bank)[step, item]
        return homes

    frame = transfer.frames[code]
    parts, (repeats, offset, items, mask, ends_step, _) = frame.parts, frame.segments
    runs = zip(*frame.tiles[:3], strict=True)
    firsts = [(address, group + turn) for count, address, group in runs for turn in range(count)]
    address, group = np.array(firsts).T
    address, group = address + group // frame.groups * parts, group % frame.groups

    row, places = np.repeat(np.arange(len(repeats)), repeats), np.arange(transfer.step)
    step = np.cumsum(ends_step[row]) - ends_step[row]
    in_segment = (places >= offset[:, None]) & (places < (offset + items)[:, None])
    segment, place = np.nonzero(in_segment[row])
    passed, a_tile = step[segment] * transfer.step + place, transfer.banks * parts
    (tile, within), block = np.divmod(passed, a_tile), np.zeros_like(passed)
    if stride := frame.stride:
        late = step[segment] >= stride.plain_steps
        first_step = stride.plain_steps + (stride.delay(parts) if transfer.is_output else 0)
        position, block[late] = np.divmod(passed[late] - first_step * transfer.step, stride.apart)
        tile[late] = frame.tiles.repeats[:-1].sum() + position // a_tile
        within[late] = position % a_tile
    word = address[tile] + block * parts + within % parts
    homes = word * lanes + group[tile] * transfer.banks + within // parts
    return np.where(mask[row[segment], place], homes, NONE)
