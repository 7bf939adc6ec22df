"""Counts from elsewhere, such as a board or another simulator, as runs that can be drawn."""

import math
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import msgspec

from ldpcforge_model.errors import InputError
from ldpcforge_model.files.reading import read_text
from ldpcforge_sim.montecarlo.point import Point, Run
from ldpcforge_sim.tables import PlacedRow, Row, csv_rows, is_filled, json_rows, number_in

AXES = ("ebn0", "esn0", "probability")
NEEDED = ("frames", "frame_errors")


def _rows_of_points(text: str) -> list[PlacedRow]:
    """Those of a table that has the counts or an axis."""
    for names in ({*NEEDED}, *({axis} for axis in AXES)):
        with suppress(ValueError, msgspec.ValidationError):
            is_json = text.lstrip().startswith("[")
            rows = list(json_rows(text) if is_json else csv_rows(text, NEEDED, names))
            if rows and names <= rows[0].row.keys():
                return rows
    return []


def read_outside_counts(path: Path) -> list[Run] | None:
    """A run for each `label` of the table. None if it has no points, or is a file of ours."""
    rows = _rows_of_points(read_text(path))
    if rows and "effective_errors" in rows[0].row:
        raise InputError(
            f"{path} holds estimates of a floor, and not counts: `floor -o` draws them itself"
        )
    if not rows or "format_version" in rows[0].row:
        return None
    if missing := [name for name in NEEDED if name not in rows[0].row]:
        raise InputError(
            f"{path} has no column {missing[0]}: a curve is drawn from frames and frame_errors, "
            "which give its intervals"
        )
    by_label: dict[str, list[PlacedRow]] = {}
    for each in rows:
        label = str(each.row["label"]) if is_filled(each.row, "label") else path.stem
        by_label.setdefault(label, []).append(each)
    return [outside_run(label, own, f"{path}: ") for label, own in by_label.items()]


def outside_run(label: str, rows: Iterable[PlacedRow], source: str = "") -> Run:
    """An Eb/N0 that is not given is NaN."""
    points: dict[float, Point] = {}
    axes = set()
    for place, row, _ in rows:
        try:
            point = _as_point(row)
            axes.add(point.axis)
            if len(axes) > 1:
                raise ValueError(f"the points of {label!r} mix {' and '.join(sorted(axes))}")
            if points.setdefault(point.value, point) is not point:
                raise ValueError(f"{label!r} has {point.place} twice: give each curve a label")
        except ValueError as error:
            raise InputError(f"{source}{place}: {error}") from None
    return Run({"label": label}, tuple(points.values()))


def _figure(row: Row, name: str) -> float:
    """A spreadsheet may write a decimal comma."""
    return number_in(name, re.sub(r"^(-?\d+),", r"\1.", str(row[name])))


def _count(row: Row, name: str, least: int, most: float = math.inf) -> int:
    """Such as 1e9 too, since nothing is resumed from these."""
    if not is_filled(row, name):
        raise ValueError(f"it has no {name}")
    count = number_in(name, row[name])
    if not (count.is_integer() and least <= count <= most):
        limits = f"of {least} or more" if math.isinf(most) else f"from {least} to {most}"
        raise ValueError(f"{name} must be a whole number {limits}, not {row[name]}")
    return int(count)


def _as_point(row: Row) -> Point:
    ebn0, esn0, probability = (_figure(row, x) if is_filled(row, x) else None for x in AXES)
    if (ebn0, esn0, probability) == (None, None, None):
        raise ValueError("it has no ebn0, esn0 or probability")
    if not 0 <= (probability or 0) <= 1:
        raise ValueError(f"probability must be from 0 to 1, not {probability}")
    frames = _count(row, "frames", 1)
    errors = _count(row, "frame_errors", 0, frames)
    ebn0 = math.nan if ebn0 is None else ebn0
    point = Point(ebn0, 1, frames, errors, esn0=esn0, probability=probability)
    if not is_filled(row, "bit_errors"):
        return point
    if not is_filled(row, "counted_bits"):
        raise ValueError("bit_errors needs counted_bits, the bits of a frame that were compared")
    bits = _count(row, "counted_bits", 1)
    wrong = _count(row, "bit_errors", errors, errors * bits)
    # The bursts are unknown, so each wrong frame is taken to have as many wrong bits.
    squared = wrong**2 // max(errors, 1)
    return replace(point, counted_bits=bits, bit_errors=wrong, bit_errors_squared=squared)
