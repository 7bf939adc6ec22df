"""The fields of `tuser` on both ports, for the core, the benches, the C model and the datasheet."""

from typing import NamedTuple, TypeVar

from ldpcforge_model.arrays import Ints
from ldpcforge_model.codes.lengths import WHOLE, Length

# The fields below the tag, which the C model returns as its status.
STATUS_BITS = 16
ROWS_BITS = 8

Word = TypeVar("Word", int, Ints)


class Field(NamedTuple):
    lowest: int
    width: int

    def __str__(self) -> str:
        if self.width == 1:
            return f"bit {self.lowest}"
        return f"{self.lowest + self.width - 1}:{self.lowest}"

    @property
    def bits(self) -> slice:
        return slice(self.lowest, self.lowest + self.width)

    @property
    def most(self) -> int:
        return (1 << self.width) - 1

    def put(self, value: Word) -> Word:
        return value << self.lowest

    def of(self, user: Word) -> Word:
        return user >> self.lowest & self.most


class InputUser(NamedTuple):
    """It counts on a frame's first beat. `iterations` is a limit, and 0 means the design's. The
    fields of a `Length` stand above the tag."""

    iterations: Field = Field(0, 8)
    code: Field = Field(8, 8)
    tag: Field = Field(STATUS_BITS, 0)
    rows: Field = Field(STATUS_BITS, 0)
    shortened: Field = Field(STATUS_BITS, 0)
    punctured: Field = Field(STATUS_BITS, 0)

    def pack(self, iterations: int = 0, code: int = 0, tag: int = 0, length: Length = WHOLE) -> int:
        values = iterations, code, tag, *length
        return sum(field.put(value) for field, value in zip(self, values, strict=True))


class OutputUser(NamedTuple):
    """It counts on a frame's last beat. Fields that an option adds stand above the tag."""

    success: Field = Field(0, 1)
    malformed: Field = Field(1, 1)
    iterations: Field = Field(8, 8)
    tag: Field = Field(STATUS_BITS, 0)
    corrected: Field = Field(STATUS_BITS, 0)

    def pack(
        self,
        success: int = 0,
        malformed: int = 0,
        iterations: int = 0,
        tag: int = 0,
        corrected: int = 0,
    ) -> int:
        values = success, malformed, iterations, tag, corrected
        return sum(field.put(value) for field, value in zip(self, values, strict=True))


class UserLayout(NamedTuple):
    input: InputUser
    output: OutputUser

    @classmethod
    def of(cls, tag_bits: int, corrected_bits: int = 0, length_bits: int = 0) -> "UserLayout":
        """`length_bits` is the width of `shortened` and of `punctured`, or 0 for fixed lengths."""
        tag = Field(STATUS_BITS, tag_bits)
        corrected = Field(tag.bits.stop, corrected_bits)
        rows = Field(tag.bits.stop, ROWS_BITS if length_bits else 0)
        shortened = Field(rows.bits.stop, length_bits)
        punctured = Field(shortened.bits.stop, length_bits)
        return cls(
            InputUser(tag=tag, rows=rows, shortened=shortened, punctured=punctured),
            OutputUser(tag=tag, corrected=corrected),
        )

    @property
    def input_width(self) -> int:
        return max(field.lowest + field.width for field in self.input)

    @property
    def output_width(self) -> int:
        return max(field.lowest + field.width for field in self.output)
