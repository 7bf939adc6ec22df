"""Which triples of widths the search considers, and what narrowest means."""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

from ldpcforge_model.codes.code import Code
from ldpcforge_model.decoding.arithmetic import NARROWEST, WIDEST, Arithmetic, Widths
from ldpcforge_model.design import Shape
from ldpcforge_model.errors import InputError

FREE_WIDTHS = range(3, 9)
HEADROOMS = (1, 2, 3)
USUAL_BITS, USUAL_HEADROOM = 6, 2


class PinnedWidths(NamedTuple):
    """None leaves a width to the search."""

    channel: int | None = None
    message: int | None = None
    posterior: int | None = None

    @classmethod
    def parse(cls, bits: str | Sequence[int | str | None]) -> "PinnedWidths":
        parts = [None] * 3 if bits == "auto" else bits.split(",") if isinstance(bits, str) else bits
        try:
            channel, message, posterior = (
                None if part is None or str(part).strip() == "auto" else int(part) for part in parts
            )
        except ValueError:
            raise InputError(f"bits {bits!r}: give three widths or auto, as auto,4,auto") from None
        widest = WIDEST if posterior is None else posterior
        first, second = (NARROWEST if width is None else width for width in (channel, message))
        Arithmetic("ms", Widths(first, second, widest))  # Refuses what no format could be.
        return cls(channel, message, posterior)

    def behind(self, port: Shape) -> "PinnedWidths":
        """A 1-bit port pins the channel."""
        if port.input_bits == 1 and (self.channel or 1) > 1:
            raise InputError(f"--input-bits 1 cannot carry a channel of {self.channel} bits")
        return self._replace(channel=1) if port.input_bits == 1 else self

    def around(self, channel: int, message: int, headroom: int) -> Widths:
        """Those widths, as far as the pins allow."""
        ceiling = max(self.posterior - 1, NARROWEST) if self.posterior else WIDEST
        channel = self.channel or min(channel, ceiling)
        message = self.message or min(message, ceiling)
        posterior = self.posterior or min(max(channel, message) + headroom, WIDEST)
        return Widths(channel, message, posterior)

    def ladder(self) -> list[Widths]:
        """A few balanced formats, from narrow to wide."""
        return list(dict.fromkeys(self.around(bits, bits, USUAL_HEADROOM) for bits in FREE_WIDTHS))

    def all(self) -> list[Widths]:
        return sorted(
            {
                self.around(channel, message, headroom)
                for channel, message, headroom in product(FREE_WIDTHS, FREE_WIDTHS, HEADROOMS)
                if -2 <= channel - message <= 3 or self.channel or self.message
            }
        )


def stored_bits(code: Code, widths: Widths) -> int:
    """The state of one frame: a posterior for each column, and a message for each edge."""
    return code.n * widths.posterior + int(code.graph.nnz) * widths.message


def cost(code: Code, widths: Widths) -> tuple[int, int]:
    return sum(widths), stored_bits(code, widths)
