"""The settings that go with a triple of widths: where a search starts, and its next moves."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ldpcforge_model.codes.code import Code
from ldpcforge_model.codes.cycles import shortest_cycles_of_checks
from ldpcforge_model.decoding.arithmetic import (
    FACTOR_GRID,
    MIN_SUM_RULES,
    Arithmetic,
    MessageScale,
    Widths,
)
from ldpcforge_model.decoding.options import (
    DEFAULT_FACTORS_BY_GIRTH,
    DecoderOptions,
    make_arithmetic,
)
from ldpcforge_model.errors import InputError
from ldpcforge_sim.wordlength.scales import geometric_scale, nearby_scales

STEPS = [
    round(2.0**octave * part, 8)
    for octave in range(-12, 3)
    for part in (1, 1.125, 1.25, 1.4, 1.6, 1.8)
]
WIDEST_SCALED_MESSAGE = 4
# Where a scale's first gap and its top start, in LLR units, by the width of a message.
SCALE_SPANS = {2: (2.0, 2.0), 3: (1.0, 6.5), 4: (0.5, 9.0)}


def step_beside(step: float, places: int) -> float:
    nearest = min(range(len(STEPS)), key=lambda place: abs(STEPS[place] - step))
    return STEPS[min(max(nearest + places, 0), len(STEPS) - 1)]


def usual_step(bits: int) -> float:
    return {2: 1.8, 3: 1.0, 4: 0.625, 5: 0.5}.get(bits, 2.0 ** ((3 - bits) // 2))


@dataclass(frozen=True)
class Space:
    """What `pinned` names stays as it is. `cycle_lengths` are the classes that checks fall in."""

    pinned: DecoderOptions
    rules: tuple[str, ...]
    cycle_lengths: tuple[int, ...]

    @classmethod
    def of(cls, code: Code, pinned: DecoderOptions) -> "Space":
        rules: tuple[str, ...] = ("oms", "nms", "ga-nms")
        if "rule" in pinned:
            rules = (pinned["rule"],)
        elif "offset" in pinned and "factor" in pinned:
            raise InputError("--offset and --factor belong to different rules: give one of them")
        elif "offset" in pinned:
            rules = ("oms",)
        elif "factor" in pinned:
            factor = pinned["factor"]
            by_length = ":" in factor if isinstance(factor, str) else not np.isscalar(factor)
            rules = ("ga-nms",) if by_length else ("nms",)
        if rules[0] not in MIN_SUM_RULES:
            raise InputError(
                f"rule {rules[0]!r} has no fixed-point form: choose from {', '.join(MIN_SUM_RULES)}"
            )
        lengths: set[int] = set()
        if "ga-nms" in rules:
            shortest, longest = shortest_cycles_of_checks(code), max(DEFAULT_FACTORS_BY_GIRTH)
            lengths = set(np.where(shortest, np.minimum(shortest, longest), longest).tolist())
        return cls(pinned, rules, tuple(sorted(lengths)))

    def starts(self, widths: Widths) -> list[Arithmetic]:
        """Raises the reason if the pins leave no format of these widths."""
        scaled = widths.message <= WIDEST_SCALED_MESSAGE and "scale" not in self.pinned
        found, fault = [], None
        for rule in self.rules[:2]:
            for with_scale in {False, scaled}:
                bits = min(
                    widths.channel, widths.posterior - 1, 16 if with_scale else widths.message
                )
                for places in (0, 2):
                    step = self.pinned.get("step", step_beside(usual_step(max(bits, 2)), places))
                    scale = self._first_scale(widths, step) if with_scale else None
                    options: Any = {
                        "rule": rule,
                        "step": step,
                        "saturation": "hold",
                        "scale": scale,
                    }
                    try:
                        found.append(make_arithmetic(options | self.pinned | {"bits": widths}))
                    except InputError as error:
                        fault = error
        if fault and not found:
            raise fault
        return list(dict.fromkeys(found))

    def has(self, widths: Widths) -> bool:
        with suppress(InputError):
            return bool(self.starts(widths))
        return False

    def _first_scale(self, widths: Widths, step: float) -> MessageScale | None:
        first, top = SCALE_SPANS[widths.message]
        return geometric_scale(widths, max(round(first / step), 1), round(top / step))

    def moves(self, arithmetic: Arithmetic) -> Iterator[Arithmetic]:
        for changes in self._changes(arithmetic):
            with suppress(InputError):
                yield replace(arithmetic, **changes)

    def _changes(self, now: Arithmetic) -> Iterator[dict[str, Any]]:
        pinned = self.pinned
        if "step" not in pinned:
            for step in (step_beside(now.step, places) for places in (1, -1, 3, -3)):
                offset = pinned.get("offset", now.offset_steps * step) if now.rule == "oms" else 0.0
                yield {"step": step, "offset": offset}
        if now.rule == "oms" and "offset" not in pinned:
            for change in (1, -1):
                yield {"offset": now.offset + change * max(now.step, now.offset / 5)}
        if now.rule in ("nms", "ga-nms") and "factor" not in pinned:
            yield from self._factor_changes(now)
        if now.scale and "scale" not in pinned:
            yield from ({"scale": scale} for scale in nearby_scales(now.fixed, now.scale))
        if "saturation" not in pinned:
            yield {"saturation": "clip" if now.saturation == "hold" else "hold"}

    def _factor_changes(self, now: Arithmetic) -> Iterator[dict[str, Any]]:
        changes = [units / FACTOR_GRID for units in (2, -2, 1, -1)]
        for change in changes:
            yield {"factors": tuple((length, factor + change) for length, factor in now.factors)}
        if "ga-nms" in self.rules and len(self.cycle_lengths) > 1:
            factors = dict.fromkeys(DEFAULT_FACTORS_BY_GIRTH, now.factors[0][1]) | dict(now.factors)
            for length in self.cycle_lengths:
                for change in changes[:2]:
                    moved = factors | {length: factors[length] + change}
                    yield {"rule": "ga-nms", "factors": tuple(moved.items())}

    def plainest(self, arithmetic: Arithmetic) -> Arithmetic:
        """A correction that changes nothing is no rule of its own, unless the user named it."""
        idle = arithmetic.offset == 0 and all(factor == 1 for _, factor in arithmetic.factors)
        if idle and len(self.rules) > 1:
            return replace(arithmetic, rule="ms", factors=((4, 1.0),))
        return arithmetic
