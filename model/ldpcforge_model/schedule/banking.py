"""Several blocks a clock. Each block column is kept in one *way*, which has its own RAMs, shifter
and lanes. A layer then takes as many slots as it has blocks in its fullest way."""

from collections.abc import Sequence

import numpy as np

from ldpcforge_model.arrays import Ints
from ldpcforge_model.jit import compiled
from ldpcforge_model.schedule.folding import Folding
from ldpcforge_model.schedule.tables import BankedSchedule, QcSchedule
from ldpcforge_model.schedule.timing import Visits, arrange
from ldpcforge_model.schedule.transfers import NONE

MOVES_A_BLOCK = 4000
# Beside the slots of a pass: even layers guide the search, and even ways keep the RAMs shallow.
UNEVEN_LAYER, UNEVEN_DEPTH = 0.1, 0.002


def choose_ways(folding: Folding, serial: QcSchedule, ways: int) -> Ints:
    """The way of each of `folding.block_columns`."""
    blocks = len(folding.block_columns)
    layer = np.repeat(np.arange(len(serial.lengths)), serial.lengths)
    meets = np.zeros((len(serial.lengths), blocks), np.int64)
    np.add.at(meets, (layer, serial.address[:, 0] // folding.parts), 1)
    draws = np.random.default_rng(0).random((MOVES_A_BLOCK * blocks, 4))
    return _anneal(np.unique(meets, axis=0), ways, draws)


@compiled
def _cost(loads: Ints) -> float:
    """`loads` counts the blocks of each layer in each way, and in its last row the way's own."""
    cost = 0.0
    for layer in range(len(loads)):
        most = squares = 0
        for load in loads[layer]:
            most, squares = max(most, load), squares + load * load
        cost += most + UNEVEN_LAYER * squares if layer < len(loads) - 1 else UNEVEN_DEPTH * squares
    return cost


@compiled
def _move(meets: Ints, loads: Ints, way_of: Ints, block: int, way: int) -> None:
    for layer in range(len(loads)):
        count = meets[layer, block] if layer < len(meets) else 1
        if way_of[block] != NONE:
            loads[layer, way_of[block]] -= count
        loads[layer, way] += count
    way_of[block] = way


@compiled
def _anneal(meets: Ints, ways: int, draws: np.ndarray) -> Ints:
    """Each row of `draws` moves a block column to another way, or lets two change places."""
    layers, blocks = meets.shape
    loads, way_of = np.zeros((layers + 1, ways), np.int64), np.full(blocks, NONE)
    for block in range(blocks):
        _move(meets, loads, way_of, block, block % ways)
    cost = least = _cost(loads)
    best = way_of.copy()
    for move in range(len(draws)):
        one, other = int(draws[move, 0] * blocks), int(draws[move, 1] * blocks)
        left, right = way_of[one], way_of[other]
        if draws[move, 2] < 0.5:
            _move(meets, loads, way_of, one, int(2 * draws[move, 2] * ways))
        else:
            _move(meets, loads, way_of, one, right)
            _move(meets, loads, way_of, other, left)
        trial, temperature = _cost(loads), 0.8 * 0.1 ** (move / len(draws))
        if trial - cost > -temperature * np.log(1 - draws[move, 3]):
            _move(meets, loads, way_of, other, right)
            _move(meets, loads, way_of, one, left)
            continue
        cost = trial
        if cost < least:
            least, best = cost, way_of.copy()
    return best


def banked_schedules(
    foldings: Sequence[Folding], serial: Sequence[QcSchedule], ways: int
) -> list[tuple[BankedSchedule, Visits]]:
    """The blocks of each `serial` schedule, dealt out to the ways. Its layers stay as they are."""
    chosen = [choose_ways(*each, ways) for each in zip(foldings, serial, strict=True)]
    depth = max(
        int(np.bincount(way_of).max()) * folding.parts
        for way_of, folding in zip(chosen, foldings, strict=True)
    )
    return [
        _banked(schedule, folding.parts, way_of, ways, depth)
        for schedule, folding, way_of in zip(serial, foldings, chosen, strict=True)
    ]


def _banked(
    serial: QcSchedule, parts: int, way_of: Ints, ways: int, depth: int
) -> tuple[BankedSchedule, Visits]:
    starts = parts * np.array([(way_of[:at] == way).sum() for at, way in enumerate(way_of)])
    block, part = np.divmod(serial.address, parts)
    layer = np.repeat(np.arange(len(serial.lengths)), serial.lengths)
    way = way_of[block[:, 0]]
    visits = arrange(layer, way, serial.word)
    answered = np.argsort(visits.write_slot)

    def of_way(index: int) -> QcSchedule:
        def table(rows: np.ndarray, idle: int = 0) -> np.ndarray:
            dealt = np.full((len(answered), *rows.shape[1:]), idle, rows.dtype)
            dealt[visits.slot[way == index]] = rows[way == index]
            return dealt

        address = table(starts[block] + part)
        return QcSchedule(
            lengths=visits.lengths,
            checks=serial.checks,
            address=address,
            first=table(serial.first),
            punctured=table(serial.punctured),
            transmitted=table(serial.transmitted),
            live=table(serial.live),
            write_position=visits.write_position,
            write_address=address[answered],
            write_enable=table(serial.write_enable)[answered],
            size=serial.size,
            word=table(serial.word, NONE),
            block_shift=table(serial.block_shift),
            shift=table(serial.shift),
            lacking=table(serial.lacking),
            merged=table(serial.merged),
            writes_unshifted=False,
        )

    each = tuple(map(of_way, range(ways)))
    schedule = BankedSchedule(
        lengths=visits.lengths,
        checks=np.tile(serial.checks, ways),
        address=np.hstack([way.address for way in each]),
        first=np.hstack([way.first for way in each]),
        punctured=np.hstack([way.punctured for way in each]),
        transmitted=np.hstack([way.transmitted for way in each]),
        live=np.hstack([way.live for way in each]),
        write_position=visits.write_position,
        write_address=np.hstack([way.write_address for way in each]),
        write_enable=np.hstack([way.write_enable for way in each]),
        ways=each,
        depth=depth,
        homes=(way_of << (depth - 1).bit_length()) + starts,
    )
    return schedule, visits
