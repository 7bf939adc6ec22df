"""From a received packet to the frames that a decoder core takes."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ldpcforge.arguments import CodeSource, DesignSource
from ldpcforge.jobs.channel import at_the_port, require_room_at_the_port
from ldpcforge.jobs.codes import load_code
from ldpcforge.jobs.decoding import receive
from ldpcforge.jobs.designs import DesignOptions, load_design
from ldpcforge_model.codes.base_graphs import PUNCTURED_BLOCKS
from ldpcforge_model.codes.code import Code
from ldpcforge_model.codes.lengths import Length
from ldpcforge_model.design import Design
from ldpcforge_model.errors import InputError
from ldpcforge_model.options.declared import SourceSettings
from ldpcforge_model.packets.packet import NrSteps


@dataclass(frozen=True, eq=False)
class CoreFrames:
    """`llrs` has a row for each block, one packet after another, as the input port takes it.

    They are frames of the built-in `code`, which has this `z` and in NR this `base_graph`. They
    leave out all but its first `rows` block rows, the last `shortened` bits of its message, and
    the last `punctured` of the parity bits that remain. `tuser` says so to the core that
    `core_frames` was given, and is None without one.
    """

    llrs: NDArray[np.int32]
    code: str
    base_graph: int | None
    z: int
    rows: int
    shortened: int
    punctured: int
    tuser: int | None = None

    def __repr__(self) -> str:
        frames, width = self.llrs.shape
        return (
            f"<CoreFrames: {frames:,} of {width} LLRs, {self.code} with {self.rows} rows, "
            f"{self.shortened} shortened and {self.punctured} punctured>"
        )


def core_frames(
    code: CodeSource,
    llrs: ArrayLike,
    *,
    core: DesignSource | None = None,
    **options: Unpack[DesignOptions],
) -> CoreFrames:
    """Rate recovery: the true `llrs` of packets of `nr` or `wifi`, as a frame for each block.

    `llrs` is as for `decode`. Retransmissions and repeated bits are added up and then quantized,
    and a bit within a frame that never came is 0. `options` are those of `load_design`.
    `core` is the bundle or the design that is to decode the frames. They then get its format and
    its `tuser`, and `options` describe only the packet.
    """
    design = load_design(code, **options)
    block = design.decoder.code
    if not (packet := block.rate_matched):
        raise InputError(f"{block.name} has no rate matching to undo: use quantize_llrs")
    target = None if core is None else load_design(core)
    if target:
        if others := sorted(options.keys() - SourceSettings.own(options).keys()):
            raise InputError(f"with core=, the core's own settings hold: leave out {others[0]}")
        decoder = replace(design.decoder, arithmetic=target.decoders[0].arithmetic)
        design = Design((decoder,), target.shape)
    require_room_at_the_port(design)
    base_graph = packet.steps.base_graph if isinstance(packet.steps, NrSteps) else None
    first = PUNCTURED_BLOCKS * block.z if base_graph else 0
    end = max(int(block.transmitted_positions[-1]) + 1, block.n - block.m)
    received = receive(design, llrs, False, options).llrs
    steps = np.zeros((len(received), block.n), received.dtype)
    steps[:, block.transmitted_positions] = received
    columns = np.setdiff1d(np.arange(first, end), block.shortened)
    length = Length(block.m // block.z, len(block.shortened), block.n - end)
    tuser = _tuser(target, load_code(packet.mother), length) if target else None
    values = at_the_port(design, steps[:, columns])
    return CoreFrames(values, packet.mother, base_graph, block.z, *length, tuser)


def _tuser(core: Design, mother: Code, length: Length) -> int:
    def identity(code: Code) -> tuple[object, ...]:
        return code.sha256, code.punctured, code.shortened

    alike = (index for index, code in enumerate(core.codes) if code.n == mother.n)
    index = next((each for each in alike if identity(core.codes[each]) == identity(mother)), None)
    if index is None:
        raise InputError(f"these frames are of {mother.name}, and the core lacks that code")
    if length.rows * mother.z == mother.m:
        length = length._replace(rows=0)
    if any(length) and not core.shape.variable_length:
        raise InputError(
            f"these frames leave out part of {mother.name}: the core needs --variable-length"
        )
    if length.rows and not core.base_graphs:
        raise InputError("these frames leave out block rows: the core must hold only codes of NR")
    core.member(index, length)  # It refuses what the core would mark as malformed.
    return core.user.input.pack(code=index, length=length)
