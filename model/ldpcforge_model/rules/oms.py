"""Offset min-sum."""

from collections.abc import Iterator

from ldpcforge_model.decoding.arithmetic import Arithmetic
from ldpcforge_model.options.typed import DecoderOptions
from ldpcforge_model.rules.families.base import Changes
from ldpcforge_model.rules.families.min_sum import MinSum, lowered_text


class OffsetMinSum(MinSum):
    name = "oms"
    options = ("offset", *MinSum.options)
    swept = ("offset",)
    search_rank = 1

    def parse(self, options: DecoderOptions, earlier: Arithmetic | None) -> Changes:
        return {"offset": options["offset"]}

    def applied(self, arithmetic: Arithmetic) -> DecoderOptions:
        return {"offset": arithmetic.offset}

    def correction(self, arithmetic: Arithmetic) -> tuple[str, str]:
        note = f"The offset is an LLR of {arithmetic.offset}."
        return lowered_text("|q[i]|", arithmetic.offset_steps), note

    def at_step(self, now: Arithmetic, step: float, pinned: DecoderOptions) -> Changes:
        return {"step": step, "offset": pinned.get("offset", now.offset_steps * step)}

    def moves(self, now: Arithmetic, pinned: DecoderOptions) -> Iterator[Changes]:
        if "offset" not in pinned:
            for direction in (1, -1):
                yield {"offset": now.offset + direction * max(now.step, now.offset / 5)}


RULE = OffsetMinSum()
