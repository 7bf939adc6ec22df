"""What the user asks of a core."""

import math
from dataclasses import dataclass

from ldpcforge.synthesis.targets import Device
from ldpcforge_model.errors import InputError
from ldpcforge_sim.wordlength.search import Target

# Figures above these are in other units.
MOST_MBPS, MOST_MHZ = 100_000, 5000


@dataclass(frozen=True)
class Specification:
    """`throughput` is in message Mb/s. `clock` is in MHz, and None where the router decides."""

    loss: Target
    throughput: float
    family: str
    device: Device
    clock: float | None

    def __post_init__(self) -> None:
        for name, value in (("throughput", self.throughput), ("clock", self.clock)):
            if value is not None and not (math.isfinite(value) and value > 0):
                raise InputError(f"--{name} must be above 0, not {value}")
        if self.throughput > MOST_MBPS:
            raise InputError(f"--throughput is in Mb/s, and no core gives {self.throughput:g}")
        if (self.clock or 0) > MOST_MHZ:
            raise InputError(f"--clock is in MHz, and no FPGA runs at {self.clock:g}")
        if self.clock is None and not self.device.router:
            raise InputError(
                f"there is no router for {self.family} here: give the clock that you expect from "
                "your own tools, as --clock 250"
            )

    def __str__(self) -> str:
        floor = f"{self.loss.floor}, " if self.loss.floor else ""
        return (
            f"{self.throughput:g} Mb/s, {floor}and at most {self.loss.max_loss:g} dB lost at BLER "
            f"{self.loss.bler:g}, on {self.device.name}"
        )
