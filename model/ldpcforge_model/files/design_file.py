"""`design.toml`: a design with its matrices, depending on no other file."""

import re
import tomllib
from collections.abc import Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, cast, get_type_hints

import numpy as np
import tomli_w

from ldpcforge_model.codes.code import Code
from ldpcforge_model.codes.column_lists import format_list, parse_list
from ldpcforge_model.codes.limits import size_fault
from ldpcforge_model.decoding.decoder import Decoder
from ldpcforge_model.decoding.options import DecoderOptions, applied_options, make_decoder
from ldpcforge_model.design import CoreOptions, Design, Shape
from ldpcforge_model.errors import InputError
from ldpcforge_model.files.storage import decode_text, read_bytes, write_atomically
from ldpcforge_model.version import TOOL_VERSION

FORMAT_VERSION = 1
LONGEST_HEAD = 1 << 20
# The one rounding of each kind that this version has; docs/arithmetic.md defines the names.
ROUNDING = {"channel_rounding": "nearest-ties-away", "factor_rounding": "nearest-ties-up"}
NUMBER = (int, float)
FILE_KEYS = {
    "format_version": int,
    "tool_version": str,
    "decoder": dict,
    "core": dict,
    "codes": list,
}
DECODER_KEYS = dict.fromkeys(
    ("rule", "bits", "saturation", "scale", "genetic", "schedule", *ROUNDING), str
) | {
    "factor": (str, *NUMBER),
    "offset": NUMBER,
    "step": NUMBER,
    "iterations": int,
    "early_stop": bool,
}
CODE_KEYS = dict.fromkeys(("name", "sha256", "punctured", "shortened", "order"), str) | {
    "n": int,
    "z": int,
    "rows": list,
    "subcode_checks": list,
}


def is_design_file(path: Path) -> bool:
    with path.open("rb") as file:
        head = file.read(LONGEST_HEAD).replace(b"\0", b"")
    return bool(re.search(rb"^[ \t]*\[[ \t]*(\[[ \t]*codes|decoder)[ \t]*\]", head, re.MULTILINE))


def design_text(design: Design) -> str:
    document = {
        "format_version": FORMAT_VERSION,
        "tool_version": TOOL_VERSION,
        "decoder": applied_options(design.decoders[0]) | ROUNDING,
        "core": {key: value for key, value in asdict(design.shape).items() if value is not None},
        "codes": [_code_table(decoder) for decoder in design.decoders],
    }
    return tomli_w.dumps(document)


def write_design(path: Path, design: Design) -> None:
    write_atomically(path, design_text(design).encode())


def read_design(path: Path) -> Design:
    text = decode_text(read_bytes(path), str(path))
    try:
        return _design(tomllib.loads(text))
    except (tomllib.TOMLDecodeError, InputError) as error:
        raise InputError(f"{path}: {error}") from None


def _sequence(runs: str, count: int) -> list[int]:
    numbers: list[int] = []
    for run in runs.split(","):
        numbers += parse_list(run, count, "order")
        if len(numbers) > count:
            break
    return numbers


def _code_table(decoder: Decoder) -> dict[str, Any]:
    code = decoder.code
    return {
        "name": code.name,
        "sha256": code.sha256,
        "n": code.n,
        "z": code.z,
        "punctured": format_list(code.punctured),
        "shortened": format_list(code.shortened),
        "order": format_list(decoder.check_order.tolist()),
        "subcode_checks": [format_list(check) for check in code.subcode_checks],
        "rows": [" ".join(map(str, row)) for row in code.first_rows()],
    }


def _checked(table: Any, where: str, kinds: Mapping[str, Any], *needed: str) -> dict[str, Any]:
    if not isinstance(table, dict):
        raise InputError(f"{where} must be a table")
    for key, value in table.items():
        if key not in kinds:
            raise InputError(f"unknown key {key!r} in {where}; known are {', '.join(kinds)}")
        if not isinstance(value, kinds[key]) or isinstance(value, bool) != (kinds[key] is bool):
            raise InputError(f"{key} in {where} cannot be {str(value)[:40]!r}: wrong type")
    if missing := [key for key in needed if key not in table]:
        raise InputError(f"{where} lacks the key {missing[0]!r}")
    return dict(table)


def _design(document: dict[str, Any]) -> Design:
    if (version := document.get("format_version", FORMAT_VERSION)) != FORMAT_VERSION:
        raise InputError(
            f"format_version is {version!r}, and ldpcforge {TOOL_VERSION} reads "
            f"{FORMAT_VERSION}: a later release may open it"
        )
    document = _checked(document, "the file", FILE_KEYS, "format_version", "decoder", "codes")
    options = _checked(document["decoder"], "[decoder]", DECODER_KEYS, "rule", "bits")
    for key, name in ROUNDING.items():
        if (stated := options.pop(key, name)) != name:
            raise InputError(f"unknown {key} {stated!r}: this release has {name!r}")
    shape = Shape(**_checked(document.get("core", {}), "[core]", get_type_hints(CoreOptions)))
    decoders = [_decoder(table, cast(DecoderOptions, options)) for table in document["codes"]]
    return Design(tuple(decoders), shape)


def _decoder(table: Any, options: DecoderOptions) -> Decoder:
    table = _checked(table, "[[codes]]", CODE_KEYS, "name", "n", "z", "rows")
    name, n, z = table["name"], table["n"], table["z"]
    if not 1 <= z <= n or n % z:
        raise InputError(f"{name}: n = {n} must be a multiple of z = {z}")
    rows = []
    for index, row in enumerate(table["rows"]):
        words = row.split() if isinstance(row, str) else ["?"]
        if not all(word.isdecimal() and len(word) < 10 and int(word) < n for word in words):
            raise InputError(f"{name}: entry {index} of rows must list columns below {n}")
        rows.append([int(word) for word in words])
    edges = z * sum(map(len, rows))
    if cause := size_fault(z * len(rows), n, edges) if edges else "H is all zeros":
        raise InputError(f"{name}: {cause}")
    unsent = {
        kind: parse_list(table.get(kind) or (), n, kind) for kind in ("punctured", "shortened")
    }
    checks = [
        parse_list(str(each), n, "subcode_checks") for each in table.get("subcode_checks", ())
    ]
    code = Code.from_first_rows(name, rows, n, z, subcode_checks=checks, **unsent)
    if table.get("sha256", code.sha256) != code.sha256:
        raise InputError(f"{name}: rows do not match sha256; if you changed H, remove that key")
    order = np.array(_sequence(table["order"], code.m)) if "order" in table else None
    return replace(make_decoder(code, options), order=order)
