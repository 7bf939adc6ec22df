"""Where the loop of a row core has its registers."""

from itertools import combinations, pairwise
from typing import NamedTuple

from ldpcforge_hdl.wires import bits_for

# Fewer stages would slow the clock by more than they shorten a frame.
FEWEST_STAGES = 3
# About how many LUTs deep each step is: the wiring, the difference and the rating; then each rank
# of the check's tree; then the answer and the total.
BEFORE_RANKS, A_RANK, AFTER_RANKS = (3, 2, 2), 3, (2, 2)


def _depths(seats: int) -> tuple[int, ...]:
    return *BEFORE_RANKS, *[A_RANK] * bits_for(seats), *AFTER_RANKS


def most_stages(seats: int) -> int:
    """With a register after every step."""
    return len(_depths(seats))


class RowClocks(NamedTuple):
    """The clock in which each step works, if the wiring does at clock 0. A frame comes round to
    its next layer after `stages` clocks, and each stage can hold another frame."""

    difference: int
    rating: int
    ranks: tuple[int, ...]
    answer: int
    total: int

    @classmethod
    def of(cls, seats: int, frames: int) -> "RowClocks":
        """A stage for each frame, with the logic spread over them as evenly as it can be."""
        depths = _depths(seats)

        def deepest_first(cuts: tuple[int, ...]) -> list[int]:
            stages = pairwise([0, *cuts, len(depths)])
            return sorted((sum(depths[start:end]) for start, end in stages), reverse=True)

        choices = combinations(range(1, len(depths)), max(frames, FEWEST_STAGES) - 1)
        cuts = min(choices, key=deepest_first)
        _, difference, rating, *ranks, answer, total = (
            sum(cut <= step for cut in cuts) for step in range(len(depths))
        )
        return cls(difference, rating, tuple(ranks), answer, total)

    @property
    def stages(self) -> int:
        return self.total + 1
