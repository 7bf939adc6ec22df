"""The members of a variable-length design that a bench visits: corners, and random ones."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import count, pairwise
from typing import NamedTuple

import numpy as np

from ldpcforge_model.codes.lengths import WHOLE, Length, most_shortened
from ldpcforge_model.decoding.decoder import Decoder
from ldpcforge_model.design import MOST_CODES, Design
from ldpcforge_model.errors import InputError

FAULTS_A_ROUND, RANDOM_A_ROUND = 4, 5


class Member(NamedTuple):
    """What a frame's `tuser` chooses. It may be out of range."""

    code: int
    length: Length = WHOLE

    def changed(self, **fields: int) -> "Member":
        return Member(self.code, self.length._replace(**fields))


@lru_cache(maxsize=256)
def decoder_of(design: Design, member: Member) -> Decoder | None:
    """None for a member that the core takes as malformed."""
    try:
        return design.member(*member) if member.code < len(design.decoders) else None
    except InputError:
        return None


def required_decoder(design: Design, member: Member) -> Decoder:
    """For a member out of range, the model's error says why."""
    return decoder_of(design, member) or design.member(*member)


def of_member(member: Member) -> str:
    """The words that follow "frame 7" in a message, if it is not of a whole code."""
    fields = [f"{field} {value}" for field, value in member.length._asdict().items() if value]
    return f" of code {member.code} with {', '.join(fields)}" if fields else ""


def longest_fields(design: Design, index: int, rows: int) -> Length:
    """The most that each field may hold by itself, in a frame with so many `rows`."""
    code, most_rows = design.decoders[index].code, max(design.row_counts(index), default=0)
    dropped = (most_rows - rows) * code.z if rows else 0
    unsent = np.isin(code.message_positions, code.punctured).sum()
    return Length(
        most_rows, most_shortened(code), int(code.transmitted - code.k + unsent - dropped)
    )


def fault_of(design: Design, member: Member) -> str:
    """Why a member has no decoder."""
    if member.code >= len(design.decoders):
        return "unknown code"
    rows, shortened, punctured = member.length
    if rows and rows not in design.row_counts(member.code):
        return "rows out of range"
    most = longest_fields(design, member.code, rows)
    if shortened > most.shortened:
        return "shortened out of range"
    return "punctured out of range" if punctured > most.punctured else "nothing left to send"


def frames_sharing(design: Design) -> int:
    """How many frames may be at work. A bench allows for two a copy even where there is one."""
    return max(design.shape.frames_in_flight or 0, 2) * design.shape.copies


class Members:
    """Draws from the `codes` of a design, or from all. The corners of size are of all codes."""

    def __init__(
        self, design: Design, generator: np.random.Generator, codes: Sequence[int] = ()
    ) -> None:
        self._design, self._random = design, generator
        self._codes = codes or range(len(design.decoders))

    def _up_to(self, most: int) -> int:
        """Mostly a small share, as on a real link, and often none."""
        share = self._random.random() ** 3 if self._random.random() < 0.8 else 0
        return int(share * (most + 1))

    def of_code(self, index: int, rows: int) -> Member:
        most = longest_fields(self._design, index, rows)
        left = self._design.decoders[index].code.transmitted - 1
        left -= longest_fields(self._design, index, 0).punctured - most.punctured
        shortened = self._up_to(min(most.shortened, left))
        punctured = self._up_to(min(most.punctured, left - shortened))
        return Member(index, Length(rows, shortened, punctured))

    def random(self) -> Member:
        index = int(self._random.choice(self._codes))
        return self.of_code(index, int(self._random.choice([0, *self._design.row_counts(index)])))

    def mixed(self) -> Iterator[Member]:
        """In rounds of about 24 frames, so that a short run meets every kind of corner."""
        for turn in count():
            good = [*self._sizes(turn), *self._extremes(), *self._neighbours()]
            faults = self._faults(self.random())
            yield from good
            # Each context of the core must meet the same member twice in a row.
            yield from [good[-1]] * (frames_sharing(self._design) * (1 + turn % 2) + 1)
            for place in range(RANDOM_A_ROUND):
                if place < FAULTS_A_ROUND:
                    yield faults[(turn * FAULTS_A_ROUND + place) % len(faults)]
                yield self.random()

    def _sizes(self, turn: int) -> list[Member]:
        codes = self._design.codes
        by_size = sorted(range(len(codes)), key=lambda index: (codes[index].z, codes[index].n))
        least, most = by_size[0], by_size[-1]

        def rows(index: int, end: int) -> int:
            return (self._design.row_counts(index) or [0])[end]

        return [
            Member(least, Length(rows(least, 0))),
            Member(most) if turn % 2 == 0 else self.of_code(most, rows(most, 0)),
            self.of_code(least, rows(least, -1)),
        ]

    def _extremes(self) -> list[Member]:
        member = self.random()
        most = longest_fields(self._design, member.code, member.length.rows)
        return [member.changed(shortened=most.shortened), member.changed(punctured=most.punctured)]

    def _neighbours(self) -> list[Member]:
        """Each differs from the one before in one field."""
        members = [self.random()]
        index, length = members[0]
        most = longest_fields(self._design, index, length.rows)
        for field in ("shortened", "punctured"):
            value = abs(getattr(length, field) - 1)
            members.append(members[-1].changed(**{field: min(value, getattr(most, field))}))
        if counts := self._design.row_counts(index):
            more = length.rows + 1 if 0 < length.rows < counts[-1] else counts[-2]
            members.append(members[-1].changed(rows=more))
        other = self._codes[(self._codes.index(index) + 1) % len(self._codes)]
        members.append(Member(other, members[-1].length))
        return [member for member in members if decoder_of(self._design, member)]

    def _faults(self, member: Member) -> list[Member]:
        """Each field just past its limit and all ones, and what else can be out of range."""
        design, fields = self._design, self._design.user.input
        most = longest_fields(design, member.code, member.length.rows)
        faults = [member.changed(**{name: limit + 1}) for name, limit in most._asdict().items()]
        if len(design.decoders) < MOST_CODES:
            faults.append(Member(len(design.decoders), member.length))
        faults += [
            member.changed(**{name: (1 << getattr(fields, name).width) - 1})
            for name in Length._fields
        ]
        if counts := design.row_counts(member.code):
            faults.append(member.changed(rows=counts[0] - 1))
        # Where the whole message can be shortened, this leaves nothing to send.
        return [*faults, member.changed(shortened=most.shortened, punctured=most.punctured)]


def member_cases(design: Design, members: Sequence[Member]) -> Counter[str]:
    """The corners that frames of these members reach, when sent one after another."""
    cases: Counter[str] = Counter()
    sizes = [code.z for code in design.codes]
    for member in members:
        if not decoder_of(design, member):
            continue
        index, (rows, shortened, punctured) = member
        most = longest_fields(design, index, rows)
        reached = {
            "none shortened": not shortened,
            "most shortened": shortened == most.shortened,
            "none punctured": not punctured,
            "all parity punctured": punctured == most.punctured,
        }
        if min(sizes) < max(sizes):
            reached |= {"least z": sizes[index] == min(sizes), "most z": sizes[index] == max(sizes)}
        if counts := design.row_counts(index):
            reached |= {"least rows": rows == counts[0], "most rows": rows in (0, counts[-1])}
        cases.update({f"length: {name}": int(found) for name, found in reached.items()})
    for before, after in pairwise(members):
        if decoder_of(design, before) and decoder_of(design, after):
            old, new = ({"code": each.code, **each.length._asdict()} for each in (before, after))
            changed = [name for name in old if old[name] != new[name]]
            if len(changed) < 2:
                cases[f"length: {f'only {changed[0]}' if changed else 'nothing'} changed"] += 1
    return cases
