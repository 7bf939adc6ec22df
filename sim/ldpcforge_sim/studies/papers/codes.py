"""The codes of the studies. Where a paper does not print its own, these stand in."""

from ldpcforge_model.codes import catalog
from ldpcforge_model.codes.circulants import expand
from ldpcforge_model.codes.code import Code


def from_shifts(name: str, z: int, *rows: str) -> Code:
    table = {"rows": rows, "z": z, "scaling": "modulo"}
    return expand(name, catalog.Entry(name, "", z, table).cells(), z)


def regular_32() -> Code:
    """(3,6)-regular, of girth 6 and distance 6."""
    return from_shifts("regular-32", 16, "0+1+3 0+4+9")


def irregular_60() -> Code:
    return from_shifts("irregular-60", 10, "2+3 5 5 4 4 -", "2 1 0 1 - 1", "3 3 7 0 1 1")


def wimax_576_by_modulo() -> Code:
    """The standard scales its shifts by floor; this other code has four-cycles."""
    return from_shifts("wimax-576-modulo", 24, *catalog.entries()["wimax-2304-1/2"].table["rows"])
