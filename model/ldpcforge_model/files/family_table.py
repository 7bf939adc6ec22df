"""The table `[family]` of a design file, which names the codes of an NR core."""

import hashlib
from collections.abc import Sequence
from typing import Literal

import msgspec

from ldpcforge_model.codes.base_graphs import LARGEST_Z, nr_names, shifts_of
from ldpcforge_model.codes.built_in import built_in_code
from ldpcforge_model.codes.code import Code
from ldpcforge_model.errors import InputError


class FamilyTable(msgspec.Struct, kw_only=True, forbid_unknown_fields=True):
    """`order` says that checks go in the order of H's rows, whichever of them a frame has."""

    standard: Literal["nr"]
    order: Literal["rows"]
    sha256: str | None = None
    codes: list[str]


def _digest(codes: Sequence[Code]) -> str:
    lines = (" ".join(map(str, [code.name, *shifts_of(code)])) + "\n" for code in codes)
    return hashlib.sha256("".join(lines).encode()).hexdigest()


def family_table(codes: Sequence[Code]) -> FamilyTable:
    names = [code.name for code in codes]
    return FamilyTable(standard="nr", order="rows", sha256=_digest(codes), codes=names)


def family_codes(table: FamilyTable) -> list[Code]:
    known = nr_names(LARGEST_Z)
    if unknown := [name for name in table.codes if name not in known]:
        raise InputError(f"family: {unknown[0]!r} is not a code of NR, such as nr-bg1-z384")
    codes = [built_in_code(name) for name in table.codes]
    if table.sha256 not in (None, _digest(codes)):
        raise InputError("family: codes do not match sha256; if you changed them, remove that key")
    return codes
