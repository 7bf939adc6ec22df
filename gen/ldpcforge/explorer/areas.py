"""The area to expect of a design: the estimate, corrected by what synthesis has shown so far."""

from ldpcforge.explorer.machines import Machine
from ldpcforge.synthesis.estimate import Area, estimate
from ldpcforge_model.decoding.arithmetic import Arithmetic


class Areas:
    def __init__(self, family: str) -> None:
        self._family = family
        self._synthesized: dict[tuple[Machine, Arithmetic], Area] = {}
        self._ratios: dict[Machine, float] = {}

    def estimated(self, machine: Machine, arithmetic: Arithmetic) -> Area:
        return estimate(machine.census, arithmetic, self._family)

    def likely(self, machine: Machine, arithmetic: Arithmetic) -> Area:
        """The estimate errs alike on cores with one kind of network, and most so on one machine."""
        if known := self._synthesized.get((machine, arithmetic)):
            return known
        area = self.estimated(machine, arithmetic)
        alike = [each for each in self._ratios if each.census.routed == machine.census.routed]
        ratio = self._ratios[min(alike, key=machine.distance_to)] if alike else 1
        return area._replace(luts=round(area.luts * ratio))

    def learn(self, machine: Machine, arithmetic: Arithmetic, area: Area) -> None:
        self._synthesized[machine, arithmetic] = area
        self._ratios[machine] = area.luts / self.estimated(machine, arithmetic).luts
