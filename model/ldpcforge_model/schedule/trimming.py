"""What the ports and the lanes of a core need to know of frames of variable length."""

from typing import Literal, NamedTuple

import numpy as np

from ldpcforge_model.arrays import Ints
from ldpcforge_model.codes.base_graphs import PUNCTURED_BLOCKS
from ldpcforge_model.codes.code import Code
from ldpcforge_model.codes.lengths import most_shortened, sent_message, sent_parity
from ldpcforge_model.design import Design

# The columns that pass a port: those that are transmitted, the message, or all n.
Content = Literal["sent", "message", "codeword"]


def columns_of(code: Code, content: Content) -> Ints:
    if content == "codeword":
        return np.arange(code.n)
    return code.transmitted_positions if content == "sent" else code.message_positions


def spills(total: int, last: int, beat: int) -> bool:
    """Whether the `last` items of an output fill one beat and run on into another."""
    return (total - last) // beat != (total - 1) // beat


class Limits(NamedTuple):
    """Of one code. Its frames send `message` bits, and `parity` bits for each of their rows; a code
    that is not of an NR core counts as one row."""

    message: int
    parity: int
    rows: int
    shortened: int


def limits_of(design: Design) -> tuple[Limits, ...]:
    if not design.shape.variable_length:
        return ()
    if not design.base_graphs:
        return tuple(
            Limits(len(sent_message(code)), len(sent_parity(code)), 1, most_shortened(code))
            for code in design.codes
        )
    limits = []
    for code, graph in zip(design.codes, design.base_graphs, strict=True):
        message = (graph.message_blocks - PUNCTURED_BLOCKS) * code.z
        limits.append(Limits(message, code.z, graph.rows, message))
    return tuple(limits)


class Trim(NamedTuple):
    """`message` counts, for each code, the message bits that a whole frame has at a port.

    A frame lacks the last of them, and the last of its parity bits. Only a "codeword" keeps its
    length, with zeros where it is shortened.
    """

    content: Content
    message: tuple[int, ...]
    limits: tuple[Limits, ...]

    @classmethod
    def of(cls, design: Design, content: Content) -> "Trim | None":
        if not (limits := limits_of(design)):
            return None
        sent, whole = (each.message for each in limits), (code.k for code in design.codes)
        return cls(content, tuple(sent if content == "sent" else whole), limits)


def shortens_by_blocks(code: Code) -> bool:
    """Whether what may be shortened is one run of columns that ends with a block column."""
    last = code.message_positions[code.k - 1 - most_shortened(code) :][1:]
    return bool((code.message_positions[-1] + 1) % code.z == 0 and (np.diff(last) == 1).all())


def shortened_after(code: Code) -> Ints:
    """For each column, how many bits a frame can shorten and still keep it."""
    kept = np.full(code.n, code.k)
    kept[code.message_positions] = np.arange(code.k)[::-1]
    return kept.clip(max=most_shortened(code))
