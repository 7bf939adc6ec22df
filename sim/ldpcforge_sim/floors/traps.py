"""The sets that have trapped a decoder, each standing for its images under the symmetries."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ldpcforge_model.arrays import Ints
from ldpcforge_sim.floors.sampling import Trapped


@dataclass
class Orbit:
    """The least image of a set, and sums over the traced frames that any image has trapped."""

    columns: Ints
    frames: int = 0
    weight: float = 0.0
    squares: float = 0.0
    weighted_llr: float = 0.0

    @property
    def mean_llr(self) -> float:
        return self.weighted_llr / self.weight


class Traps:
    """`unexplained` is the weight of the wrong frames that no small set has trapped."""

    def __init__(self, group: Ints) -> None:
        self.group, self.unexplained = group, 0.0
        random = np.random.default_rng(0)
        self._keys = random.integers(1 << 63, size=(len(group[0]),), dtype=np.uint64)
        self._orbits: dict[int, Orbit] = {}

    def hashes(self, columns: Sequence[int] | Ints) -> Ints:
        """Of each image. Sets with the same least hash are images of each other."""
        return np.asarray(self._keys[self.group[:, np.asarray(columns)]].sum(axis=1))

    def orbit_of(self, columns: Sequence[int] | Ints) -> Orbit | None:
        return self._orbits.get(int(self.hashes(columns).min()))

    def note(self, trapped: Iterable[Trapped]) -> None:
        for frame in trapped:
            if not frame.columns:
                self.unexplained += frame.weight
                continue
            hashes = self.hashes(frame.columns)
            if (key := int(hashes.min())) not in self._orbits:
                self._orbits[key] = Orbit(np.sort(self.group[hashes.argmin(), frame.columns]))
            orbit = self._orbits[key]
            orbit.frames += 1
            orbit.weight += frame.weight
            orbit.squares += frame.weight**2
            orbit.weighted_llr += frame.weight * frame.mean_llr

    @property
    def heaviest(self) -> list[Orbit]:
        """Heaviest first. A weight whose square is 0 in floats counts for nothing."""
        orbits = (each for each in self._orbits.values() if each.squares)
        return sorted(orbits, key=lambda each: -each.weight)

    @property
    def weight(self) -> float:
        return self.unexplained + sum(each.weight for each in self._orbits.values())
