"""Every number that a decoder handles: widths, rounding, saturation and the check rule."""

from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ldpcforge_model.arrays import Flags, Floats, Ints, Llrs
from ldpcforge_model.errors import InputError
from ldpcforge_model.options.declared import DecoderSettings
from ldpcforge_model.rules import find_rule

if TYPE_CHECKING:
    from ldpcforge_model.rules.families.base import Rule

FACTOR_FRACTION_BITS = 5
FACTOR_GRID = 1 << FACTOR_FRACTION_BITS
NARROWEST, WIDEST = 2, 16
# Floating point is IEEE single precision. Inputs and min-sum messages are clipped to this.
FLOAT_CAP = float(1 << 20)


def round_away(values: ArrayLike) -> Floats:
    """The nearest integers, with ties away from zero."""
    fraction, whole = np.modf(np.asarray(values, np.float64))
    return np.asarray(whole + np.trunc(2 * fraction))


class Widths(NamedTuple):
    """Bits of a channel LLR, a message and a posterior, sign included."""

    channel: int
    message: int
    posterior: int

    def __str__(self) -> str:
        return f"{self.channel},{self.message},{self.posterior}"

    @property
    def is_hard(self) -> bool:
        """Whether a channel value is only a sign. `Arithmetic.hard_llr` then gives its size."""
        return self.channel == 1

    @property
    def channel_limit(self) -> int:
        return (1 << (self.channel - 1)) - 1

    @property
    def top_level(self) -> int:
        return (1 << (self.message - 1)) - 1

    @property
    def narrowest(self) -> int:
        """The width that limits the range. A posterior needs two bits more than the others."""
        channel = self.message if self.is_hard else self.channel
        return min(channel, self.message, max(self.posterior - 2, 2))

    @property
    def rails(self) -> tuple[int, int]:
        """The least and the greatest posterior: all of two's complement, as byte lanes have it."""
        return -(1 << (self.posterior - 1)), (1 << (self.posterior - 1)) - 1


class MessageScale(NamedTuple):
    """A non-uniform scale for messages, in steps.

    A magnitude's level is the number of `thresholds` that it reaches, and stands for
    `values[level]`.
    """

    thresholds: tuple[int, ...]
    values: tuple[int, ...]


class Correction(NamedTuple):
    """What min-sum does to a magnitude: it takes `factor` times that, less the LLR `offset`."""

    factor: float = 1.0
    offset: float = 0.0


NO_CORRECTION = Correction()


class LayerCorrection(NamedTuple):
    """The `layers` are block rows of H, whatever their order in a pass."""

    layers: tuple[int, ...]
    correction: Correction


@dataclass(frozen=True)
class Arithmetic:
    """A check rule and a number format. `widths` is None in floating point.

    `factors` pairs a cycle length with the factor of the checks whose shortest cycle is at least
    that long. `by_layer` overrides them and `offset`. In fixed point, all three are rounded here
    to the values applied.
    So is `hard_llr`, which only a 1-bit channel has, and which is one step unless given.
    `parameters` is a frozen value for whatever else the rule's own options set.
    """

    rule: str
    widths: Widths | None
    step: float = 1.0
    factors: tuple[tuple[int, float], ...] = ((4, 1.0),)
    offset: float = 0.0
    saturation: str = "clip"
    scale: MessageScale | None = None
    parameters: Any = None
    by_layer: tuple[LayerCorrection, ...] = ()
    hard_llr: float | None = None

    def __post_init__(self) -> None:
        find_rule(self.rule)
        DecoderSettings.checked({"step": self.step})
        self._check_corrections()
        if self.widths is not None:
            self._check_format(self.widths)
            self._round_to_grid()
        elif self.scale is not None:
            raise InputError("a message scale needs a fixed-point format, not --bits float")
        object.__setattr__(self, "hard_llr", self._applied_hard_llr() if self.is_hard else None)

    def _applied_hard_llr(self) -> float:
        rail, steps = self.fixed.rails[1], self.in_steps(self.hard_llr or self.step)
        if not 1 <= steps <= rail:
            raise InputError(
                f"--hard-llr {self.hard_llr:g} is {steps} steps of {self.step:g}, and bits "
                f"{self.widths} hold 1 to {rail}"
            )
        return float(f"{steps * self.step:.12g}")

    def _check_corrections(self) -> None:
        for length, _ in self.factors:
            if length < 4 or length % 2:
                raise InputError(f"a cycle length is even and at least 4, not {length}")
        for factor, offset in self.corrections:
            DecoderSettings.checked({"offset": offset})
            if not 1 / FACTOR_GRID <= factor <= 1:
                raise InputError(f"a factor must be from 1/{FACTOR_GRID} to 1, not {factor}")

    def _check_format(self, widths: Widths) -> None:
        if not self.check_rule.fixed_point:
            raise InputError(f"rule {self.rule} runs in floating point only: use --bits float")
        if not all(NARROWEST <= width <= WIDEST for width in widths[widths.is_hard :]):
            raise InputError(
                f"bits {widths}: each width must be from {NARROWEST} to {WIDEST}, "
                "or 1 for the channel"
            )
        if widths.posterior < max(widths.channel, widths.message):
            raise InputError(f"bits {widths}: the posterior, given last, must be the widest")
        offset = max(each.offset for each in self.corrections)
        if offset / self.step >= widths.rails[1] - 0.5 and offset > 0:
            raise InputError(f"offset {offset} at step {self.step} would zero every message")
        if self.scale is None:
            return
        thresholds, values = self.scale
        if (len(thresholds), len(values)) != (widths.top_level, widths.top_level + 1):
            raise InputError(
                f"a scale for {widths.message}-bit messages has {widths.top_level} thresholds "
                f"and {widths.top_level + 1} values, not {len(thresholds)} and {len(values)}"
            )
        for name, row in (("thresholds", (0, *thresholds)), ("values", values)):
            if any(a >= b for a, b in pairwise(row)) or row[0] < 0 or row[-1] > widths.rails[1]:
                raise InputError(f"a scale's {name} must rise, within 0 to {widths.rails[1]}")

    def _round_to_grid(self) -> None:
        factors = tuple(
            (length, self.on_grid(Correction(factor)).factor) for length, factor in self.factors
        )
        by_layer = tuple(
            LayerCorrection(layers, self.on_grid(correction))
            for layers, correction in self.by_layer
        )
        object.__setattr__(self, "factors", factors)
        object.__setattr__(self, "offset", self.on_grid(Correction(offset=self.offset)).offset)
        object.__setattr__(self, "by_layer", by_layer)

    def on_grid(self, correction: Correction) -> Correction:
        """The nearest that a fixed-point format can apply."""
        factor = float(round_away(correction.factor * FACTOR_GRID)) / FACTOR_GRID
        return Correction(factor, float(f"{self.in_steps(correction.offset) * self.step:.12g}"))

    @property
    def corrections(self) -> tuple[Correction, ...]:
        """All that the checks choose among: one for each cycle length, then those of layers."""
        by_length = (Correction(factor, self.offset) for _, factor in self.factors)
        return *by_length, *(each.correction for each in self.by_layer)

    @property
    def check_rule(self) -> "Rule":
        return find_rule(self.rule)

    @property
    def fixed(self) -> Widths:
        """The widths, for work that exists in fixed point only."""
        if self.widths is None:
            raise InputError("this needs a fixed-point format such as --bits 6,6,8, not float")
        return self.widths

    @property
    def is_hard(self) -> bool:
        return self.widths is not None and self.widths.is_hard

    @property
    def channel_limit(self) -> int:
        """The greatest size of a channel value, in steps. A 1-bit channel has no other."""
        return self.in_steps(self.hard_llr) if self.hard_llr else self.fixed.channel_limit

    def _by_sign(self, llrs: ArrayLike) -> Ints:
        size = np.int16(self.channel_limit)
        return np.where(np.asarray(llrs) < 0, -size, size)

    @property
    def message_scale(self) -> MessageScale | None:
        """`scale`, or else the rule's own. None where a level is its own value."""
        return self.scale or self.check_rule.usual_scale(self.fixed, self.step)

    def in_steps(self, llr: float) -> int:
        return int(round_away(llr / self.step))

    @property
    def offset_steps(self) -> int:
        return self.in_steps(self.offset)

    def quantize(self, llrs: ArrayLike) -> Ints:
        """True LLRs to channel integers."""
        if self.is_hard:
            return self._by_sign(llrs)
        limit = self.fixed.channel_limit
        steps = np.clip(np.asarray(llrs, np.float64) / self.step, -limit, limit)
        return round_away(steps).astype(np.int16)

    def clips(self, llrs: Floats) -> Flags:
        """Which true LLRs lie beyond what `quantize` can give."""
        edge = (self.fixed.channel_limit + 0.5) * self.step
        return np.asarray((np.abs(llrs) >= edge) & (not self.is_hard))

    def admit(self, llrs: ArrayLike) -> Llrs:
        """A decoder's input, clipped: integers in a fixed-point format, true LLRs in float."""
        llrs = np.asarray(llrs)
        if self.widths and llrs.dtype.kind not in "iu":
            raise InputError(f"a fixed-point decoder takes integers, not {llrs.dtype}")
        if llrs.dtype.kind == "f" and np.isnan(llrs).any():
            raise InputError("an LLR is NaN")
        if self.is_hard:
            return self._by_sign(llrs)
        # Single precision holds every value within the limits exactly.
        limit = self.widths.channel_limit if self.widths else FLOAT_CAP
        clipped = np.clip(llrs, np.float32(-limit), np.float32(limit))
        return np.asarray(clipped, np.int16 if self.widths else np.float32)

    def levels(self, correction: Correction) -> Ints:
        """The message level for each magnitude from 0 to the negative rail's, in one check."""
        return self.levels_of(np.arange(1 - self.fixed.rails[0]), correction)

    def levels_of(self, magnitudes: Ints, correction: Correction = NO_CORRECTION) -> Ints:
        factor, offset = correction
        scaled = (magnitudes * round(factor * FACTOR_GRID) + FACTOR_GRID // 2) // FACTOR_GRID
        corrected = np.maximum(scaled - self.in_steps(offset), 0)
        if (scale := self.message_scale) is None:
            return np.asarray(np.minimum(corrected, self.fixed.top_level))
        return np.searchsorted(scale.thresholds, corrected, side="right")

    @property
    def values(self) -> Ints:
        """The magnitude that each level stands for."""
        scale = self.message_scale
        return np.array(scale.values) if scale else np.arange(self.fixed.top_level + 1)
