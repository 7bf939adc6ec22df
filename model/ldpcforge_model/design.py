"""A design: the decoders that one core holds, and the shape of that core."""

from dataclasses import dataclass, field
from typing import TypedDict

from ldpcforge_model.decoding.decoder import Decoder
from ldpcforge_model.errors import InputError

MOST_CODES = 256
WIDEST_BEAT = 1024


class CoreOptions(TypedDict, total=False):
    """The options that shape a core, as keyword arguments."""

    parallelism: int
    frames_in_flight: int
    llrs_per_beat: int
    bits_per_beat: int
    output: str


@dataclass(frozen=True)
class Shape:
    """The size and the ports of a core. The compiler chooses what is None."""

    parallelism: int | None = None
    frames_in_flight: int | None = None
    llrs_per_beat: int | None = None
    bits_per_beat: int | None = None
    output: str = "codeword"

    def __post_init__(self) -> None:
        if self.parallelism is not None and self.parallelism < 1:
            raise InputError(f"the parallelism must be 1 or more, not {self.parallelism}")
        if self.frames_in_flight not in (None, 1, 2):
            raise InputError(f"frames in flight must be 1 or 2, not {self.frames_in_flight}")
        for name, width in (("LLRs", self.llrs_per_beat), ("bits", self.bits_per_beat)):
            if width is not None and not 1 <= width <= WIDEST_BEAT:
                raise InputError(f"{name} per beat must be from 1 to {WIDEST_BEAT}, not {width}")
        if self.output not in ("codeword", "message"):
            raise InputError(f"unknown output {self.output!r}: choose codeword or message")


@dataclass(frozen=True, eq=False)
class Design:
    """The decoders differ only in their codes and their orders of checks."""

    decoders: tuple[Decoder, ...]
    shape: Shape = field(default_factory=Shape)

    def __post_init__(self) -> None:
        if not 1 <= len(self.decoders) <= MOST_CODES:
            raise InputError(f"a design holds 1 to {MOST_CODES} codes, not {len(self.decoders)}")

    @property
    def decoder(self) -> Decoder:
        """The decoder, for jobs that work on one code."""
        if len(self.decoders) > 1:
            raise InputError(f"the design holds {len(self.decoders)} codes, and this job takes one")
        return self.decoders[0]
