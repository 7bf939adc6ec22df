"""The built-in codes by name. Only the standard library is imported, so that listing is quick."""

import difflib
import re
import tomllib
from collections.abc import Iterator
from fnmatch import fnmatchcase
from functools import cache
from importlib import resources
from typing import Any, NamedTuple

FAMILIES = ("wifi", "wimax", "wran", "nr", "ccsds", "dvb")


class Entry(NamedTuple):
    """A table of shifts, at one of the block sizes that its standard allows.

    DVB has tables of addresses instead. In that standard's order H has no blocks, so `z` is 1.
    """

    name: str
    family: str
    z: int
    table: dict[str, Any]

    def sizes(self) -> tuple[int, int, int]:
        """n, k and the transmitted bits, without building H."""
        if self.family == "dvb":
            n, k, zeros = self.table["n"], self.table["k"], self.table.get("shortened", 0)
            return n, k - zeros, n - zeros - self.table.get("puncture_count", 0)
        rows = self.table["rows"]
        n = len(rows[0].split()) * self.z
        sent = n - len(self.table["punctured"]) * self.z
        return n, self.table.get("k", n - len(rows) * self.z), self.table.get("transmitted", sent)

    def cells(self) -> list[list[list[int]]]:
        """The shifts of each block."""
        written_at = self.table["z"]

        def scaled(shift: int) -> int:
            by_floor = self.table["scaling"] == "floor"
            return shift * self.z // written_at if by_floor else shift % self.z

        return [
            [[] if cell == "-" else [scaled(int(s)) for s in cell.split("+")] for cell in row]
            for row in map(str.split, self.table["rows"])
        ]


def read_table(name: str) -> dict[str, Any]:
    return tomllib.loads((resources.files(__package__) / "tables" / f"{name}.toml").read_text())


def entries_of(family: str) -> Iterator[Entry]:
    for table in read_table(family)["code"]:
        for z in table.get("z_allowed", [1]):
            name = re.sub(r"-z\d+$", f"-z{z}", table["name"])
            yield Entry(name.replace("wimax-2304", f"wimax-{24 * z}"), family, z, table)


def natural_order(entry: Entry) -> list[str]:
    return [part.zfill(9) if part.isdigit() else part for part in re.split(r"(\d+)", entry.name)]


@cache
def entries() -> dict[str, Entry]:
    by_family = (sorted(entries_of(family), key=natural_order) for family in FAMILIES)
    return {entry.name: entry for family in by_family for entry in family}


@cache
def protographs() -> dict[str, dict[str, Any]]:
    return {table["name"]: table for table in read_table("protographs")["protograph"]}


def find_protograph(name: str) -> dict[str, Any] | None:
    tables = protographs().values()
    return next((one for one in tables if name.lower() in (one["name"], *one["aliases"])), None)


def matching_names(pattern: str) -> list[str]:
    return [name for name in entries() if fnmatchcase(name, pattern.lower())]


def similar_names(name: str) -> list[str]:
    return difflib.get_close_matches(name.lower(), [*entries(), *protographs()], cutoff=0.75)
