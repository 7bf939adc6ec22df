"""The file of frames that a decoder got wrong. docs/formats.md gives its keys."""

import json
import zipfile
import zlib
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import msgspec
import numpy as np

from ldpcforge_model.arrays import Bits, Floats, Ints, Llrs
from ldpcforge_model.codes.code import Code
from ldpcforge_model.codes.column_lists import format_list, parse_list
from ldpcforge_model.codes.lengths import WHOLE, Length
from ldpcforge_model.decoding.decoder import Decoder
from ldpcforge_model.decoding.options import applied_options
from ldpcforge_model.design import Design
from ldpcforge_model.errors import InputError, warn
from ldpcforge_model.files.frames import write_llrs
from ldpcforge_model.files.records import as_record
from ldpcforge_model.files.storage import write_atomically, written
from ldpcforge_model.files.versions import StoredFormat

FORMAT_VERSION = 1
FORMAT = StoredFormat(FORMAT_VERSION, migrations={})
SUFFIX, PLAIN_SUFFIXES = ".npz", (".npy", ".txt", ".csv")
# The key that tells this file from other archives of arrays.
MARK = "failed_frames"
NO_NUMBER = -1


class FailedFrames(NamedTuple):
    """Each has an entry for each frame. `llrs` are as `decode_frames` takes them.

    `numbers` are those of `simulate` at that `ebn0`, or `NO_NUMBER` for frames made otherwise.
    """

    llrs: Llrs
    codewords: Bits
    ebn0: Floats
    numbers: Ints


class Header(msgspec.Struct):
    """What the frames are of. An LLR is `step` times its stored value."""

    code: str
    sha256: str
    punctured: str
    shortened: str
    step: float
    decoder: str

    @classmethod
    def of(cls, decoder: Decoder) -> "Header":
        options, step = json.dumps(applied_options(decoder)), decoder.arithmetic.step
        return cls(decoder.code.name, *_identity(decoder.code), step, options)


def _identity(code: Code) -> tuple[str, str, str]:
    return code.sha256, format_list(code.punctured), format_list(code.shortened)


def check_frame_file(path: Path) -> None:
    """For the start of a job, so that a long run does not end on a bad name."""
    if path.suffix.lower() not in (SUFFIX, *PLAIN_SUFFIXES):
        raise InputError(f"{path}: failed frames are written as .npz, .npy, .txt or .csv")


def write_failed_frames(path: Path, design: Design, frames: FailedFrames) -> None:
    """`design` has one code. A file that is not `.npz` gets the values of its input port alone."""
    check_frame_file(path)
    decoder, is_fixed = design.decoder, design.decoder.arithmetic.widths is not None
    if path.suffix.lower() != SUFFIX:
        values = design.at_port(frames.llrs).astype(np.int32) if is_fixed else frames.llrs
        write_llrs(path, values, 32 if is_fixed else 0)
        return
    arrays = FORMAT.stamp | msgspec.structs.asdict(Header.of(decoder))
    arrays[MARK] = len(frames.llrs)
    kinds = np.int16 if is_fixed else np.float32, np.uint8, np.float64, np.int64
    arrays |= zip(FailedFrames._fields, map(np.asarray, frames, kinds), strict=True)
    write_atomically(path, written(lambda out: np.savez_compressed(out, **arrays)))


def holds_failed_frames(path: Path) -> bool:
    if not (path.is_file() and zipfile.is_zipfile(path)):
        return False
    try:
        with zipfile.ZipFile(path) as archive:
            return {f"{MARK}.npy", "format_version.npy"} <= set(archive.namelist())
    except zipfile.BadZipFile:
        return False


def _read(path: Path) -> tuple[Header, dict[str, np.ndarray]]:
    try:
        with np.load(path) as archive:
            arrays = {name: np.asarray(archive[name]) for name in archive.files}
    except (OSError, ValueError, EOFError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(f"{path} is damaged: {error}") from None
    scalars = {name: array.item() for name, array in arrays.items() if not array.ndim}
    document = FORMAT.upgraded(scalars, path)
    try:
        return as_record(document, Header), arrays
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def failed_member(path: Path, design: Design) -> tuple[int, Length]:
    """The code index and the length with which a core of `design` takes the file's frames."""
    header, _ = _read(path)
    try:
        for index in range(len(design.codes)) if design.shape.variable_length else ():
            if (length := _length_in(header, design, index)) is not None:
                return index, length
        return _code_index(header, design), WHOLE
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def read_failed_frames(path: Path, design: Design) -> tuple[int, FailedFrames]:
    """The index of their code in `design`, and the frames in the format of its decoder."""
    header, arrays = _read(path)
    try:
        index = _code_index(header, design)
        frames = _checked(arrays, design.codes[index], header)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    arithmetic, llrs = design.decoders[index].arithmetic, frames.llrs * np.float64(header.step)
    if arithmetic.widths is None:
        return index, frames._replace(llrs=arithmetic.admit(llrs))
    if frames.llrs.dtype.kind != "f" and header.step != arithmetic.step:
        warn(
            f"{path}: its LLRs were quantized in steps of {header.step:g}, and are rounded again "
            f"to steps of {arithmetic.step:g}"
        )
    return index, frames._replace(llrs=arithmetic.quantize(llrs))


def _length_in(header: Header, design: Design, index: int) -> Length | None:
    """That of the frames, if they are of this code. `--block-rows` leaves its count in a name."""
    code = design.codes[index]
    rows = next((n for n in design.row_counts(index) if header.code == f"{code.name}-rows{n}"), 0)
    if not rows and header.sha256 != code.sha256:
        return None
    with suppress(InputError):
        shortened = len(parse_list(header.shortened, code.n, "shortened")) - len(code.shortened)
        punctured = len(parse_list(header.punctured, code.n, "punctured")) - len(code.punctured)
        length = Length(rows, max(shortened, 0), max(punctured, 0))
        identity = _identity(design.member(index, length).code)
        if identity == (header.sha256, header.punctured, header.shortened):
            return length
    return None


def _code_index(header: Header, design: Design) -> int:
    identities = [_identity(code) for code in design.codes]
    if (identity := (header.sha256, header.punctured, header.shortened)) in identities:
        return identities.index(identity)
    if any(code.sha256 == header.sha256 for code in design.codes):
        raise InputError(
            f"its frames are of {header.code} with other columns punctured or shortened"
        )
    names = ", ".join(code.name for code in design.codes)
    raise InputError(f"its frames are of {header.code}, whose H is not that of {names}")


def _checked(arrays: dict[str, np.ndarray], code: Code, header: Header) -> FailedFrames:
    if missing := [name for name in FailedFrames._fields if name not in arrays]:
        raise InputError(f"the key '{missing[0]}' is missing")
    frames = FailedFrames(*(arrays[name] for name in FailedFrames._fields))
    if not (count := len(np.atleast_1d(frames.llrs))):
        raise InputError("there is no frame in it")
    shapes = (count, code.transmitted), (count, code.n), (count,), (count,)
    for name, array, shape in zip(FailedFrames._fields, frames, shapes, strict=True):
        if array.shape != shape or array.dtype.kind not in "iuf" or np.isnan(array).any():
            raise InputError(f"'{name}' must be numbers of shape {shape}")
    if not 0 < header.step < np.inf:
        raise InputError(f"'step' must be above 0, not {header.step}")
    return frames
