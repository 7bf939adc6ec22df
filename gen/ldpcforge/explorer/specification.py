"""What the user asks of a core."""

import math
from dataclasses import dataclass

from ldpcforge.synthesis.targets import Device
from ldpcforge_model.errors import InputError
from ldpcforge_sim.montecarlo.point import Point
from ldpcforge_sim.wordlength.search import Target

# Figures beyond these are in other units.
MOST_MBPS, MOST_MHZ, LEAST_MICROSECONDS = 100_000, 5000, 0.01


@dataclass(frozen=True)
class Specification:
    """`throughput` is in message Mb/s: at the iteration limit, or else the mean under early stop at
    the point `mean_at`. `clock` is in MHz, and None where the router decides. `max_latency` is in
    microseconds, for a lone frame at the limit."""

    loss: Target
    throughput: float
    family: str
    device: Device
    clock: float | None
    max_latency: float | None = None
    mean_at: Point | None = None

    def __post_init__(self) -> None:
        figures = {
            "throughput": self.throughput,
            "clock": self.clock,
            "max-latency": self.max_latency,
        }
        for name, value in figures.items():
            if value is not None and not (math.isfinite(value) and value > 0):
                raise InputError(f"--{name} must be above 0, not {value}")
        if self.throughput > MOST_MBPS:
            raise InputError(f"--throughput is in Mb/s, and no core gives {self.throughput:g}")
        if (self.max_latency or 1) < LEAST_MICROSECONDS:
            raise InputError(
                f"--max-latency is in microseconds, and no core takes {self.max_latency:g}"
            )
        if (self.clock or 0) > MOST_MHZ:
            raise InputError(f"--clock is in MHz, and no FPGA runs at {self.clock:g}")
        if self.clock is None and not self.device.router:
            raise InputError(
                f"there is no router for {self.family} here: give the clock that you expect from "
                "your own tools, as --clock 250"
            )

    def __str__(self) -> str:
        floor = f"{self.loss.floor}, " if self.loss.floor else ""
        mean = " as a mean under early stop" if self.mean_at else ""
        latency = f"a latency of {self.max_latency:g} us, " if self.max_latency else ""
        return (
            f"{self.throughput:g} Mb/s{mean}, {latency}{floor}"
            f"and at most {self.loss.max_loss:g} dB lost at BLER "
            f"{self.loss.bler:g}, on {self.device.name}"
        )
