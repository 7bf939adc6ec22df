"""The tables of the catalog as codes and protographs."""

from dataclasses import replace

import numpy as np

from ldpcforge_model.codes import catalog
from ldpcforge_model.codes.addresses import expand_addresses
from ldpcforge_model.codes.circulants import expand
from ldpcforge_model.codes.code import Code
from ldpcforge_model.codes.column_lists import parse_list
from ldpcforge_model.codes.protograph import Protograph

DVB_GROUP = 360


def built_in_code(name: str) -> Code:
    entry = catalog.entries()[name]
    if entry.family == "dvb":
        return _dvb_code(entry)
    code = expand(name, entry.cells(), entry.z, entry.table["punctured"])
    checks = entry.table.get("subcode_checks", ())
    return replace(
        code,
        shortened=parse_list(entry.table.get("shortened", ()), code.n, name),
        subcode_checks=tuple(parse_list(check, code.n, name) for check in checks),
    )


def _dvb_code(entry: catalog.Entry) -> Code:
    table, n, k = entry.table, entry.table["n"], entry.table["k"]
    lines = [np.array(line.split(), np.int64) for line in table["addresses"].splitlines()]
    groups = np.repeat(np.arange(len(lines)), [len(line) for line in lines])
    matrix = expand_addresses(np.concatenate(lines), groups, DVB_GROUP, n - k, k)
    punctured = range(k, n, table.get("puncture_period", 1))[: table.get("puncture_count", 0)]
    shortened = range(table.get("shortened", 0))
    return Code(entry.name, matrix, 1, tuple(punctured), tuple(shortened), near_z=DVB_GROUP)


def built_in_protograph(name: str) -> Protograph:
    table = catalog.protographs()[name]
    return Protograph(name, table["rows"], table["punctured"])


def find_built_in(name: str, z: int | None) -> Code | Protograph | None:
    """By a name in any case, an alias, or a family's name with its `z`."""
    if table := catalog.find_protograph(name):
        return built_in_protograph(table["name"])
    known = (each for each in (name.lower(), f"{name.lower()}-z{z}") if each in catalog.entries())
    return next(map(built_in_code, known), None)
