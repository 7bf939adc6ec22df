"""How a frame moves between the beats of a port and its buffer.

A column's *home* is the bank and the address that hold its channel value and its decision.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from ldpcforge_model.arrays import Flags, Ints
from ldpcforge_model.codes.code import Code
from ldpcforge_model.errors import InputError
from ldpcforge_model.schedule.block_transfers import BlockTransfer
from ldpcforge_model.schedule.strides import Stride
from ldpcforge_model.schedule.trimming import Content, Trim, columns_of, spills

NONE = -1
# Each group of an input buffer is a RAM. One with fewer items a frame would end up in LUTs.
FEWEST_ITEMS_A_RAM = 200
# A block RAM holds so many words at its widest. Past that a second buffer takes a second set.
DEEPEST_DOUBLE_BUFFER = 512


def output_content(output: str) -> Content:
    return "message" if output == "message" else "codeword"


def output_columns(code: Code, output: str) -> Ints:
    return columns_of(code, output_content(output))


class Segments(NamedTuple):
    """Runs of equal segments. A segment takes a clock, and pairs the frame's next `items`
    with the places from `offset` on in a step. Places outside `mask` are not stored.

    Where frames vary in length, a segment `is_message` or has no message bit at all.
    """

    repeats: Ints
    offset: Ints
    items: Ints
    mask: Flags
    ends_step: Flags
    is_message: Flags

    def rows(self, index: slice | Ints) -> "Segments":
        return Segments._make(column[index] for column in self)


class Tiles(NamedTuple):
    """Runs of consecutive tiles, each given by its first word's `address` and its `group`. A tile
    has so many `words`."""

    repeats: Ints
    address: Ints
    group: Ints
    words: Ints


class WordWalk(NamedTuple):
    """One code's frame. A block column is `parts` words, and a word is `groups` groups."""

    beats: int
    words: int  # the depth that it reaches
    parts: int
    groups: int
    segments: Segments
    tiles: Tiles
    stride: Stride | None = None


class WordTransfer(NamedTuple):
    """Where all banks share an address, counters find the homes.

    A RAM access reaches a *group* of so many neighbouring `banks`. A *tile* is one group in all the
    words of a block column. It holds consecutive columns, which pass the port bank by bank, in
    *steps* of `step` items, and the RAM word by word. So it is transposed on the way.

    The strided block columns of a frame share their tiles, and pass a corner turner as well. Its
    delay is in the segments, as empty steps.
    """

    beat: int
    step: int
    banks: int
    frames: tuple[WordWalk, ...]
    trim: Trim | None = None
    is_output: bool = False

    @property
    def transposes(self) -> bool:
        is_folded = any(frame.parts > 1 for frame in self.frames)
        return self.banks > self.step or (self.banks > 1 and is_folded)

    @property
    def is_strided(self) -> bool:
        return any(frame.stride for frame in self.frames)

    @property
    def has_single_buffers(self) -> bool:
        """Whether each frame in flight has one input buffer, and not two."""
        return self.is_strided and self.words > DEEPEST_DOUBLE_BUFFER

    @property
    def unit(self) -> int:
        """Every segment starts at a multiple of so many items, in its beat and in its step."""
        unit = 1 if self.trim else math.gcd(self.beat, self.step)
        for frame in self.frames:
            repeats, offset, items, *_ = frame.segments
            # Nothing starts after a frame's last items.
            last = np.flatnonzero(items)[-1]
            unit = math.gcd(unit, *offset.tolist(), *items[: last + (repeats[last] > 1)].tolist())
        return unit

    @property
    def most_offset(self) -> int:
        return max(int(frame.segments.offset.max()) for frame in self.frames)

    @property
    def words(self) -> int:
        return max(frame.words for frame in self.frames)

    def steps(self, code: int, rows: int = 0) -> int:
        """A step of several segments counts as so many. Only an NR frame can have fewer `rows`."""
        return int(self.frames[code].segments.repeats.sum())

    def output_steps(self, code: int, rows: int = 0) -> int:
        """Where lengths vary, the table has no row for a spill."""
        repeats, _, items, *_ = self.frames[code].segments
        return self.steps(code) + bool(
            self.trim and spills(int(repeats @ items), items[-1], self.beat)
        )


class Steps(NamedTuple):
    """One code's frame: a row for each clock, and a column for each item of a beat."""

    beats: int
    moves: Flags
    bank: Ints
    address: Ints
    ends_beat: Flags


class TableTransfer(NamedTuple):
    """Where each bank has its own address, a table lists the homes. A beat takes as many steps as
    it has items in one bank. Frames of variable length are `padded` to whole ones at the port."""

    beat: int
    frames: tuple[Steps, ...]
    padded: WordTransfer | None = None

    @property
    def trim(self) -> Trim | None:
        return self.padded.trim if self.padded else None

    @property
    def words(self) -> int:
        return max(int(frame.address.max()) for frame in self.frames) + 1

    def steps(self, code: int) -> int:
        return len(self.frames[code].moves)


CountedTransfer: TypeAlias = WordTransfer | BlockTransfer
Transfer: TypeAlias = CountedTransfer | TableTransfer


class WordFrame(NamedTuple):
    """The ascending `columns` of a frame of `code`, whose words have `size` of them. `blocks` are
    the block columns that the buffer holds, one after another unless they have `homes`."""

    code: Code
    columns: Ints
    size: int
    blocks: Ints
    z: int
    homes: Ints | None = None

    @property
    def first_strided(self) -> int:
        """The column of H from which on block order differs, if the frame has any such."""
        code = self.code
        is_strided = self.z > 1 and code.near_z == self.z and code.block_form.is_strided
        return code.n - code.m if is_strided and self.columns[-1] >= code.n - code.m else code.n


def plan_words(
    frames: Sequence[WordFrame],
    beat: int,
    trim: Trim | None = None,
    *,
    is_output: bool,
    most_step: int | None = None,
) -> WordTransfer:
    step = min(beat, most_step or beat, max(frame.size for frame in frames))
    is_strided = any(frame.first_strided < frame.code.n for frame in frames)
    banks = step if is_output or is_strided else _banks_a_ram(frames, step)
    walks = tuple(_walk(frame, beat, step, banks, is_output, trim) for frame in frames)
    return WordTransfer(beat, step, banks, walks, trim, is_output)


def plan_in_order(counts: Sequence[int], beat: int, *, is_output: bool) -> WordTransfer:
    """Where a buffer is one word, which has each code's `counts` items in the order of the port."""
    walks = tuple(_plain_walk(np.zeros(count, bool), beat) for count in counts)
    return WordTransfer(beat, beat, beat, walks, None, is_output)


def plan_padding(codes: Sequence[Code], beat: int, trim: Trim) -> WordTransfer:
    """Between the beats of a trimmed frame and those of the whole, which are its steps."""
    kinds = (np.isin(columns_of(code, trim.content), code.message_positions) for code in codes)
    return WordTransfer(beat, beat, beat, tuple(_plain_walk(each, beat) for each in kinds), trim)


def _plain_walk(is_message: Flags, beat: int) -> WordWalk:
    """Each beat is a step, and a group of the one word."""
    places, beats = np.arange(len(is_message)), -(-len(is_message) // beat)
    segments = _merged(_segments(places, places >= 0, is_message, beat, beats))
    return WordWalk(beats, 1, 1, beats, segments, Tiles(*np.array([[beats], [0], [0], [1]])))


def _banks_a_ram(frames: Sequence[WordFrame], step: int) -> int:
    """Whole steps, and so many that no code needs padding for it."""
    steps = math.gcd(*(-(-frame.size // step) for frame in frames))
    words = max(len(frame.blocks) * frame.z // frame.size for frame in frames)
    choices = [step * count for count in range(1, steps + 1) if steps % count == 0]
    return next((banks for banks in choices if banks * words >= FEWEST_ITEMS_A_RAM), choices[-1])


def _walk(
    frame: WordFrame, beat: int, step: int, banks: int, is_output: bool, trim: Trim | None
) -> WordWalk:
    parts, groups = frame.z // frame.size, -(-frame.size // banks)
    plain, strided = np.split(frame.columns, [np.searchsorted(frame.columns, frame.first_strided)])
    block, within_block = np.divmod(plain, frame.z)
    group, within_tile = np.divmod(within_block, banks * parts)
    tiles = np.unique(block * groups + group) if len(plain) else np.zeros(1, np.int64)
    places = np.searchsorted(tiles, block * groups + group) * banks * parts + within_tile
    steps = len(tiles) * banks * parts // step

    # A block that is all shortened has no words. Its segments are masked, so any address will do.
    held = np.minimum(np.searchsorted(frame.blocks, tiles // groups), len(frame.blocks) - 1)
    home = held * parts if frame.homes is None else frame.homes[held]
    firsts = home * groups + tiles % groups * parts
    starts = np.flatnonzero(np.diff(firsts, prepend=-2 * parts) != parts)
    repeats = np.diff(starts, append=len(tiles))
    runs = Tiles(repeats, home[starts], tiles[starts] % groups, np.full_like(starts, parts))
    words, stride = int(home.max()) + parts, None
    if len(strided):
        stride, words = Stride(steps, _strided_blocks(frame)), len(frame.blocks) * parts
        tile, delay = stride.apart * parts, stride.delay(parts)
        first_place = (steps + (delay if is_output else 0)) * step
        places = np.append(places, first_place + strided - frame.first_strided)
        steps += groups * tile + delay
        # An output reads on, to push its last tile through the corner turner.
        count = groups + (-(-delay // tile) if is_output else 0)
        runs = Tiles(*map(np.append, runs, (count, words - tile, 0, tile)))

    stored = ~np.isin(frame.columns, frame.code.shortened)
    is_message = np.isin(frame.columns, frame.code.message_positions if trim else [])
    segments = _segments(places, stored, is_message, step, steps)
    if is_output:
        segments = segments.rows(slice(np.flatnonzero(segments.items)[-1] + 1))
    if is_output and not trim:
        segments = _with_spill(segments, beat)
    beats = -(-len(frame.columns) // beat)
    return WordWalk(beats, words, parts, groups, _merged(segments), runs, stride)


def _strided_blocks(frame: WordFrame) -> int:
    blocks = np.arange(frame.first_strided // frame.z, frame.code.n // frame.z)
    if len(lacking := np.setdiff1d(blocks, frame.blocks)):
        raise InputError(
            f"{frame.code.name}: a core cannot take a code whose strided block column "
            f"{lacking[0]} is all shortened"
        )
    return len(blocks)


def _segments(places: Ints, stored: Flags, is_message: Flags, step: int, steps: int) -> Segments:
    """One for each stretch of consecutive `places` in a step, and an empty one for other steps."""
    opens = (np.diff(places, prepend=-2) != 1) | (places % step == 0)
    opens[1:] |= is_message[1:] != is_message[:-1]
    mask = np.zeros((opens.sum(), step), bool)
    mask[np.cumsum(opens) - 1, places % step] = stored
    owner, offset = np.divmod(places[opens], step)
    items = np.diff(np.flatnonzero(opens), append=len(places))

    empty = np.setdiff1d(np.arange(steps), owner)
    before = np.searchsorted(owner, empty)
    offset, items, mask, is_message = (
        np.insert(each, before, 0, axis=0) for each in (offset, items, mask, is_message[opens])
    )
    ends_step = np.diff(np.insert(owner, before, empty), append=steps) != 0
    return Segments(np.ones_like(items), offset, items, mask, ends_step, is_message)


def _with_spill(segments: Segments, beat: int) -> Segments:
    """An output takes a clock more if its last segment fills two beats."""
    if not spills(segments.items.sum(), segments.items[-1], beat):
        return segments
    return Segments(
        np.append(segments.repeats, 1),
        np.append(segments.offset, 0),
        np.append(segments.items, 0),
        np.pad(segments.mask, ((0, 1), (0, 0))),
        np.insert(segments.ends_step, -1, False),
        np.append(segments.is_message, False),
    )


def _merged(segments: Segments) -> Segments:
    rows = np.column_stack(segments)
    starts = np.flatnonzero(np.append(True, (rows[1:] != rows[:-1]).any(axis=1)))
    return segments.rows(starts)._replace(repeats=np.diff(starts, append=len(rows)))


def plan_steps(bank: Ints, address: Ints, beat: int) -> Steps:
    """`bank` and `address` are the homes of a frame's items. One with no bank reads 0."""
    items = np.flatnonzero(bank != NONE)
    queue = items // beat * (bank.max() + 1) + bank[items]
    by_queue = np.argsort(queue, kind="stable")
    turn = np.empty_like(items)
    turn[by_queue] = np.arange(len(items)) - np.searchsorted(queue[by_queue], queue[by_queue])
    steps = np.ones(-(-len(bank) // beat), np.int64)
    np.maximum.at(steps, items // beat, turn + 1)

    ends = np.cumsum(steps)
    cells = (ends - steps)[items // beat] + turn, items % beat
    moves = np.zeros((ends[-1], beat), bool)
    banks, addresses = np.zeros((2, *moves.shape), np.int64)
    moves[cells], banks[cells], addresses[cells] = True, bank[items], address[items]
    return Steps(len(steps), moves, banks, addresses, np.isin(np.arange(len(moves)), ends - 1))
