"""What every channel has: a key, a sampler, and a scale of Eb/N0.

Noise, results and searches go by Eb/N0 on every channel. A point that is given as an Es/N0 or as a
probability is turned into one here.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cache
from typing import Literal, Protocol, cast

from ldpcforge_model.arrays import Llrs
from ldpcforge_model.channel.awgn import EBN0_LIMIT, checked_ebn0
from ldpcforge_model.channel.key import ChannelKey, OtherScales, describe_channel
from ldpcforge_model.channel.law import LlrLaw
from ldpcforge_model.channel.probabilities import ProbabilityScale
from ldpcforge_model.codes.code import Code, Transmission
from ldpcforge_model.decoding.arithmetic import Arithmetic
from ldpcforge_model.errors import InputError
from ldpcforge_model.options.declared import ChannelSettings
from ldpcforge_model.options.declaring import Option
from ldpcforge_model.simd.packing import Words

Axis = Literal["ebn0", "esn0", "probability"]


class Sampler(Protocol):
    """A channel at one Eb/N0, with a decoder's quantizer behind it, for one thread."""

    def draw(self, key: Words, first_group: int, codewords: Words) -> Llrs:
        """Grouped LLRs of the decoder's type. A frame's noise follows from `key` and its number.

        `codewords` is groups x columns, with a bit for each frame.
        """

    def clipped_and_zeroed(self) -> tuple[float, float]:
        """The shares of LLRs that the quantizer clips, and that it turns into 0."""

    def law(self) -> LlrLaw | None:
        """None unless it is known, and the same for every bit whatever the others are."""


def esn0_over_ebn0(rate: float, bits_per_symbol: int) -> float:
    """In dB."""
    return 10 * math.log10(rate * bits_per_symbol)


@dataclass(frozen=True)
class Channel(ChannelSettings, ABC):
    """A picklable value. `make_channel` gives the one that some options describe."""

    @classmethod
    @cache
    def options(cls) -> dict[str, Option]:
        """The fields that a kind of channel adds are not options."""
        return ChannelSettings.options()

    @abstractmethod
    def sampler(self, code: Transmission, arithmetic: Arithmetic, ebn0: float) -> Sampler: ...

    @property
    def key(self) -> ChannelKey:
        """Equal keys and gains mean equal frames, so a sampler that changes needs a new name."""
        options = {name: value for name, value in self.stored().items() if name != "llr_gain"}
        return cast(ChannelKey, {"channel": self.channel} | options)

    def __str__(self) -> str:
        return describe_channel(self.key)

    @property
    def bits_per_symbol(self) -> int:
        return 1

    @property
    def scale(self) -> ProbabilityScale | None:
        """Of a channel whose points are probabilities."""
        return None

    def probability(self, code: Code, ebn0: float) -> float | None:
        return self.scale.probability(code.on_air.rate, ebn0) if self.scale else None

    def other_scales(self, code: Code, ebn0: float) -> OtherScales:
        """For a report, beside an Eb/N0 that a search has found."""
        if self.scale:
            return {"probability": float(f"{self.scale.probability(code.on_air.rate, ebn0):.5g}")}
        if self.bits_per_symbol > 1:
            return {"esn0": round(ebn0 + esn0_over_ebn0(code.on_air.rate, self.bits_per_symbol), 4)}
        return {}

    def ebn0_at(self, code: Code, value: float, axis: Axis) -> float:
        if axis == "ebn0":
            return checked_ebn0(value)
        if self.scale:
            return self.scale.ebn0(code.on_air.rate, value)
        offset = esn0_over_ebn0(code.on_air.rate, self.bits_per_symbol)
        if not abs(value - offset) <= EBN0_LIMIT:
            low, high = math.ceil(offset - EBN0_LIMIT), math.floor(offset + EBN0_LIMIT)
            raise InputError(f"Es/N0 must be from {low} to {high} dB, not {value}")
        return checked_ebn0(value - offset)
