"""From a received packet to the frames that a decoder core takes."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ldpcforge.arguments import CodeSource
from ldpcforge.jobs.channel import at_the_port, require_room_at_the_port
from ldpcforge.jobs.decoding import receive
from ldpcforge.jobs.designs import DesignOptions, load_design
from ldpcforge_model.codes.base_graphs import PUNCTURED_BLOCKS
from ldpcforge_model.errors import InputError
from ldpcforge_model.packets.packet import NrSteps


@dataclass(frozen=True, eq=False)
class CoreFrames:
    """`llrs` has a row for each block, one packet after another, as the input port takes it.

    They are frames of the built-in `code`, which has this `z` and in NR this `base_graph`. They
    leave out all but its first `rows` block rows, the last `shortened` bits of its message, and
    the last `punctured` of the parity bits that remain.
    """

    llrs: NDArray[np.int32]
    code: str
    base_graph: int | None
    z: int
    rows: int
    shortened: int
    punctured: int

    def __repr__(self) -> str:
        frames, width = self.llrs.shape
        return (
            f"<CoreFrames: {frames:,} of {width} LLRs, {self.code} with {self.rows} rows, "
            f"{self.shortened} shortened and {self.punctured} punctured>"
        )


def core_frames(code: CodeSource, llrs: ArrayLike, **options: Unpack[DesignOptions]) -> CoreFrames:
    """Rate recovery: the true `llrs` of packets of `nr` or `wifi`, as a frame for each block.

    `llrs` is as for `decode`. Retransmissions and repeated bits are added up and then quantized,
    and a bit within a frame that never came is 0. `options` are those of `load_design`.
    """
    design = load_design(code, **options)
    block = design.decoder.code
    if not (packet := block.packet):
        raise InputError(f"{block.name} has no rate matching to undo: use quantize_llrs")
    require_room_at_the_port(design)
    base_graph = packet.steps.base_graph if isinstance(packet.steps, NrSteps) else None
    first = PUNCTURED_BLOCKS * block.z if base_graph else 0
    end = max(int(block.transmitted_positions[-1]) + 1, block.n - block.m)
    received = receive(design, llrs, False, options).llrs
    steps = np.zeros((len(received), block.n), received.dtype)
    steps[:, block.transmitted_positions] = received
    columns = np.setdiff1d(np.arange(first, end), block.shortened)
    return CoreFrames(
        at_the_port(design, steps[:, columns]),
        packet.mother,
        base_graph,
        block.z,
        block.m // block.z,
        len(block.shortened),
        block.n - end,
    )
