"""`design.toml`: a design with its matrices, depending on no other file."""

import operator
import re
import tomllib
from dataclasses import replace
from functools import reduce
from pathlib import Path
from typing import Any

import msgspec
import numpy as np
import tomli_w

from ldpcforge_model.codes.circulants import from_block_order
from ldpcforge_model.codes.code import Code
from ldpcforge_model.codes.column_lists import format_list, parse_list
from ldpcforge_model.codes.limits import size_fault
from ldpcforge_model.decoding.decoder import Decoder
from ldpcforge_model.decoding.options import applied_options, make_decoder
from ldpcforge_model.design import Design, Shape
from ldpcforge_model.errors import InputError
from ldpcforge_model.files.family_table import FamilyTable, family_codes, family_table
from ldpcforge_model.files.reading import read_text
from ldpcforge_model.files.records import as_record
from ldpcforge_model.files.storage import write_atomically
from ldpcforge_model.files.versions import StoredFormat
from ldpcforge_model.options.declared import DecoderSettings, PacketSettings
from ldpcforge_model.options.declaring import Settings
from ldpcforge_model.options.typed import DecoderOptions
from ldpcforge_model.packets.choice import STANDARDS, packet_code
from ldpcforge_model.packets.dvb import with_outer_bch
from ldpcforge_model.packets.packet import Packet

FORMAT_VERSION = 1
FORMAT = StoredFormat(FORMAT_VERSION, migrations={})
LONGEST_HEAD = 1 << 20
# The one rounding of each kind that this version has; docs/arithmetic.md defines the names.
ROUNDING = {"channel_rounding": "nearest-ties-away", "factor_rounding": "nearest-ties-up"}


def _table_of(settings: type[Settings], *required: str, **more: type) -> Any:
    """The type of a table that holds these options, and `more` keys."""
    types = {
        name: reduce(operator.or_, each.stored_types) for name, each in settings.options().items()
    }
    keys = [
        (name, kind, msgspec.NODEFAULT if name in required else msgspec.UNSET)
        for name, kind in (types | more).items()
    ]
    return msgspec.defstruct("Table", keys, kw_only=True, forbid_unknown_fields=True)


DecoderTable: Any = _table_of(DecoderSettings, "rule", "bits", **dict.fromkeys(ROUNDING, str))
CoreTable: Any = _table_of(Shape)
PacketTable: Any = _table_of(PacketSettings, "standard", standard=str)


class CodeTable(msgspec.Struct, kw_only=True, forbid_unknown_fields=True):
    """`rows` has the columns of the first row of each block row. Where z is the code's `near_z`,
    it is `strided` or has edges `lacking`, and `rows` and `order` count in block order."""

    name: str
    sha256: str | None = None
    n: int
    z: int
    strided: bool | msgspec.UnsetType = msgspec.UNSET
    lacking: list[tuple[int, int]] | msgspec.UnsetType = msgspec.UNSET
    punctured: str = ""
    shortened: str = ""
    order: str | None = None
    group: int | msgspec.UnsetType = msgspec.UNSET
    cycles: tuple[int, ...] | msgspec.UnsetType = msgspec.UNSET
    subcode_checks: tuple[str | int, ...] = ()
    rows: list[str]
    packet: PacketTable | msgspec.UnsetType = msgspec.UNSET


class DesignFile(msgspec.Struct, forbid_unknown_fields=True):
    format_version: int
    decoder: DecoderTable
    codes: list[CodeTable] = []
    family: FamilyTable | None = None
    core: CoreTable = msgspec.field(default_factory=CoreTable)
    tool_version: str = ""


def is_design_file(path: Path) -> bool:
    with path.open("rb") as file:
        head = file.read(LONGEST_HEAD).replace(b"\0", b"")
    return bool(re.search(rb"^[ \t]*\[[ \t]*(\[[ \t]*codes|decoder)[ \t]*\]", head, re.MULTILINE))


def design_text(design: Design) -> str:
    document = FORMAT.stamp | {
        "decoder": applied_options(design.decoders[0]) | ROUNDING,
        "core": design.shape.stored(),
    }
    if design.base_graphs and all(each.order is None for each in design.decoders):
        return tomli_w.dumps(document | {"family": msgspec.to_builtins(family_table(design.codes))})
    codes = [msgspec.to_builtins(_code_table(decoder)) for decoder in design.decoders]
    return tomli_w.dumps(document | {"codes": codes})


def write_design(path: Path, design: Design) -> None:
    write_atomically(path, design_text(design).encode())


def read_design(path: Path) -> Design:
    text = read_text(path)
    try:
        return _design(as_record(FORMAT.upgraded(tomllib.loads(text), "it"), DesignFile))
    except (tomllib.TOMLDecodeError, InputError) as error:
        raise InputError(f"{path}: {error}") from None


def _sequence(runs: str, count: int) -> list[int]:
    numbers: list[int] = []
    for run in runs.split(","):
        span, _, step = run.partition(":")
        if step and not re.fullmatch(r"[1-9][0-9]{0,8}", step):
            raise InputError(f"order: cannot read {run!r}; a run with a step is like 0-356:4")
        numbers += parse_list(span, count, "order")[:: int(step or 1)]
        if len(numbers) > count:
            break
    return numbers


def _order_text(decoder: Decoder) -> str:
    """The layers of a code like DVB's are runs with a step."""
    places = np.argsort(decoder.code.block_form.rows)[decoder.check_order]
    steps = np.diff(places)
    if not decoder.code.near_z or not len(steps) or (step := steps[0]) < 2:
        return format_list(places.tolist())
    runs = np.split(places, np.flatnonzero(steps != step) + 1)
    return ",".join(f"{run[0]}-{run[-1]}:{step}" if len(run) > 1 else str(run[0]) for run in runs)


def _code_table(decoder: Decoder) -> CodeTable:
    code, form = decoder.code, decoder.code.block_form
    return CodeTable(
        name=code.name,
        sha256=code.sha256,
        n=code.n,
        z=form.z,
        strided=form.is_strided or msgspec.UNSET,
        lacking=form.lacking_places() or msgspec.UNSET,
        punctured=format_list(code.punctured),
        shortened=format_list(code.shortened),
        order=_order_text(decoder),
        group=decoder.group if decoder.group > 1 else msgspec.UNSET,
        cycles=decoder.cycles or msgspec.UNSET,
        subcode_checks=tuple(map(format_list, code.subcode_checks)),
        rows=[" ".join(map(str, row)) for row in form.first_rows()],
        packet=(
            PacketTable(standard=code.packet.standard, **code.packet.settings.stored())
            if code.packet
            else msgspec.UNSET
        ),
    )


def _design(file: DesignFile) -> Design:
    options = msgspec.to_builtins(file.decoder)
    for key, name in ROUNDING.items():
        if (stated := options.pop(key, name)) != name:
            raise InputError(f"unknown {key} {stated!r}: this release has {name!r}")
    shape = Shape(**msgspec.to_builtins(file.core))
    if bool(file.codes) == bool(file.family):
        raise InputError("it must have either [[codes]] or a [family]")
    if file.family:
        codes = family_codes(file.family)
        return Design(tuple(make_decoder(code, options) for code in codes), shape)
    return Design(tuple(_decoder(table, options) for table in file.codes), shape)


def _decoder(table: CodeTable, options: DecoderOptions) -> Decoder:
    name, n, z = table.name, table.n, table.z
    if not 1 <= z <= n or n % z:
        raise InputError(f"{name}: n = {n} must be a multiple of z = {z}")
    rows = []
    for index, words in enumerate(map(str.split, table.rows)):
        if not all(word.isdecimal() and len(word) < 10 and int(word) < n for word in words):
            raise InputError(f"{name}: entry {index} of rows must list columns below {n}")
        rows.append([int(word) for word in words])
    edges = z * sum(map(len, rows))
    if cause := size_fault(z * len(rows), n, edges) if edges else "H is all zeros":
        raise InputError(f"{name}: {cause}")
    unsent = {
        kind: parse_list(getattr(table, kind), n, kind) for kind in ("punctured", "shortened")
    }
    checks = [parse_list(each, n, "subcode_checks") for each in table.subcode_checks]
    code = Code.from_first_rows(name, rows, n, z, subcode_checks=checks, **unsent)
    if table.strided or table.lacking:
        code = from_block_order(code, bool(table.strided), table.lacking or [])
    if table.sha256 not in (None, code.sha256):
        raise InputError(f"{name}: rows do not match sha256; if you changed H, remove that key")
    if table.packet is not msgspec.UNSET:
        code = replace(code, packet=_packet(table, code))
    order = None if table.order is None else code.block_form.rows[_sequence(table.order, code.m)]
    cycles = None if table.cycles is msgspec.UNSET else table.cycles
    group = 1 if table.group is msgspec.UNSET else table.group
    return replace(make_decoder(code, options), order=order, cycles=cycles, group=group)


def _packet(table: CodeTable, code: Code) -> Packet | None:
    options = msgspec.to_builtins(table.packet)
    if (standard := options.pop("standard")) == "dvb":
        if options != {"outer": "bch"}:
            raise InputError(f'{code.name}: a packet of dvb has outer = "bch", and no other option')
        return with_outer_bch(code).packet
    if standard not in STANDARDS:
        raise InputError(f"{code.name}: a packet's standard is nr, wifi or dvb, not {standard!r}")
    made = packet_code(standard, options)
    if len({(each.sha256, each.punctured, each.shortened) for each in (made, code)}) > 1:
        raise InputError(
            f"{code.name}: its packet needs another code than the one stored; to change a packet, "
            "give the option to the command"
        )
    return made.packet
