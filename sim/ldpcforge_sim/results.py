"""The results file: a row for each run and Eb/N0, as CSV, or as JSON records if so named.

The whole file is replaced at each save, so a kill or a full disk leaves the last good one.
"""

import json
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import nullcontext, suppress
from dataclasses import fields
from pathlib import Path

import msgspec

from ldpcforge_model.errors import InputError, warn
from ldpcforge_model.files.locking import locked
from ldpcforge_model.files.reading import read_text
from ldpcforge_model.files.storage import write_atomically
from ldpcforge_model.files.versions import StoredFormat
from ldpcforge_model.options.declared import ChannelSettings, DecoderSettings
from ldpcforge_sim.montecarlo.point import MOST_FAILURES_KEPT, Point, Run
from ldpcforge_sim.tables import Row, csv_rows, csv_text, is_filled, json_rows, number_in

FORMAT_VERSION = 1
FORMAT = StoredFormat(FORMAT_VERSION, migrations={})
COUNTS = tuple(field.name for field in fields(Point) if field.type is int)
# The columns that every file has. A later option gets one only where it is not at its default.
SETTINGS = (
    *("code", "rule", "bits", "step", "offset", "factor", "saturation", "scale", "schedule"),
    *("iterations", "early_stop", "check_order", "n", "k", "punctured", "shortened", "sha256"),
    *("channel", "llr_gain", "counted", "seed", "genetic", "run"),
)
COLUMNS = (
    *("ebn0", "frames", "frame_errors", "bit_errors", "undetected", "bler", "bler_low"),
    *("bler_high", "ber", "ber_low", "ber_high", "mean_iterations", "seconds", *SETTINGS),
    *("counted_bits", "bit_errors_squared", "total_iterations", "tool_version", "format_version"),
    "failed_frames",
)
# Those that a file has only where some run needs them.
OTHER_SCALES = ("esn0", "probability")
OPTIONS = (*ChannelSettings.options(), *DecoderSettings.options())
OF_PACKETS = {"packet": str, "packet_rate": float}
OPTIONAL = {*OTHER_SCALES, *OF_PACKETS, *OPTIONS, "cycles"} - {*COLUMNS}
NEEDED = ("ebn0", *COUNTS, "seconds", "run", "format_version")
# Our columns in which "2,5" is no number with a decimal comma.
LISTS = ("code", "punctured", "shortened")

# The rows of a file, by run and Eb/N0.
Results = dict[tuple[str, float], Row]


def as_row(settings: Mapping[str, object], point: Point) -> Row:
    row = {**settings, **point.as_row(), **{name: getattr(point, name) for name in COUNTS}}
    row["failed_frames"] = " ".join(map(str, point.failed_frames))
    # The last columns are always the same, so that a row that was cut short shows.
    last = COLUMNS.index("counted_bits")
    names = (point.axis, *COLUMNS[:last], *settings, *COLUMNS[last:])
    return {**dict.fromkeys(names, ""), **row, **FORMAT.stamp}


def _count(name: str, cell: object) -> int:
    """pandas writes 21.0 in a column with gaps. A spreadsheet's 1.2E+11 has lost its digits."""
    if not (whole := re.fullmatch(r"\s*(\d{1,19})(\.0*)?\s*", str(cell))):
        raise ValueError(f"{name} must be a count from 0 with all its digits, not {cell!r}")
    return int(whole[1])


def as_point(row: Row) -> Point:
    failed = str(row["failed_frames"]).split() if is_filled(row, "failed_frames") else []
    point = Point(
        ebn0=number_in("ebn0", row["ebn0"]),
        seconds=number_in("seconds", row["seconds"]),
        failed_frames=tuple(_count("each of failed_frames", frame) for frame in failed),
        **{name: _count(name, row[name]) for name in COUNTS},
        esn0=number_in("esn0", row["esn0"]) if is_filled(row, "esn0") else None,
        probability=(
            number_in("probability", row["probability"]) if is_filled(row, "probability") else None
        ),
    )
    if cause := _contradiction(point):
        raise ValueError(cause)
    return point


def _contradiction(point: Point) -> str | None:
    errors, wrong, bits = point.frame_errors, point.bit_errors, point.counted_bits
    ranges = {
        "counted_bits": (1, math.inf),
        "seconds": (0, math.inf),
        "frame_errors": (0, point.frames),
        "undetected": (0, errors),
        "bit_errors": (errors, errors * bits),
        "bit_errors_squared": (wrong, wrong * bits),
    }
    for name, (least, most) in ranges.items():
        if not least <= (value := getattr(point, name)) <= most:
            bound = f"below {least}" if value < least else f"above {most}"
            return f"{name} is {value}, and in {point.frames} frames it cannot be {bound}"
    if len(point.failed_frames) > errors or max(point.failed_frames, default=-1) >= point.frames:
        return f"failed_frames does not fit {errors} frame_errors in {point.frames} frames"
    return None


def as_settings(row: Row) -> Row:
    """The settings with the types that they had before CSV made text of them."""
    types = dict.fromkeys(SETTINGS, str) | dict.fromkeys(("n", "k", "seed"), int) | OF_PACKETS
    for group in (DecoderSettings, ChannelSettings):
        types |= {name: option.types[0] for name, option in group.options().items()}
    settings = {name: row[name] for name in types if is_filled(row, name)}
    for name, value in settings.items():
        with suppress(msgspec.ValidationError):  # The factors of ga-nms are text.
            settings[name] = msgspec.convert(value, types[name], strict=False)
    return settings | {name: row.get(name) or "" for name in ("punctured", "shortened")}


def _is_cut_short(row: Row) -> bool:
    """For a last line with no newline, which an editor leaves as often as a broken copy does."""
    if not {*NEEDED, "failed_frames"} <= row.keys():
        return True
    listed = len(str(row["failed_frames"]).split())
    due = min(_count("frame_errors", row["frame_errors"]), MOST_FAILURES_KEPT)
    return list(row)[-1] == "failed_frames" and listed < due


def _checked(row: Row, path: Path) -> Row:
    for name in row.keys() & {*COLUMNS, *OTHER_SCALES, *OF_PACKETS} - set(LISTS):
        if re.fullmatch(r"-?\d+,\d+([eE][-+]?\d+)?", cell := str(row[name])):
            row[name] = cell.replace(",", ".")
    if is_filled(row, "format_version"):
        row["format_version"] = _count("format_version", row["format_version"])
        row = FORMAT.upgraded(row, path)
    if missing := [name for name in NEEDED if not is_filled(row, name)]:
        raise ValueError(f"it has no {missing[0]}")
    return row


def _enter(results: Results, row: Row) -> None:
    """Of two rows for one point, the longer count stays, and the user's own cells of both."""
    point = as_point(row)
    key = str(row["run"]), point.ebn0
    earlier = results.get(key, row)
    merged = earlier | row if point.frames > as_point(earlier).frames else earlier | row | earlier
    for name in earlier.keys() & row.keys() - set(COLUMNS) - OPTIONAL:
        if str(earlier[name]) != str(row[name]):
            cells = [each[name] for each in (earlier, row) if is_filled(each, name)]
            merged[name] = cells[0] if len(cells) == 1 else "; ".join(map(str, cells))
    results[key] = merged


def read_rows(path: Path) -> Results:
    text = read_text(path)
    is_json = text.lstrip().startswith("[")
    try:
        if text.lstrip().startswith("{"):
            raise ValueError("it is a JSON object, and not a list of points as `-o` writes")
        rows = list(json_rows(text) if is_json else csv_rows(text, COLUMNS, {"run", *COUNTS}))
        if is_json and rows and "run" not in rows[0].row:
            raise ValueError("it lacks their columns")
    except (ValueError, msgspec.ValidationError) as error:
        raise InputError(f"{path} does not hold ldpcforge results: {error}") from None
    results: Results = {}
    for place, row, unended in rows:
        try:
            if unended and _is_cut_short(row):
                warn(f"{path}: {place} is cut short, and is dropped")
            else:
                _enter(results, _checked(row, path))
        except InputError:
            raise
        except ValueError as error:
            raise InputError(f"{path}: {place}: {error}") from None
    return results


def read_runs(path: Path) -> list[Run]:
    """The runs of a results file, in the order in which they first appear."""
    by_run: dict[str, list[Row]] = {}
    for (key, _), row in read_rows(path).items():
        by_run.setdefault(key, []).append(row)
    return [
        Run(as_settings(rows[0]), tuple(sorted(map(as_point, rows), key=lambda point: point.ebn0)))
        for rows in by_run.values()
    ]


def _columns(rows: Sequence[Row]) -> list[str]:
    """The first row's. Those that only a later run needs go where `as_row` has them."""
    columns = list(rows[0] if rows else COLUMNS)
    for name in dict.fromkeys(name for row in rows for name in row):
        if name in OPTIONAL and name not in columns:
            columns.insert(columns.index("ebn0" if name in OTHER_SCALES else "counted_bits"), name)
    return columns


def save_runs(path: Path, runs: Iterable[Run]) -> None:
    """Add `runs` to the file. Other rows and columns stay; of a point's counts, the longer."""
    # A pipe or a device, such as /dev/stdout, is only written to, and has no room for a lock.
    with nullcontext() if path.exists() and not path.is_file() else locked(path):
        rows = read_rows(path) if path.is_file() else {}
        for run in runs:
            for point in run.points:
                _enter(rows, as_row(run.settings, point))
        order = list(dict.fromkeys(key for key, _ in rows))
        listed = [rows[key] for key in sorted(rows, key=lambda key: (order.index(key[0]), key[1]))]
        if path.suffix.lower() == ".json":
            text = json.dumps(listed, indent=1) + "\n"
        else:
            text = csv_text(listed, _columns(listed))
        write_atomically(path, text.encode())
