"""A protograph: a small matrix of edge counts that lifting turns into a code."""

from dataclasses import dataclass

import numpy as np

from ldpcforge_model.arrays import Ints
from ldpcforge_model.errors import InputError


@dataclass(frozen=True, eq=False)
class Protograph:
    """`counts[i, j]` edges join check i and variable j; the columns `punctured` are not sent."""

    name: str
    counts: Ints
    punctured: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "counts", np.array(self.counts, np.int64))
        object.__setattr__(self, "punctured", tuple(sorted(set(self.punctured))))
        if not self.counts.any():
            raise InputError(f"{self.name}: the protograph has no edge")
