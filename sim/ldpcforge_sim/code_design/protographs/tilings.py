"""The M³ tilings of Song, Miao and Wang (2023), which fix or tie the cells of a base matrix."""

from dataclasses import dataclass
from string import ascii_lowercase

import numpy as np

from ldpcforge_model.arrays import Ints
from ldpcforge_model.errors import InputError

# In a tile or a tiling, a cell of 0 or more is fixed, and -1 - i stands for free value i.
G2, G3, G4 = np.array([[1], [0]]), np.array([[0, 1]]), np.array([[-1, -2], [-2, -1]])
PAPER_3X5 = "1 a b c d; 0 e f g h; i f e h g"
ATTEMPTS = 200


@dataclass(frozen=True, eq=False)
class Tiling:
    cells: Ints

    @classmethod
    def free(cls, rows: int, columns: int) -> "Tiling":
        return cls(-1 - np.arange(rows * columns).reshape(rows, columns))

    @classmethod
    def parse(cls, text: str, rows: int, columns: int) -> "Tiling":
        """Rows are parted by semicolons. A digit is fixed, and cells of one name are tied."""
        words = [row.replace(",", " ").split() for row in text.split(";")]
        flat = [word for row in words for word in row]
        names = list(dict.fromkeys(word for word in flat if word.isidentifier()))
        is_plain = all(word in names or (word.isdecimal() and len(word) == 1) for word in flat)
        if not (names and is_plain and [len(row) for row in words] == [columns] * rows):
            raise InputError(
                f"tiling {text!r}: write {rows} rows of {columns} digits and letters, "
                f"as in '{PAPER_3X5}'"
            )
        cells = [-1 - names.index(word) if word in names else int(word) for word in flat]
        return cls(np.array(cells).reshape(rows, columns))

    @property
    def free_values(self) -> int:
        return int(-self.cells.min())

    def filled(self, values: Ints) -> Ints:
        return np.where(self.cells < 0, values[np.maximum(-1 - self.cells, 0)], self.cells)

    def __str__(self) -> str:
        def word(cell: int) -> str:
            turn, letter = divmod(-1 - cell, len(ascii_lowercase))
            return str(cell) if cell >= 0 else f"{ascii_lowercase[letter]}{turn or ''}"

        return "; ".join(" ".join(map(word, row)) for row in self.cells.tolist())


def can_be_tiled(rows: int, columns: int) -> bool:
    """The paper asks for at least one G4, and for fewer than a quarter of the cells."""
    return rows >= 2 and rows * columns >= 8


def random_tiling(rows: int, columns: int, rng: np.random.Generator) -> Tiling:
    """Within the paper's limits on each kind of tile. One for which no room is left is omitted."""
    size = rows * columns
    fixed_limit = max(size // 2 - -(-size // 4), 1)
    # Few tiles leave the most room for a good matrix, so those counts are the likeliest.
    counts = rng.integers([1, 0, 0], [size // 4, fixed_limit, fixed_limit], (2, 3)).min(axis=0)
    cells, taken, free = np.zeros((rows, columns), np.int64), np.zeros((rows, columns), bool), 0
    for tile, count in zip((G4, G2, G3), counts, strict=True):
        for _ in range(ATTEMPTS):
            top, left = rng.integers(np.array(cells.shape) - tile.shape + 1)
            place = np.s_[top : top + tile.shape[0], left : left + tile.shape[1]]
            if count and not taken[place].any():
                cells[place], taken[place] = np.where(tile < 0, tile - free, tile), True
                free, count = free - min(int(tile.min()), 0), count - 1
    cells[~taken] = -1 - free - np.arange((~taken).sum())
    return Tiling(cells)
