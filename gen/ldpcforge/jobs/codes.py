"""Loading a code from whatever the user has, and the jobs that describe, write and encode it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ldpcforge.arguments import CodeSource, FilePath, documenting
from ldpcforge.reports import CodeReport, PacketReport, brief, validated
from ldpcforge_model.arrays import Bits
from ldpcforge_model.codes import catalog
from ldpcforge_model.codes.built_in import find_built_in
from ldpcforge_model.codes.circulants import (
    columns_of_blocks,
    find_block_size,
    keep_block_rows,
    with_block_size,
)
from ldpcforge_model.codes.code import Code
from ldpcforge_model.codes.column_lists import parse_list
from ldpcforge_model.codes.construction.lifting import lift_protograph
from ldpcforge_model.codes.lengths import without_last_bits
from ldpcforge_model.codes.limits import require_usable, warn_of_oddities
from ldpcforge_model.codes.protograph import Protograph
from ldpcforge_model.codes.summary import light_words, summarize
from ldpcforge_model.design import Design
from ldpcforge_model.errors import InputError
from ldpcforge_model.files.design_file import is_design_file, read_design
from ldpcforge_model.files.frames import read_bits
from ldpcforge_model.files.matrices.common import Hints
from ldpcforge_model.files.matrices.read import read_array, read_matrix, with_format
from ldpcforge_model.files.matrices.write import write_matrix
from ldpcforge_model.options.declared import CodeSettings, PacketSettings, SourceSettings
from ldpcforge_model.options.typed import CodeOptions as CodeOptions
from ldpcforge_model.options.typed import SourceOptions
from ldpcforge_model.packets.choice import STANDARDS, flag_of, packet_code
from ldpcforge_model.packets.coding import encode_packets
from ldpcforge_model.packets.dvb import with_outer_bch
from ldpcforge_model.packets.packet import Packet, Standard


@documenting(CodeSettings, PacketSettings)
def load_code(
    code: CodeSource,
    *,
    name: str | None = None,
    code_index: int | None = None,
    **options: Unpack[SourceOptions],
) -> Code:
    """The `Code` of a built-in name, a file, a NumPy or SciPy matrix, a `Code` or a `Design`.

    `name` renames it, and `code_index` chooses among the codes of a design. H itself gets the
    largest `z` that fits it. Columns are given as numbers from 0, as text, or as a flag for each,
    and add to those that the code punctures and shortens already. The names "nr" and "wifi" are
    packets, which the second group of options describes, as it does DVB's outer code:
    """
    given = SourceSettings.checked(options)
    source = open_design(code, code_index, given)
    found = open_packet(source, given) or open_source(source, given)
    if isinstance(found, Protograph):
        if "z" not in given:
            raise InputError(f"{found.name} is a protograph: give the size of its lift, --z")
        found = lift_protograph(found, given["z"])
    if name is not None:
        if not (isinstance(name, str) and name.strip() and name.isprintable()):
            raise InputError(f"a code's name must be a line of text, not {name!r}")
        found = replace(found, name=name)
    # The z of an address table is the size of its groups, which its reader has seen to.
    loaded = with_block_size(found, None if "checks" in given else given.get("z"))
    if given.get("block_rows"):
        loaded = keep_block_rows(loaded, given["block_rows"])
    loaded = with_unsent_columns(loaded, given)
    loaded = without_last_bits(loaded, given.get("shortened", 0), given.get("punctured", 0))
    outer = outer_of(found, given)
    # The frame of an outer code lists the columns that are sent, so it follows a change of them.
    if outer != outer_of(found, {}) or (outer == "bch" and loaded is not found):
        loaded = with_outer_bch(loaded) if outer == "bch" else replace(loaded, packet=None)
    require_usable(loaded)
    if loaded is not code:
        warn_of_oddities(loaded)
    return loaded


def describe_code(
    code: CodeSource, *, distance: bool = False, **options: Unpack[SourceOptions]
) -> CodeReport:
    """The sizes, rank, degrees, girth and cycles of H. `options` are those of `load_code`.

    With `distance`, a short search for light codewords bounds the minimum distance from above.
    """
    loaded = load_code(code, **options)
    facts = summarize(loaded) | (light_words(loaded) if distance else {})
    if loaded.packet:
        facts["packet"] = describe_packet(loaded.packet)
    return brief(validated(facts, CodeReport))


def describe_packet(packet: Packet) -> PacketReport:
    steps = packet.steps._asdict().items()
    return PacketReport(
        options=str(packet),
        k=packet.k,
        transmitted=packet.transmitted,
        rate=packet.rate,
        blocks=packet.blocks,
        code=packet.mother,
        steps={name: list(value) if isinstance(value, tuple) else value for name, value in steps},
    )


def save_code(code: CodeSource, path: FilePath, **options: Unpack[SourceOptions]) -> None:
    """Write H as .alist, .qc, .mtx, .npz, .mat, .npy, .csv or .txt, by the extension of `path`.

    Only .npz and .mat keep every unsent column. `options` are those of `load_code`.
    """
    write_matrix(Path(path), load_code(code, **options))


def encode(
    code: CodeSource,
    messages: ArrayLike | FilePath,
    *,
    transmitted: bool = False,
    frame_format: str | None = None,
    **options: Unpack[SourceOptions],
) -> Bits:
    """`messages`, frames x k bits or a file of them, as codewords, frames x n.

    One frame may be a plain vector. With `transmitted`, only the columns that are sent. A file's
    `frame_format` is "bytes", "int8", "float32" or "hex-lsb", where its content does not show it.
    `options` are those of `load_code`. Of "nr" and "wifi", and with an `outer` code, it takes
    payloads, and gives the bits that are sent.
    """
    loaded = load_code(code, **options)
    if isinstance(messages, str | PathLike):
        messages = read_bits(Path(messages), loaded.on_air.k, frame_format)
    if loaded.packet:
        return encode_packets(loaded, loaded.packet, messages)
    codewords = loaded.encode(messages)
    return codewords[..., loaded.transmitted_positions] if transmitted else codewords


def file_of(source: FilePath) -> Path:
    """The file that CODE names: a bundle's folder stands for its design."""
    return Path(source) / "design.toml" if Path(source).is_dir() else Path(source)


def open_design(source: Any, code_index: int | None, options: Mapping[str, object]) -> Any:
    """The design that `source` is or names, cut to the code chosen; any other source as it is."""
    if isinstance(source, str | PathLike) and not (
        is_built_in(source) or standard_of(source, options)
    ):
        path = file_of(source)
        source = read_design(path) if path.is_file() and is_design_file(path) else source
    if code_index is None:
        return source
    if code_index and isinstance(source, str) and standard_of(source, options):
        raise InputError(f"{source} is a packet here: give --code-index with a core's folder")
    count = len(source.decoders) if isinstance(source, Design) else 1
    if not 0 <= code_index < count:
        raise InputError(f"--code-index must be from 0 to {count - 1}, not {code_index}")
    if isinstance(source, Design):
        return replace(source, decoders=(source.decoders[code_index],))
    return source


def is_built_in(source: FilePath) -> bool:
    """A built-in name wins over a folder of that name, such as the bundle that was made of it."""
    if not isinstance(source, str):
        return False
    names = {name for entry in catalog.entries() for name in (entry, entry.partition("-z")[0])}
    return source.lower() in names or bool(catalog.find_protograph(source))


def standard_of(source: object, options: Mapping[str, object]) -> Standard | None:
    """Of an opened `source` that is a packet. A file of that name wins unless options say so."""
    if isinstance(source, Design | Code):
        packet = (source.codes[0] if isinstance(source, Design) else source).rate_matched
        return packet.standard if packet else None
    if not isinstance(source, str) or is_file_named(source, options):
        return None
    return next((each for each in STANDARDS if each == source.lower()), None)


def outer_of(source: object, options: Mapping[str, object]) -> object:
    """The option `outer`: as given, or else as an opened `source` has it."""
    code = source.codes[0] if isinstance(source, Design) else source
    stored = code.packet.settings.outer if isinstance(code, Code) and code.packet else "none"
    return options.get("outer") or stored


def is_file_named(source: str, options: Mapping[str, object]) -> bool:
    return file_of(source).is_file() and not (PacketSettings.own(options) or "max_z" in options)


def open_packet(source: object, options: Mapping[str, object]) -> Code | None:
    """The code of a packet, with `options` laid over those that `source` has."""
    own, standard = PacketSettings.own(options), standard_of(source, options)
    own = {name: value for name, value in own.items() if name != "outer"}
    if standard is None:
        if own:
            raise InputError(f"{flag_of(min(own))} is for the codes nr and wifi only")
        return None
    if others := CodeSettings.own(options):
        flag = CodeSettings.options()[min(others)].flag
        raise InputError(f"{flag} is not an option of {standard}, whose rules choose the code")
    stored = source.decoder.code if isinstance(source, Design) else source
    if not (isinstance(stored, Code) and stored.packet):
        return packet_code(standard, own)
    if not own:
        return stored
    changed = packet_code(standard, stored.packet.settings.stored() | own)
    return stored if str(changed.packet) == str(stored.packet) else changed


def open_source(source: CodeSource | Protograph, options: Mapping[str, Any]) -> Code | Protograph:
    z = CodeSettings.checked({"z": options.get("z")}).get("z")
    source = open_design(source, None, options)
    if isinstance(source, Design):
        return source.decoder.code
    if isinstance(source, Code | Protograph):
        return source
    hints = Hints(z, variable=options.get("variable"), scale_shifts=options.get("scale_shifts"))
    hints = with_format(replace(hints, checks=options.get("checks")), options.get("format"))
    if not isinstance(source, str | PathLike):
        hints = replace(hints, transposed=bool(hints.transposed))
        found = read_array(as_array(source), "matrix", "matrix", hints)
    elif isinstance(source, str) and (built_in := find_built_in(source, z)):
        return built_in
    else:
        path = file_of(source)
        if not path.exists():
            raise InputError(not_found(str(path)))
        found = read_matrix(path, hints)
    if isinstance(found, Code) and found.z == 1 and z is None:
        return replace(found, z=find_block_size(found.matrix))
    return found


def as_array(source: Any) -> Any:
    try:
        return source if sparse.issparse(source) else np.asarray(source)
    except ValueError:
        raise InputError("matrix: the rows differ in length") from None


def not_found(name: str) -> str:
    if len(matches := catalog.matching_names(name)) > 1:
        return f"{name} matches {len(matches)} codes, and this job takes one, such as {matches[0]}"
    similar = matches or catalog.similar_names(name)
    advice = f"did you mean {' or '.join(similar)}?" if similar else "`ldpcforge codes` lists them"
    return f"{name}: no such file, and no built-in code of that name; {advice}"


def with_unsent_columns(code: Code, options: Mapping[str, Any]) -> Code:
    if not {"puncture", "puncture_blocks", "shorten"} & options.keys():
        return code
    if code.z == 1 and "puncture_blocks" in options and options.get("z") != 1:
        raise InputError(f"{code.name} has no blocks; name its columns with --puncture")
    blocks = parse_list(options.get("puncture_blocks", ()), code.n // code.z, "--puncture-blocks")
    punctured = parse_list(options.get("puncture", ()), code.n, "--puncture")
    shortened = parse_list(options.get("shorten", ()), code.n, "--shorten")
    # A column that the source punctures may be shortened instead, as NR does with few bits.
    kept = tuple(set(code.punctured) - set(shortened))
    return replace(
        code,
        punctured=kept + punctured + columns_of_blocks(blocks, code.z),
        shortened=code.shortened + shortened,
    )
