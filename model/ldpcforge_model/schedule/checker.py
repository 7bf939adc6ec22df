"""A proof that a program's tables are a serial pass over its design's checks.

It shares no logic with the compiler: it follows each posterior through the shifters and the banks
as the core would, and compares what arrives with H and the stated order.
"""

from functools import cache

import numpy as np

from ldpcforge_model.arrays import Ints
from ldpcforge_model.codes.base_graphs import CORE_ROWS, base_graph
from ldpcforge_model.codes.built_in import built_in_code
from ldpcforge_model.codes.circulants import keep_block_rows
from ldpcforge_model.decoding.decoder import Decoder
from ldpcforge_model.decoding.options import make_decoder
from ldpcforge_model.errors import CheckFailedError
from ldpcforge_model.schedule.base_graph import QUEUE_DEPTH, BaseGraphProgram, RowTables
from ldpcforge_model.schedule.expansion import expand, homes_reached, member_schedule
from ldpcforge_model.schedule.latency import Latencies
from ldpcforge_model.schedule.rows import ZERO, CoreProgram, RowProgram
from ldpcforge_model.schedule.sweeps import counted_slots
from ldpcforge_model.schedule.tables import BankedSchedule, QcSchedule, RoutedSchedule
from ldpcforge_model.schedule.transfers import NONE, Steps, TableTransfer, WordTransfer


def _require(holds: object, fault: str) -> None:
    if not holds:
        raise CheckFailedError(f"the schedule is wrong, which is a fault in ldpcforge: {fault}")


def check_program(program: CoreProgram) -> None:
    if isinstance(program, RowProgram):
        for index in range(len(program.schedules)):
            _check_wiring(program, index)
        return
    if isinstance(program, BaseGraphProgram):
        for tables in program.tables:
            _check_rows(tables, program.latencies)
        return
    for index, decoder in enumerate(program.design.decoders):
        checker = _CodeChecker(decoder, program.schedules[index], program.design.shape.ways)
        home, code = checker.check(program.gaps[index], program.latencies), decoder.code
        checker.check_transfer(program.load, index, home[code.transmitted_positions])
        whole = program.design.shape.output != "message"
        given = home if whole else home[code.message_positions]
        checker.check_transfer(program.unload, index, given)
    for sweep, schedule in zip(program.sweeps, program.schedules, strict=False):
        assert isinstance(schedule, QcSchedule)
        counted = counted_slots(sweep, schedule.size, schedule.writes_unshifted)
        listed = schedule.address[:, 0], schedule.block_shift, schedule.shift, schedule.first[:, 0]
        _require(all(map(np.array_equal, counted, listed)), "the sweeps are miscounted")


def _check_wiring(program: RowProgram, index: int) -> None:
    """Follow each column of a row core from its channel value once round the layers."""
    decoder, schedule = program.design.decoders[index], program.schedules[index]
    code, lanes = decoder.code, program.lanes
    stored = np.setdiff1d(np.arange(code.n), code.shortened)
    ends = schedule.leaving[stored]
    _require((ends >= 0).all() and len(np.unique(ends)) == len(ends), "two columns share a place")
    _require((schedule.leaving[list(code.shortened)] == ZERO).all(), "a known bit is not 0")
    item = schedule.entering[ends]
    _require(
        np.array_equal(item == ZERO, np.isin(stored, code.punctured))
        and np.array_equal(code.transmitted_positions[item[item != ZERO]], stored[item != ZERO]),
        "a channel value is misplaced",
    )
    held, met = np.full(program.places, NONE), []
    held[ends] = stored
    for checks, live, sources in zip(schedule.checks, schedule.live, schedule.sources, strict=True):
        held = np.where(sources == NONE, NONE, held[sources])
        (seats,) = np.nonzero(live)
        kept = np.append(held[seats], held[len(live) :])
        _require(np.array_equal(np.sort(kept[kept != NONE]), stored), "a posterior is lost")
        met.append(np.column_stack([held[seats], checks[seats % lanes]]))
    _require(np.array_equal(held[ends], stored), "an iteration does not end where it began")
    run, edges = np.concatenate(met), code.graph.tocoo()
    stated = np.lexsort((np.argsort(decoder.check_order)[edges.row], edges.col))
    _require(
        np.array_equal(
            run[np.argsort(run[:, 0], kind="stable")],
            np.column_stack([edges.col, edges.row])[stated],
        ),
        "the lanes do not meet the edges of H in the stated order",
    )
    seated = schedule.checks[schedule.checks != NONE]
    _require(len(np.unique(seated)) == len(seated), "a check is split between lanes")
    for transfer, columns in ((program.load, program.transmitted), (program.unload, program.given)):
        reached, items = homes_reached(transfer, index, 0), (columns[index] != NONE).sum()
        _require(
            np.array_equal(reached, np.arange(items)), "a port moves an item to the wrong place"
        )


@cache
def _check_rows(tables: RowTables, latencies: Latencies) -> None:
    """Every row count, on the smallest lift. The gaps do not depend on z, and folding only puts
    more layers between a write and its read."""
    # The next layer, of either base graph, puts an edge in the queue a clock before its place.
    rival = QUEUE_DEPTH - 1 - tables.read_at
    is_met = rival < np.bincount(base_graph(1).row).max()
    _require((tables.written_at < rival - 1)[is_met].all(), "two layers collide in the queue")
    whole = make_decoder(built_in_code(f"nr-bg{tables.graph.number}-z2"), {})
    for rows in range(CORE_ROWS, tables.graph.rows + 1):
        decoder = whole.cut_to(keep_block_rows(whole.code, rows))
        schedule = member_schedule(tables, decoder.code, decoder.code.z)
        _CodeChecker(decoder, schedule).check(tables.layers(rows, 1)[1], latencies)


class _CodeChecker:
    """A *cell* is a lane in a slot that holds a column; arrays have an entry for each cell."""

    def __init__(
        self,
        decoder: Decoder,
        schedule: QcSchedule | BankedSchedule | RoutedSchedule,
        ways: int = 1,
    ) -> None:
        self.ways = ways
        self.decoder, self.schedule, self.lanes = decoder, schedule, schedule.live.shape[1]
        self.tables = tables = expand(schedule, self.decoder.code)
        self.slot, self.lane = np.nonzero(tables.columns != NONE)
        self.column = tables.columns[self.slot, self.lane]
        self.layer_of_slot = np.repeat(np.arange(len(schedule.lengths)), schedule.lengths)
        self.layer = self.layer_of_slot[self.slot]
        self.bank = tables.read_bank[self.slot, self.lane]
        self.first = tables.first[self.slot, self.bank]
        self.merged = tables.merged[self.slot, self.lane]

    def check(self, gaps: Ints, latencies: Latencies) -> Ints:
        """It gives the home of each column."""
        self.check_edges()
        self.check_merges()
        # Stalls only stretch the gaps, so the two extremes cover every timing.
        drained = latencies.to_write + self.schedule.lengths.max()
        for stretched in (gaps, gaps + drained):
            self.check_journeys(stretched, latencies)
        return self.check_homes()

    def check_edges(self) -> None:
        code = self.decoder.code
        live = self.schedule.live[self.slot, self.lane]
        _require(live.sum() == self.schedule.live.sum(), "an idle lane is marked live")
        check, column = self.schedule.checks[self.layer, self.lane][live], self.column[live]
        edges = code.graph.tocoo()
        group = np.argsort(self.decoder.check_order)[edges.row] // self.decoder.group
        stated = np.lexsort((self.decoder.merge_ranks, group, edges.col))
        run = np.lexsort((self.slot[live], column))
        _require(
            np.array_equal(column[run], edges.col[stated])
            and np.array_equal(check[run], edges.row[stated]),
            "the lanes do not meet the edges of H in the stated order",
        )
        _require(
            np.array_equal(self.merged[live][run], self.decoder.merge_ranks[stated] > 0)
            and np.array_equal(np.diff(self.layer[live][run]) == 0, np.diff(group[stated]) == 0)
            if self.decoder.group > 1
            else not self.merged.any(),
            "the lanes do not merge the stated edges",
        )
        bypassed = self.schedule.bypasses[self.slot, self.lane]
        is_known = np.isin(self.column, code.shortened)
        _require((bypassed != live)[~is_known].all(), "a posterior is changed without an edge")
        layer, lane = np.nonzero(self.schedule.checks != NONE)
        seats = np.column_stack([layer, lane % (self.lanes // self.ways)])
        seated = np.unique(np.column_stack([seats, self.schedule.checks[layer, lane]]), axis=0)
        _require(len(np.unique(seated[:, -1])) == len(seated), "a check is split between lanes")
        _require(len(np.unique(seats, axis=0)) == len(seated), "two checks share their lanes")
        visits = (self.layer * code.n + self.column)[~self.merged]
        _require(len(np.unique(visits)) == len(visits), "two checks of a layer share a column")

    def check_merges(self) -> None:
        """A change is added to its own column, which the slot before it has read and written."""
        tables, answered = self.tables, self.schedule.answered
        (writes,) = np.nonzero(tables.merged[answered].any(axis=1))
        _require(
            writes.all() and np.array_equal(answered[writes - 1], answered[writes] - 1),
            "a merged slot does not follow its word",
        )
        before, own = (
            np.take_along_axis(tables.columns[answered[each]], tables.write_lane[each], axis=1)
            for each in (writes - 1, writes)
        )
        is_beside = self.layer_of_slot[writes - 1] == self.layer_of_slot[writes]
        _require(np.array_equal(before, own) and is_beside.all(), "a change goes to another column")

    def check_journeys(self, gaps: Ints, latencies: Latencies) -> None:
        """Over two passes, each read of the second gets the last write to its column."""
        schedule, tables, lanes = self.schedule, self.tables, self.lanes
        spans = schedule.lengths + gaps
        starts = (np.cumsum(schedule.lengths) - schedule.lengths)[self.layer_of_slot]
        slots = np.arange(len(starts))
        _require(
            np.array_equal(np.sort(starts + schedule.write_position), slots),
            "a layer does not write back each read once",
        )
        read_clock = (np.cumsum(spans) - spans)[self.layer_of_slot] + slots - starts
        lag = schedule.lengths[self.layer_of_slot] - 1 + latencies.to_write
        period = int(spans.sum())

        cell_at = np.full(tables.columns.shape, NONE)
        cell_at[self.slot, self.lane] = np.arange(len(self.slot))
        slot, bank = np.nonzero(tables.write_enable)
        lane = tables.write_lane[slot, bank]
        written_cell = np.tile(cell_at[(starts + schedule.write_position)[slot], lane], 2)
        horizon = 2 * period + int(lag.max()) + 1
        landed = read_clock[slot] + lag[slot]
        place = np.tile(tables.write_address[slot, bank] * lanes + bank, 2)
        landed = np.concatenate([landed, landed + period])
        writes = place * horizon + landed
        by_time = np.argsort(writes, kind="stable")

        read_place = tables.address[self.slot, self.bank] * lanes + self.bank
        reads = read_place * horizon + read_clock[self.slot] + period
        _require(not np.isin(reads, writes).any(), "a read meets a write to its address")
        source = by_time[np.searchsorted(writes[by_time], reads) - 1]
        _require(np.array_equal(place[source], read_place), "a read comes before any write")

        by_column = np.lexsort((self.slot, self.column))
        opens = np.diff(self.column[by_column], prepend=NONE) != 0
        due = np.roll(by_column, 1)
        due[opens] = by_column[np.roll(opens, -1)]
        # A merged read gets what the read before it got.
        leading = np.maximum.accumulate(np.arange(len(due)) * ~self.merged[by_column])
        due, opens = due[leading], opens[leading]
        _require(np.array_equal(self.first[by_column], opens), "a first read is not marked")
        _require(
            np.array_equal(written_cell[source][by_column], due)
            and np.array_equal(source[by_column] < len(slot), opens),
            "a read gets a stale or a foreign posterior",
        )

    def check_homes(self) -> Ints:
        """Channel values reach their first reads, and decisions their homes."""
        code = self.decoder.code
        home_bank = self.tables.first_pass_bank[self.slot, self.lane]
        _require((home_bank == self.bank)[~self.first].all(), "a first iteration is misrouted")
        slot, bank, column = self.slot[self.first], home_bank[self.first], self.column[self.first]
        _require(self.tables.first[slot, bank].all(), "a first iteration misses the channel")
        home = np.full(code.n, NONE)
        home[column] = self.tables.address[slot, bank] * self.lanes + bank
        is_new = ~self.merged[self.first]
        _require(len(np.unique(home[column])) == is_new.sum(), "two columns share an address")
        is_at_home = home[column] == self.tables.address[slot, bank] * self.lanes + bank
        _require(is_at_home.all(), "a merged read misses the channel")
        known = np.isin(column, code.shortened)
        zeroed = self.schedule.punctured[slot, bank] == np.isin(column, code.punctured)
        _require(zeroed[~known].all(), "a punctured column is misplaced")
        decided_from = self.tables.decision_bank[slot, bank]
        _require(np.array_equal(decided_from, self.bank[self.first]), "a decision is misrouted")
        _require(is_new.sum() >= code.n - len(code.shortened), "a column is never read")
        counted = np.zeros_like(self.schedule.transmitted)
        counted[slot, bank] = np.isin(column, code.transmitted_positions) & is_new
        _require(np.array_equal(self.schedule.transmitted, counted), "a column is miscounted")

        home[list(code.shortened)] = NONE
        return home

    def check_transfer(
        self, transfer: WordTransfer | TableTransfer, index: int, homes: Ints
    ) -> None:
        frame = transfer.frames[index]
        _require(frame.beats == -(-len(homes) // transfer.beat), "a frame has the wrong beats")
        reached = homes_reached(transfer, index, self.lanes)
        if isinstance(self.schedule, BankedSchedule):
            way, home = np.divmod(reached, self.lanes << (self.schedule.depth - 1).bit_length())
            _require((homes < self.schedule.depth * self.lanes).all(), "a way is too shallow")
            reached = np.where(reached == NONE, NONE, home + way * (self.lanes // self.ways))
        _require(
            np.array_equal(reached[: len(homes)], homes) and (reached[len(homes) :] == NONE).all(),
            "a port moves an item to the wrong place",
        )
        if isinstance(frame, Steps):
            step, item = np.nonzero(frame.moves)
            requests = step * self.lanes + frame.bank[step, item]
            _require(len(np.unique(requests)) == len(step), "a step needs a RAM twice")
