"""Files of frames: messages, codewords and LLRs, as arrays, text, hex or raw values."""

import re
from pathlib import Path

import numpy as np

from ldpcforge_model.arrays import Bits, Flags, Floats, Llrs
from ldpcforge_model.errors import InputError, warn
from ldpcforge_model.files import raw_frames
from ldpcforge_model.files.hex_frames import digit_lines, hex_llrs, packed_bits
from ldpcforge_model.files.named import variables_or_text
from ldpcforge_model.files.reading import PACKED_SUFFIXES, NotTextError, read_content, suffix_of
from ldpcforge_model.files.storage import write_atomically, written
from ldpcforge_model.files.table import Table, counts_up
from ldpcforge_model.files.text import parse_table
from ldpcforge_model.files.titles import refuse_lost_rows
from ldpcforge_model.files.variables import Array, only_name

HEX_LSB = "hex-lsb"
FRAME_FORMATS = (*raw_frames.RAW_TYPES, HEX_LSB)
HEX_SUFFIXES = (".hex", ".mem", ".memh")
# A file with one of these names is never raw, whatever the frame format.
NAMED_SUFFIXES = (".txt", ".csv", ".npy", ".npz", ".mat", ".xlsx", ".json", *HEX_SUFFIXES)
# An infinite LLR among integers: beyond every port, and still exact as a float.
FULL_SCALE = 1 << 53


def read_bits(path: str | Path, width: int, frame_format: str | None = None) -> Bits:
    """Frames x `width` bits."""
    source = open_frames(Path(path), width, frame_format)
    if isinstance(source, str):
        lines = digit_lines(source, str(path))
        if lines and frame_format == HEX_LSB and is_words(lines, width, is_named_hex(path)):
            return raw_frames.lowest_first_bits(lines, width)
        if lines and (bits := packed_bits(lines, width, is_named_hex(path))) is not None:
            return bits
        source = parse_table(source, str(path))
    frames = checked(source, str(path), width, "bits")
    require_all(path, frames, (frames == 0) | (frames == 1), "0 or 1")
    return frames.astype(np.uint8)


def read_llrs(
    path: str | Path, width: int, quantized: bool = False, frame_format: str | None = None
) -> Llrs:
    """Frames x `width` LLRs: int64 if `quantized`, with `FULL_SCALE` for infinity; else float64."""
    # A bit to a byte holds no LLRs, so that format is one of the output alone.
    source = open_frames(Path(path), width, None if frame_format == "bytes" else frame_format)
    if frame_format == "int8" and is_raw(Path(path), frame_format) and not quantized:
        warn(f"{path}: int8 is read as whole LLRs; for input port values, give --quantized")
    if isinstance(source, str):
        llrs = None
        if lines := digit_lines(source, str(path)):
            if frame_format == HEX_LSB and is_words(lines, width, is_named_hex(path)):
                llrs = raw_frames.lowest_first_llrs(lines, width)
            else:
                llrs = hex_llrs(lines, width, is_named_hex(path))
        if llrs is not None:
            if not quantized:
                warn(f"{path}: hex is read as whole LLRs; for input port values, give --quantized")
            return llrs if quantized else llrs.astype(np.float64)
        source = parse_table(source, str(path))
    frames = checked(source, str(path), width, "LLRs")
    if not quantized:
        return frames
    whole = np.isinf(frames) | (frames == np.rint(frames)) & (abs(frames) < FULL_SCALE)
    require_all(path, frames, whole, "an integer, which --quantized takes")
    return frames.clip(-FULL_SCALE, FULL_SCALE).astype(np.int64)


def is_words(lines: Table, width: int, named_hex: bool) -> bool:
    """False for text with a cell or a binary digit for each value, which has no order to turn."""
    if lines.widths[0] == width > 1 or re.search("[-+.]", "".join(lines.rows)):
        return False
    return named_hex or len(lines.rows[0]) != width or bool("".join(lines.rows).strip("01"))


def write_bits(path: str | Path, bits: Bits, frame_format: str | None = None) -> None:
    """Write the format that the extension names, else `frame_format`, else 0 and 1 with spaces."""
    path, bits = Path(path), bits.astype(np.uint8)
    suffix = path.suffix.lower()
    if suffix == ".npy":
        data = written(lambda out: np.save(out, bits))
    elif frame_format == HEX_LSB and (is_named_hex(path) or suffix not in NAMED_SUFFIXES):
        data = raw_frames.lowest_first_text(bits).encode()
    elif is_named_hex(path):
        data = "".join(f"{row.tobytes().hex()}\n" for row in np.packbits(bits, axis=1)).encode()
    elif suffix == ".mat":
        from scipy.io import savemat

        data = written(lambda out: savemat(out, {"bits": bits}))
    elif is_raw(path, frame_format):
        data = bits.astype("<f4" if suffix == ".f32" else np.uint8).tobytes()
    elif suffix in (".npz", ".xlsx", ".bin"):
        raise InputError(
            f"{path}: frames are written as .npy, .mat, .txt, .csv or .hex, "
            "or raw with --frame-format bytes"
        )
    else:
        data = bits_as_text(bits, "," if suffix == ".csv" else " ")
    write_atomically(path, data)


def write_llrs(path: Path, llrs: Llrs, bits: int = 0, frame_format: str | None = None) -> None:
    """As `write_bits`, for floats, or for integers of so many `bits`. `read_llrs` reads each."""
    suffix, kind = path.suffix.lower(), _packed_type(path, bits, frame_format)
    if suffix == ".npy":
        data = written(lambda out: np.save(out, llrs))
    elif suffix == ".mat":
        from scipy.io import savemat

        data = written(lambda out: savemat(out, {"llrs": llrs}))
    elif kind and is_raw(path, frame_format):
        data = llrs.astype(kind).tobytes()
    elif kind:
        rows = llrs[:, ::-1] if frame_format == HEX_LSB else llrs
        data = "".join(f"{row.astype(kind).tobytes().hex()}\n" for row in rows).encode()
    else:
        separator = "," if suffix == ".csv" else " "
        data = written(lambda out: np.savetxt(out, llrs, "%d" if bits else "%.9g", separator))
    write_atomically(path, data)


def _packed_type(path: Path, bits: int, frame_format: str | None) -> str | None:
    """The type of a value in a raw or a hex file of LLRs."""
    suffix = path.suffix.lower()
    if is_raw(path, frame_format):
        if frame_format == "float32" or suffix == ".f32":
            return "<f4"
        if not 0 < bits <= 8:
            values = f"{bits}-bit values" if bits else "floats"
            raise InputError(f"{path}: {values} do not fit a byte; write .npy, or raw float32")
        return "i1"
    if is_named_hex(path) or (frame_format == HEX_LSB and suffix not in NAMED_SUFFIXES):
        if not bits:
            raise InputError(f"{path}: hex holds no floats; write .npy, .mat, .txt or .csv")
        return "i1" if bits <= 8 else ">i2"
    if suffix in (".npz", ".xlsx", ".bin", ".f32", ".json"):
        raise InputError(
            f"{path}: soft values are written as .npy, .mat, .txt, .csv or .hex, "
            "or raw with --frame-format float32 or int8"
        )
    return None


def bits_as_text(bits: Bits, separator: str) -> bytes:
    text = np.full((len(bits), 2 * bits.shape[1]), ord(separator), np.uint8)
    text[:, ::2], text[:, -1] = bits + ord("0"), ord("\n")
    return text.tobytes()


def is_named_hex(path: str | Path) -> bool:
    return any(suffix.lower() in HEX_SUFFIXES for suffix in Path(path).suffixes[-2:])


def is_raw(path: Path, frame_format: str | None) -> bool:
    return frame_format in raw_frames.RAW_TYPES and suffix_of(path) not in NAMED_SUFFIXES


def open_frames(path: Path, width: int, frame_format: str | None) -> str | Table | Array:
    """The file's text, its one sheet, or its one array of frames of `width`."""
    if frame_format not in (None, *FRAME_FORMATS):
        raise InputError(f"no frame format is {frame_format!r}: use {', '.join(FRAME_FORMATS)}")
    if frame_format and is_raw(path, frame_format):
        # Raw values may start with any bytes, those of gzip too, so here only the name tells.
        data = read_content(path, unpack=path.suffix.lower() in PACKED_SUFFIXES)
        return raw_frames.raw_values(data, frame_format, width, str(path))
    try:
        content = variables_or_text(read_content(path), suffix_of(path), str(path))
    except NotTextError as error:
        fix = "give it another extension" if frame_format else "give --frame-format"
        raise InputError(f"{error}; if it holds raw values, {fix}") from None
    if isinstance(content, str):
        return content
    arrays = {name: one for name, one in content.items() if one.shape not in ((), (1, 1))}
    fitting = {name: one for name, one in arrays.items() if width in one.shape}
    variable = content[only_name(fitting or arrays or content, str(path), "save the frames alone")]
    if variable.fault or variable.doubt:
        raise InputError(variable.fault or f"{path}: {variable.doubt}; save the frames alone")
    return variable.content


def require_all(path: str | Path, frames: Floats, sound: Flags, wanted: str) -> None:
    if not sound.all():
        frame, position = np.argwhere(~sound)[0]
        place = f"frame {frame}, position {position}"
        raise InputError(f"{path}: {frames[frame, position]:g} ({place}) is not {wanted}")


def checked(source: Table | Array, name: str, width: int, unit: str) -> Floats:
    """A table or an array as frames x width floats, whichever way it lies."""
    array = table_values(source, width, unit) if isinstance(source, Table) else source
    with np.errstate(invalid="ignore"):  # Raw bytes may hold a signalling NaN.
        array = np.array(array if isinstance(array, np.ndarray) else array.toarray(), np.float64)
    if not array.size:
        raise InputError(f"{name}: there is no frame in it")
    if array.ndim == 2 and array.shape[1] == width:
        frames = array
    elif array.ndim in (1, 2) and array.size == len(array) and array.size % width == 0:
        frames = array.reshape(-1, width)
        if len(frames) > 1:
            warn(f"{name}: one run of {array.size} {unit} is read as {len(frames)} frames")
    elif array.ndim == 2 and len(array) == width:
        warn(f"{name}: {len(array)} x {array.shape[1]} {unit} are read with a frame a column")
        frames = np.ascontiguousarray(array.T)
    else:
        raise InputError(f"{name}: expected frames x {width} {unit}, found shape {array.shape}")
    require_all(name, frames, ~np.isnan(frames), "a number")
    return frames


def table_values(table: Table, width: int, unit: str) -> Floats:
    refuse_lost_rows(table)
    numbered = len(table.rows) > 1 and table.widths[0] > 2 and counts_up(table.rows[0].split())
    if numbered and (unit == "bits" or table.widths[0] >= 16):
        warn(f"{table.name}: line {table.lines[0]} counts up, and is taken for a header")
        table = table.part(1)
    single = table.widths.max() == 1 and len(table.rows) % width == 0
    turned = len(table.rows) == width and width not in table.widths
    found = table.require_width(None if single or turned else width, unit)
    if turned and found == 2 and unit == "LLRs" and may_be_decimal_commas(table):
        raise table.fault(0, "this is two frames, or one with decimal commas; use points or tabs")
    return table.numbers.reshape(-1, found)


def may_be_decimal_commas(table: Table) -> bool:
    return table.separator == "," and all(re.fullmatch(r"[-+]?\d+ \d+", row) for row in table.rows)
