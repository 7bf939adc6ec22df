"""The shifts of NR codes, stored once for each lifting set.

The sizes of a set differ by powers of two, so a code's shift is that of the set's largest code,
modulo z.
"""

from collections.abc import Sequence

import numpy as np

from ldpcforge_model.arrays import Ints
from ldpcforge_model.codes.base_graphs import BaseGraph, shifts_of
from ldpcforge_model.design import Design


class LiftingSets:
    """`of_code` numbers the set of each code of an NR core."""

    def __init__(self, design: Design) -> None:
        self._design = design
        self._sizes = np.array([code.z for code in design.codes])
        odd_parts, self.of_code = np.unique(
            self._sizes // (self._sizes & -self._sizes), return_inverse=True
        )
        self.count = len(odd_parts)

    def largest(self, graph: BaseGraph) -> list[int]:
        """The index of the graph's largest code in each set; of another where it has none."""
        own = np.flatnonzero([each is graph for each in self._design.base_graphs]).tolist()
        return [
            max(own, key=lambda code: (self.of_code[code] == number, self._sizes[code]))
            for number in range(self.count)
        ]

    def shifts(self, graph: BaseGraph) -> Ints:
        """Blocks x sets."""
        return np.column_stack([shifts_of(self._design.codes[at]) for at in self.largest(graph)])

    def quotient_bits(self, parts: Sequence[int]) -> int:
        """What a division by z needs, of a stored shift plus the number of a code's part."""
        largest = np.zeros(self.count, np.int64)
        np.maximum.at(largest, self.of_code, self._sizes)
        return int(((largest[self.of_code] + parts - 2) // self._sizes).max()).bit_length()
