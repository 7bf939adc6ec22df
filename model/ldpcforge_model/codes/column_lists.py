"""Lists of columns as users write them: `0-53,100`."""

import re
from collections.abc import Iterable, Sequence
from itertools import groupby
from numbers import Integral

from ldpcforge_model.errors import InputError

ColumnList = str | int | Iterable[int]


def parse_list(given: ColumnList, count: int, what: str) -> tuple[int, ...]:
    """The members, ascending; each must be below `count`. Ranges include both ends."""
    if isinstance(given, str):
        parts = re.sub(r"\s*[-–]\s*", "-", given).replace(",", " ").split()
        spans = [parse_span(part, what) for part in parts]
    else:
        members = list(given) if isinstance(given, Iterable) else [given]
        if any(isinstance(one, bool) or not isinstance(one, Integral) for one in members):
            raise InputError(f"{what} takes whole numbers that count from 0")
        spans = [(int(one), int(one)) for one in members]
    if outside := [end for span in spans for end in span if not 0 <= end < count]:
        raise InputError(f"{what}: {outside[0]} is outside 0-{count - 1} (counting starts at 0)")
    return tuple(sorted({one for first, last in spans for one in range(first, last + 1)}))


def parse_span(text: str, what: str) -> tuple[int, int]:
    match = re.fullmatch(r"([0-9]{1,18})(?:-([0-9]{1,18}))?", text)
    if not match or int(match[1]) > int(match[2] or match[1]):
        raise InputError(f"{what}: cannot read {text!r}; write a list such as 0-53,100")
    return int(match[1]), int(match[2] or match[1])


def format_list(members: Sequence[int]) -> str:
    """The inverse of `parse_list`, for ascending members."""
    runs = (list(run) for _, run in groupby(enumerate(members), lambda pair: pair[1] - pair[0]))
    return ",".join(f"{run[0][1]}-{run[-1][1]}" if run[1:] else f"{run[0][1]}" for run in runs)
