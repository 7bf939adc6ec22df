"""Normalized offset min-sum: a factor, and then an offset."""

from collections.abc import Iterator
from dataclasses import replace
from typing import ClassVar

from ldpcforge_model.codes.code import Code
from ldpcforge_model.decoding.arithmetic import FACTOR_GRID, Arithmetic
from ldpcforge_model.options.typed import DecoderOptions
from ldpcforge_model.rules import nms, oms
from ldpcforge_model.rules.families.base import Changes
from ldpcforge_model.rules.families.min_sum import MinSum, lowered_text

# The move from offset min-sum takes this much off the factor.
FIRST_FACTOR_MOVE = 3 / FACTOR_GRID


class NormalizedOffsetMinSum(MinSum):
    name = "noms"
    options = ("factor", "offset", *MinSum.options)
    defaults: ClassVar[DecoderOptions] = {"factor": 0.9375}
    search_rank = 5
    searched_first = False

    def parse(self, options: DecoderOptions, earlier: Arithmetic | None) -> Changes:
        return nms.RULE.parse(options, earlier) | oms.RULE.parse(options, earlier)

    def applied(self, arithmetic: Arithmetic) -> DecoderOptions:
        return nms.RULE.applied(arithmetic) | oms.RULE.applied(arithmetic)

    def correction(self, arithmetic: Arithmetic) -> tuple[str, str]:
        (scaled, of_factor), (_, of_offset) = (
            each.RULE.correction(arithmetic) for each in (nms, oms)
        )
        return lowered_text(scaled, arithmetic.offset_steps), f"{of_factor} {of_offset}"

    def at_step(self, now: Arithmetic, step: float, pinned: DecoderOptions) -> Changes:
        return oms.RULE.at_step(now, step, pinned)

    def moves(self, now: Arithmetic, pinned: DecoderOptions) -> Iterator[Changes]:
        yield from nms.RULE.moves(now, pinned)
        yield from oms.RULE.moves(now, pinned)

    def moves_into(self, now: Arithmetic, pinned: DecoderOptions, code: Code) -> Iterator[Changes]:
        if now.check_rule is oms.RULE:
            yield {"rule": self.name, "factors": ((4, 1 - FIRST_FACTOR_MOVE),)}

    def plainest(self, arithmetic: Arithmetic) -> Arithmetic:
        if arithmetic.offset == 0:
            arithmetic = replace(arithmetic, rule=nms.RULE.name)
        elif arithmetic.factors[0][1] == 1:
            arithmetic = replace(arithmetic, rule=oms.RULE.name)
        return super().plainest(arithmetic)


RULE = NormalizedOffsetMinSum()
