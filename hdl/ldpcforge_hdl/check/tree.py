"""Merging what several edges, or several lanes, have found of one check."""

from collections.abc import Sequence

from amaranth import Cat, Module
from amaranth.lib.wiring import In, Out

from ldpcforge_hdl.block import Block
from ldpcforge_hdl.check.unit import CheckUnit, Summary, check_unit_of
from ldpcforge_hdl.wires import registered
from ldpcforge_model.decoding.arithmetic import Arithmetic


def merged_in_pairs(
    m: Module, unit: type[CheckUnit], summaries: Sequence[Summary], name: str
) -> list[Summary]:
    """One rank of the tree. A summary without a partner passes as it is."""
    pairs = [summaries[start : start + 2] for start in range(0, len(summaries), 2)]
    return [
        unit.merged(m, pair[0], pair[1], f"{name}_{index}") if pair[1:] else pair[0]
        for index, pair in enumerate(pairs)
    ]


def all_registered(m: Module, summaries: Sequence[Summary], name: str) -> list[Summary]:
    return [
        [registered(m, part, f"{name}_{index}_{at}") for at, part in enumerate(summary)]
        for index, summary in enumerate(summaries)
    ]


class CheckMerger(Block):
    """Merges the summaries of the lanes that share a check, a rank of pairs a clock.

    The last rank ends in the check units' own registers.
    """

    def __init__(self, arithmetic: Arithmetic, position_bits: int, ways: int) -> None:
        self.variant = arithmetic, position_bits, ways
        self._unit = check_unit_of(arithmetic)
        self._layout = self._unit.summary_layout(arithmetic, position_bits)
        super().__init__({"partials": In(self._layout).array(ways), "whole": Out(self._layout)})

    def build(self, m: Module) -> None:
        summaries: list[Summary] = [
            [partial[name] for name, _ in self._layout] for partial in self.partials
        ]
        rank = 0
        while len(summaries := merged_in_pairs(m, self._unit, summaries, f"rank{rank}")) > 1:
            summaries, rank = all_registered(m, summaries, f"after{rank}"), rank + 1
        m.d.comb += self.whole.eq(Cat(summaries[0]))
