"""A design: the decoders that one core holds, and the shape of that core."""

from dataclasses import asdict, dataclass, field
from typing import Any, TypedDict

import numpy as np
from numpy.typing import ArrayLike

from ldpcforge_model.arrays import Ints
from ldpcforge_model.codes.code import Code
from ldpcforge_model.decoding.decoder import Decoder
from ldpcforge_model.decoding.options import applied_options, describe
from ldpcforge_model.errors import InputError

MOST_CODES = 256
RANGES = {
    "parallelism": (1, 4096),
    "frames_in_flight": (1, 2),
    "llrs_per_beat": (1, 512),
    "bits_per_beat": (1, 512),
    "input_bits": (2, 32),
    "input_shift": (0, 30),
    "tag_bits": (0, 64),
}
CHOICES = {
    "output": ("codeword", "message"),
    "bit_order": ("lsb", "msb"),
    "framing": ("tlast", "count"),
    "ram": ("auto", "block", "distributed"),
}


class CoreOptions(TypedDict, total=False):
    """The options that shape a core, as keyword arguments."""

    parallelism: int
    frames_in_flight: int
    llrs_per_beat: int
    bits_per_beat: int
    input_bits: int
    input_shift: int
    tag_bits: int
    output: str
    bit_order: str
    framing: str
    ram: str
    encoder: bool


@dataclass(frozen=True)
class Shape:
    """The size and the ports of a core. The compiler chooses what is None."""

    parallelism: int | None = None
    frames_in_flight: int | None = None
    llrs_per_beat: int | None = None
    bits_per_beat: int | None = None
    input_bits: int = 8
    input_shift: int = 0
    tag_bits: int = 0
    output: str = "codeword"
    bit_order: str = "lsb"
    framing: str = "tlast"
    ram: str = "auto"
    encoder: bool = False

    def __post_init__(self) -> None:
        for name, (least, most) in RANGES.items():
            value = getattr(self, name)
            if value is not None and not least <= value <= most:
                flag = name.replace("_", "-")
                raise InputError(f"--{flag} must be from {least} to {most}, not {value}")
        for name, choices in CHOICES.items():
            if (value := getattr(self, name)) not in choices:
                flag = name.replace("_", "-")
                raise InputError(f"--{flag} must be {' or '.join(choices)}, not {value!r}")
        if self.input_shift >= self.input_bits:
            raise InputError(
                f"--input-shift {self.input_shift} leaves nothing of {self.input_bits} input bits"
            )

    @property
    def llr_field_bits(self) -> int:
        """The room of one soft value in `s_axis_tdata`: whole bytes."""
        return -(-self.input_bits // 8) * 8

    def receive(self, values: ArrayLike) -> Ints:
        """Soft values at the port, in steps: shifted right, with ties rounded away from zero."""
        values = np.asarray(values, np.int64)
        half = (1 << self.input_shift) >> 1
        return np.asarray(np.sign(values) * ((np.abs(values) + half) >> self.input_shift))


@dataclass(frozen=True, eq=False)
class Design:
    """One or more `codes`, with every choice that affects an output bit, and a core's options.

    Make one with `load_design`, and pass it wherever a code goes.
    """

    # They differ only in their codes and their orders of checks.
    decoders: tuple[Decoder, ...]
    shape: Shape = field(default_factory=Shape)

    def __post_init__(self) -> None:
        if not 1 <= len(self.decoders) <= MOST_CODES:
            raise InputError(f"a design holds 1 to {MOST_CODES} codes, not {len(self.decoders)}")

    def __repr__(self) -> str:
        names = [code.name for code in self.codes]
        listed = ", ".join(names[:3]) + f" and {len(names) - 3} more" * (len(names) > 3)
        lanes = f", {self.shape.parallelism} lanes" * bool(self.shape.parallelism)
        return f"<Design {listed}: {describe(self.decoders[0])}{lanes}>"

    @property
    def codes(self) -> tuple[Code, ...]:
        """The codes, in the order of the code index in `tuser`."""
        return tuple(decoder.code for decoder in self.decoders)

    @property
    def settings(self) -> dict[str, Any]:
        """The decoder and core options as applied, but those that `generate` is yet to choose."""
        chosen = {key: value for key, value in asdict(self.shape).items() if value is not None}
        return applied_options(self.decoders[0]) | chosen

    @property
    def decoder(self) -> Decoder:
        """The decoder, for jobs that work on one code."""
        if len(self.decoders) > 1:
            raise InputError(
                f"the design holds {len(self.decoders)} codes, and this job takes one: "
                "choose it with --code-index"
            )
        return self.decoders[0]
