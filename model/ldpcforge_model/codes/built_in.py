"""The tables of the catalog as codes and protographs."""

from dataclasses import replace

from ldpcforge_model.codes import catalog
from ldpcforge_model.codes.circulants import expand
from ldpcforge_model.codes.code import Code
from ldpcforge_model.codes.column_lists import parse_list
from ldpcforge_model.codes.protograph import Protograph


def built_in_code(name: str) -> Code:
    entry = catalog.entries()[name]
    code = expand(name, entry.cells(), entry.z, entry.table["punctured"])
    checks = entry.table.get("subcode_checks", ())
    return replace(
        code,
        shortened=parse_list(entry.table.get("shortened", ()), code.n, name),
        subcode_checks=tuple(parse_list(check, code.n, name) for check in checks),
    )


def built_in_protograph(name: str) -> Protograph:
    table = catalog.protographs()[name]
    return Protograph(name, table["rows"], table["punctured"])


def find_built_in(name: str, z: int | None) -> Code | Protograph | None:
    """By a name in any case, an alias, or a family's name with its `z`."""
    if table := catalog.find_protograph(name):
        return built_in_protograph(table["name"])
    known = (each for each in (name.lower(), f"{name.lower()}-z{z}") if each in catalog.entries())
    return next(map(built_in_code, known), None)
