"""How an NR frame moves between a port and its buffer: block column by block column."""

from collections.abc import Sequence
from typing import NamedTuple

from ldpcforge_model.codes.base_graphs import PUNCTURED_BLOCKS
from ldpcforge_model.design import Design
from ldpcforge_model.schedule.trimming import Content, Trim, spills


class BlockWalk(NamedTuple):
    """One code's frame. It begins at block column `first`, and has at most `rows` of parity."""

    z: int
    parts: int
    groups: int
    first: int
    message_blocks: int
    rows: int

    def columns(self, rows: int) -> int:
        return self.message_blocks + min(rows or self.rows, self.rows) - self.first


class BlockTransfer(NamedTuple):
    """As a `WordTransfer` whose segments and tiles are counted at run time. Each block column
    starts a new step, and each step is a group of banks."""

    beat: int
    step: int
    frames: tuple[BlockWalk, ...]
    trim: Trim

    @property
    def banks(self) -> int:
        return self.step

    @property
    def unit(self) -> int:
        return 1

    @property
    def most_offset(self) -> int:
        return 0

    @property
    def transposes(self) -> bool:
        return self.banks > 1 and any(frame.parts > 1 for frame in self.frames)

    @property
    def words(self) -> int:
        return max((frame.message_blocks + frame.rows) * frame.parts for frame in self.frames)

    def steps(self, code: int, rows: int = 0) -> int:
        frame = self.frames[code]
        return frame.columns(rows) * frame.parts * frame.groups

    def output_steps(self, code: int, rows: int = 0) -> int:
        """An output ends with its last item, and not with its last tile."""
        frame = self.frames[code]
        whole, last = divmod(frame.z - 1, self.step)
        spill = spills(frame.columns(rows) * frame.z, last + 1, self.beat)
        return self.steps(code, rows) - frame.parts * frame.groups + whole + 1 + spill


def plan_blocks(
    design: Design, sizes: Sequence[int], beat: int, step: int, content: Content
) -> BlockTransfer:
    """A word of each code has so many columns as `sizes` says."""
    step, first = min(step, beat, max(sizes)), PUNCTURED_BLOCKS if content == "sent" else 0
    frames = tuple(
        BlockWalk(
            z=code.z,
            parts=code.z // size,
            groups=-(-size // step),
            first=first,
            message_blocks=graph.message_blocks,
            rows=0 if content == "message" else graph.rows,
        )
        for code, graph, size in zip(design.codes, design.base_graphs, sizes, strict=True)
    )
    trim = Trim.of(design, content)
    assert trim, "an NR core has variable length"
    return BlockTransfer(beat, step, frames, trim)
