"""The clock and the area to expect of a core: estimates, corrected by each trial."""

from ldpcforge.explorer.cores import CompiledCore
from ldpcforge.explorer.specification import Specification
from ldpcforge.synthesis.estimate import Area, estimate
from ldpcforge_model.decoding.arithmetic import Arithmetic

# A core that was never routed may be this much faster than its nearest neighbour that was.
HEADROOM = 1.08
# Another format or limit places differently, so a core is not relied on to repeat its clock.
DERATING = 0.98


class Clocks:
    def __init__(self, spec: Specification) -> None:
        self._spec = spec
        self._routed: dict[CompiledCore, float] = {}
        self._relied_on: dict[CompiledCore, float] = {}

    @property
    def highest(self) -> float:
        if self._spec.clock:
            return self._spec.clock
        return max(self._routed.values(), default=self._spec.device.usual_mhz) * HEADROOM

    def likely(self, core: CompiledCore) -> float:
        """For a figure that is shown."""
        if self._spec.clock or not self._routed:
            return self._spec.clock or self._spec.device.usual_mhz
        return self._routed[min(self._routed, key=core.distance_to)]

    def optimistic(self, core: CompiledCore) -> float:
        """For the choice of what to try: a guess too high costs a trial, one too low costs area."""
        if core in self._relied_on:
            return self._relied_on[core]
        return self._spec.clock or self.likely(core) * HEADROOM

    def learn(self, core: CompiledCore, routed: float | None, effective: float) -> None:
        """At `effective` MHz the schedule gives the throughput that was measured at the ports."""
        if routed:
            self._routed[core] = routed
        self._relied_on[core] = effective * DERATING


class Areas:
    def __init__(self, family: str) -> None:
        self._family = family
        self._synthesized: dict[tuple[CompiledCore, Arithmetic], Area] = {}
        self._ratios: dict[CompiledCore, float] = {}

    def estimated(self, core: CompiledCore, arithmetic: Arithmetic) -> Area:
        return estimate(core.census, arithmetic, self._family)

    def likely(self, core: CompiledCore, arithmetic: Arithmetic) -> Area:
        """The estimate errs alike on cores with one kind of network, and most so on one core."""
        if known := self._synthesized.get((core, arithmetic)):
            return known
        area = self.estimated(core, arithmetic)
        alike = [each for each in self._ratios if each.is_like(core)]
        ratio = self._ratios[min(alike, key=core.distance_to)] if alike else 1
        return area._replace(luts=round(area.luts * ratio))

    def learn(self, core: CompiledCore, arithmetic: Arithmetic, area: Area) -> None:
        self._synthesized[core, arithmetic] = area
        self._ratios[core] = area.luts / self.estimated(core, arithmetic).luts
