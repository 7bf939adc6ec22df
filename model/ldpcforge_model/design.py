"""A design: the decoders that one core holds, and the shape of that core."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ldpcforge_model.arrays import Ints, Llrs
from ldpcforge_model.codes.base_graphs import CORE_ROWS, BaseGraph, base_graph_of
from ldpcforge_model.codes.circulants import keep_block_rows
from ldpcforge_model.codes.code import Code
from ldpcforge_model.codes.lengths import Length, without_last_bits
from ldpcforge_model.decoding.decoder import Decoder
from ldpcforge_model.decoding.options import applied_options, describe
from ldpcforge_model.errors import InputError
from ldpcforge_model.options.declared import CoreSettings
from ldpcforge_model.options.declaring import scalar
from ldpcforge_model.tuser import UserLayout

MOST_CODES = 256
MOST_WAYS = 16
# The fields `shortened` and `punctured` have this width in every core whose codes allow it.
LENGTH_BITS = 16
# From so many edges on, compressing the messages of a code like DVB's saves dozens of block RAMs.
FEWEST_COMPRESSED_EDGES = 100_000


def field_bits(item_bits: int) -> int:
    """The room of an output item in `m_axis_tdata`: a bit, or whole bytes for a soft value."""
    return 1 if item_bits == 1 else -(-item_bits // 8) * 8


@dataclass(frozen=True)
class Shape(CoreSettings):
    """The size and the ports of a core. The compiler chooses what is None."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.input_shift >= self.input_bits:
            raise InputError(
                f"--input-shift {self.input_shift} leaves nothing of {self.input_bits} input bits"
            )
        blocks = str(scalar(self.blocks_per_clock)).removesuffix(".0")
        if blocks != "row" and not (blocks.isdecimal() and 1 <= int(blocks) <= MOST_WAYS):
            raise InputError(
                f"--blocks-per-clock must be from 1 to {MOST_WAYS}, or row, not {blocks}"
            )
        object.__setattr__(self, "blocks_per_clock", blocks if blocks == "row" else int(blocks))
        for name, count, unit in (
            ("--llrs-per-beat", self.llrs_per_beat, self.llrs_in_whole_bytes),
            ("--bits-per-beat", self.bits_per_beat, self.bits_in_whole_bytes),
        ):
            if self.tkeep and count and count % unit:
                raise InputError(
                    f"--tkeep needs beats of whole bytes: {name} must be a multiple of {unit}, "
                    f"not {count}"
                )

    @property
    def takes_rows(self) -> bool:
        """Whether the core takes a whole layer a clock."""
        return self.blocks_per_clock == "row"

    @property
    def ways(self) -> int:
        """The blocks of a clock, in a core that does not take rows."""
        return 1 if self.takes_rows else int(self.blocks_per_clock)

    @property
    def llr_field_bits(self) -> int:
        """The room of one soft value in `s_axis_tdata`: whole bytes, unless they are packed."""
        return self.input_bits if self.pack_llrs else -(-self.input_bits // 8) * 8

    @property
    def input_data_bits(self) -> int:
        """The width of the decoder's `s_axis_tdata`."""
        return -(-(self.llrs_per_beat or 1) * self.llr_field_bits // 8) * 8

    @property
    def llrs_in_whole_bytes(self) -> int:
        return 8 // math.gcd(8, self.llr_field_bits)

    @property
    def bits_in_whole_bytes(self) -> int:
        """Of `bits_per_beat`, which counts bits at the ports of an encoder too."""
        return 1 if self.output == "soft" and not self.encoder else 8

    @property
    def clock_port(self) -> str:
        return "clk" if self.reset == "high" else "aclk"

    @property
    def reset_port(self) -> str:
        return "rst" if self.reset == "high" else "aresetn"

    def hard_decisions(self, values: Llrs) -> Ints:
        """What a 1-bit port makes of `values`. Its one bit is a sign, so 1 and -1 are the same."""
        if not (np.isin(values, (0, 1)).all() or np.isin(values, (0, -1)).all()):
            raise InputError(
                "a 1-bit input port takes 0 for bit 0, and 1 or -1 for bit 1, but these values "
                f"run from {values.min():g} to {values.max():g}"
            )
        return np.where(values != 0, -1, 0)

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
        if self.shape.input_shift and self.decoders[0].arithmetic.is_hard:
            raise InputError("a 1-bit channel takes only the sign of a value: drop --input-shift")

    def at_port(self, steps: ArrayLike) -> Ints:
        """What to send for these channel values."""
        values = np.asarray(steps, np.int64)
        if self.decoders[0].arithmetic.is_hard:
            return np.where(values < 0, -1, int(self.shape.input_bits > 1))
        return values << self.shape.input_shift

    def __repr__(self) -> str:
        names = [code.name for code in self.codes]
        listed = ", ".join(names[:3]) + (f" and {len(names) - 3} more" if names[3:] else "")
        lanes = f", {self.shape.parallelism} lanes" if self.shape.parallelism else ""
        return f"<Design {listed}: {describe(self.decoders[0])}{lanes}>"

    @property
    def codes(self) -> tuple[Code, ...]:
        """The codes, in the order of the code index in `tuser`."""
        return tuple(decoder.code for decoder in self.decoders)

    @property
    def settings(self) -> dict[str, Any]:
        """The decoder and core options as applied, but those that `generate` is yet to choose."""
        return applied_options(self.decoders[0]) | self.shape.stored()

    @property
    def user(self) -> UserLayout:
        """The `tuser` of the decoder core."""
        most = max(code.transmitted for code in self.codes) if self.shape.statistics else 0
        longest = max(code.n for code in self.codes)
        length_bits = max(longest.bit_length(), LENGTH_BITS) if self.shape.variable_length else 0
        return UserLayout.of(self.shape.tag_bits, most.bit_length(), length_bits)

    @cached_property
    def base_graphs(self) -> tuple[BaseGraph, ...]:
        """That of each code in an *NR core*, whose frames choose their rows; else none."""
        if not self.shape.variable_length:
            return ()
        graphs = tuple(graph for code in self.codes if (graph := base_graph_of(code)))
        return graphs if len(graphs) == len(self.codes) else ()

    @property
    def compresses_messages(self) -> bool:
        if self.shape.messages == "auto":
            is_long = any(c.near_z and c.edges >= FEWEST_COMPRESSED_EDGES for c in self.codes)
            can_compress = self.decoders[0].arithmetic.check_rule.two_magnitudes
            return can_compress and (is_long or bool(self.base_graphs))
        return self.shape.messages == "compressed"

    @property
    def merges(self) -> bool:
        """Whether any code has merged diagonals."""
        return any(decoder.group > 1 for decoder in self.decoders)

    @property
    def prefers_sweeps(self) -> bool:
        """Other cores keep the orders of checks, and so the bits, that they have always had."""
        return self.merges or any(code.near_z for code in self.codes)

    def row_counts(self, index: int) -> range:
        """What the field `rows` may hold for a code, besides 0."""
        return range(CORE_ROWS, self.base_graphs[index].rows + 1) if self.base_graphs else range(0)

    def member(self, index: int, length: Length) -> Decoder:
        """The decoder of a frame. A `length` that the core takes as malformed is an error."""
        decoder = self.decoders[index]
        if not any(length):
            return decoder
        code = decoder.code
        if length.rows:
            if length.rows not in self.row_counts(index):
                raise InputError(f"a frame of {code.name} cannot have {length.rows} block rows")
            code = keep_block_rows(code, length.rows)
        return decoder.cut_to(without_last_bits(code, length.shortened, length.punctured))

    @property
    def output_bits(self) -> int:
        """The width of an item of the decoder's output: a decision, or a posterior."""
        return self.decoders[0].arithmetic.fixed.posterior if self.shape.output == "soft" else 1

    @property
    def decoder(self) -> Decoder:
        """The decoder, for jobs that work on one code."""
        if len(self.decoders) > 1:
            raise InputError(
                f"the design holds {len(self.decoders)} codes, and this job takes one: "
                "choose it with --code-index"
            )
        return self.decoders[0]
