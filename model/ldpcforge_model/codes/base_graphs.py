"""The two base graphs of 5G NR, of which each of its 102 codes is a lift."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from ldpcforge_model.arrays import Ints
from ldpcforge_model.codes import catalog
from ldpcforge_model.codes.circulants import cells_of, columns_of_blocks
from ldpcforge_model.codes.code import Code

# The rows that every frame has. Each later row brings a parity column of its own.
CORE_ROWS = 4
PUNCTURED_BLOCKS = 2
LARGEST_Z = 384


@dataclass(frozen=True, eq=False)
class BaseGraph:
    """`row` and `column` are those of each block, row by row."""

    number: int
    row: Ints
    column: Ints

    @property
    def rows(self) -> int:
        return int(self.row[-1]) + 1

    @property
    def message_blocks(self) -> int:
        return int(self.column.max()) + 1 - self.rows

    def blocks(self, rows: int) -> int:
        """How many there are in the first `rows`."""
        return int(np.searchsorted(self.row, rows))


@cache
def base_graph(number: int) -> BaseGraph:
    cells = catalog.entries()[f"nr-bg{number}-z{LARGEST_Z}"].cells()
    row, column = np.nonzero([[len(cell) for cell in row] for row in cells])
    return BaseGraph(number, row, column)


def nr_names(max_z: int) -> list[str]:
    """Base graph 1 and then 2, each by ascending z."""
    entries = catalog.entries().values()
    return [entry.name for entry in entries if entry.family == "nr" and entry.z <= max_z]


def base_graph_of(code: Code) -> BaseGraph | None:
    """None unless `code` is a built-in code of NR, whole and under its own name."""
    entry = catalog.entries().get(code.name)
    if not entry or entry.family != "nr" or code.z != entry.z or code.shortened:
        return None
    if code.punctured != columns_of_blocks(range(PUNCTURED_BLOCKS), code.z):
        return None
    graph = base_graph(int(code.name.removeprefix("nr-bg")[0]))
    return graph if cells_of(code) == entry.cells() else None


def shifts_of(code: Code) -> Ints:
    """That of each block, row by row."""
    return np.concatenate(code.first_rows()) % code.z
