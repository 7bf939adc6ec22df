"""The clock to expect of a machine: a hopeful guess at first, and then what the router gave."""

from ldpcforge.explorer.machines import Machine
from ldpcforge.explorer.need import Need

# A machine that was never routed may be this much faster than its nearest neighbour that was.
HOPE = 1.08
# Another format or limit places differently, so a machine is not relied on to repeat its clock.
CAUTION = 0.98


class Clocks:
    def __init__(self, need: Need) -> None:
        self._need = need
        self._routed: dict[Machine, float] = {}
        self._relied_on: dict[Machine, float] = {}

    @property
    def highest(self) -> float:
        if self._need.clock:
            return self._need.clock
        return max(self._routed.values(), default=self._need.device.usual_mhz) * HOPE

    def likely(self, machine: Machine) -> float:
        """For a figure that is shown."""
        if self._need.clock or not self._routed:
            return self._need.clock or self._need.device.usual_mhz
        return self._routed[min(self._routed, key=machine.distance_to)]

    def hoped(self, machine: Machine) -> float:
        """For the choice of what to try: a hope too high costs a trial, one too low costs area."""
        if machine in self._relied_on:
            return self._relied_on[machine]
        return self._need.clock or self.likely(machine) * HOPE

    def learn(self, machine: Machine, routed: float | None, effective: float) -> None:
        """At `effective` MHz the schedule gives the throughput that was measured at the ports."""
        if routed:
            self._routed[machine] = routed
        self._relied_on[machine] = effective * CAUTION
