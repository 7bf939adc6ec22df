"""A pipelined permutation network, built from the compiler's ranks of multiplexers."""

from collections.abc import Sequence
from itertools import accumulate
from typing import Any

import numpy as np
from amaranth import Cat, Const, Module, Mux

from ldpcforge_hdl.memories import rom_at
from ldpcforge_hdl.wires import Timeline, Vector, choose, named, one_of, per_lane, registered
from ldpcforge_model.schedule.tables import Network, Stage


def clocks_of(groups: Sequence[int], start: int) -> list[int]:
    """The clock in which each rank works."""
    return [start + group for group, ranks in enumerate(groups) for _ in range(ranks)]


def settings(
    m: Module, name: str, network: Network, clocks: Sequence[int], slots: Timeline
) -> list[Vector]:
    """Each rank's selects, read from ROM so as to arrive in its clock."""
    selects: list[Vector] = []
    for clock in sorted(set(clocks)):
        tables = {
            f"rank{rank}": network[rank].select for rank, at in enumerate(clocks) if at == clock
        }
        selects += rom_at(m, slots, clock, f"{name}_{clock}", **tables)
    return selects


def either(m: Module, condition: Any, if_set: Vector, if_clear: Vector) -> Vector:
    """One of two settings of a rank, a clock later."""
    return per_lane(lambda a, b: registered(m, Mux(condition, a, b), "select"), if_set, if_clear)


def permute(
    m: Module,
    name: str,
    items: Vector,
    network: Network,
    selects: Sequence[Vector],
    groups: Sequence[int],
) -> list[Any]:
    """`items` through the ranks, with a register between groups and none after the last."""
    width = len(items[0])
    cuts = list(accumulate(groups))[:-1]
    for rank in range(len(network) + 1):
        for _ in range(cuts.count(rank)):
            items = split(registered(m, Cat(items), f"{name}_held{rank}"), width)
        if rank < len(network):
            items = _rank(m, f"{name}_rank{rank}", items, network[rank], selects[rank])
    return list(items)


def split(word: Any, width: int) -> list[Any]:
    return [word[start : start + width] for start in range(0, len(word), width)]


def _rank(m: Module, name: str, items: Vector, stage: Stage, select: Vector) -> list[Any]:
    width = len(items[0])
    items = [*items, *[Const(0, width)] * (int(stage.sources.max()) + 1 - len(items))]
    if len(select) > 1:
        return [
            named(m, choose(pick, [items[source] for source in sources]), name)
            for pick, sources in zip(select, stage.sources.T.tolist(), strict=True)
        ]
    # One multiplexer for the whole word is the same logic, and far quicker to simulate.
    rows = [tuple(row) for row in stage.sources.tolist()]
    words = {row: Cat(items[source] for source in row) for row in rows}
    return split(_choose_word(m, name, select[0], [words[row] for row in rows]), width)


def _choose_word(m: Module, name: str, select: Any, words: Vector) -> Any:
    """4:1 multiplexers as sums of products. In a tree of 2:1 the lanes of a rotator share their
    halves, and Yosys then maps each half to a LUT of its own, at twice the area."""
    for low in range(0, len(select), 2):
        digit = select[low : low + 2]
        fours = [words[start : start + 4] for start in range(0, len(words), 4)]
        words = [
            named(m, one_of([digit == value for value in range(len(four))], four), name)
            for four in fours
        ]
    return words[0]


def with_second_input(stage: Stage, lanes: int) -> Stage:
    """A first rank that can take either of two words, by a further, highest bit of its select."""
    return stage._replace(sources=np.vstack([stage.sources, stage.sources + lanes]))
