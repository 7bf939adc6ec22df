"""Normalized min-sum."""

from collections.abc import Iterator, Mapping

from ldpcforge_model.decoding.arithmetic import FACTOR_GRID, Arithmetic
from ldpcforge_model.errors import InputError
from ldpcforge_model.options.typed import DecoderOptions
from ldpcforge_model.rules.families.base import Changes
from ldpcforge_model.rules.families.min_sum import MinSum, scaled_text


def parse_factor(factor: float | str | Mapping[int, float]) -> float | dict[int, float]:
    """One factor, or one for each cycle length."""
    try:
        if isinstance(factor, str) and ":" in factor:
            pairs = (pair.split(":") for pair in factor.split(","))
            return {int(length): float(value) for length, value in pairs}
        return dict(factor) if isinstance(factor, Mapping) else float(factor)
    except (TypeError, ValueError):
        raise InputError(f"factor {factor!r}: write 0.8125, or for ga-nms 4:0.8,6:0.9") from None


class NormalizedMinSum(MinSum):
    name = "nms"
    options = ("factor", *MinSum.options)
    swept: tuple[str, ...] = ("factor",)
    search_rank = 2

    def parse(self, options: DecoderOptions, earlier: Arithmetic | None) -> Changes:
        if isinstance(factor := parse_factor(options["factor"]), dict):
            raise InputError("factors by cycle length need --rule ga-nms")
        return {"factors": ((4, factor),)}

    def applied(self, arithmetic: Arithmetic) -> DecoderOptions:
        return {"factor": arithmetic.factors[0][1]}

    def correction(self, arithmetic: Arithmetic) -> tuple[str, str]:
        factor = arithmetic.factors[0][1]
        note = f"The factor is {factor}, and the product is rounded with ties up."
        return scaled_text(round(factor * FACTOR_GRID)), note

    def moves(self, now: Arithmetic, pinned: DecoderOptions) -> Iterator[Changes]:
        if "factor" not in pinned:
            for units in (2, -2, 1, -1):
                moved = ((length, factor + units / FACTOR_GRID) for length, factor in now.factors)
                yield {"factors": tuple(moved)}


RULE = NormalizedMinSum()
