"""The counts at one Eb/N0, and the rates and intervals that follow from them."""

from dataclasses import dataclass, field
from typing import Any

from scipy.special import betaincinv

MOST_FAILURES_KEPT = 1000
TAIL = 0.025


def clopper_pearson(errors: float, trials: float) -> tuple[float, float]:
    low = betaincinv(errors, trials - errors + 1, TAIL) if errors > 0 else 0
    high = betaincinv(errors + 1, trials - errors, 1 - TAIL) if errors < trials else 1
    return float(low), float(high)


@dataclass(frozen=True)
class Point:
    """Counts over frames 0 to `frames` - 1, in which `counted_bits` bits each were compared.

    `undetected` frames were wrong though they satisfied H. `bit_errors_squared` adds up the square
    of each frame's bit errors. `failed_frames` has the numbers of the first 1,000 wrong frames.
    """

    ebn0: float
    counted_bits: int
    frames: int = 0
    frame_errors: int = 0
    bit_errors: int = 0
    bit_errors_squared: int = 0
    undetected: int = 0
    total_iterations: int = 0
    seconds: float = field(default=0.0, compare=False)
    failed_frames: tuple[int, ...] = field(default=(), repr=False)

    @property
    def bler(self) -> float:
        return self.frame_errors / max(self.frames, 1)

    @property
    def ber(self) -> float:
        return self.bit_errors / max(self.frames * self.counted_bits, 1)

    @property
    def mean_iterations(self) -> float:
        return self.total_iterations / max(self.frames, 1)

    @property
    def interval(self) -> tuple[float, float]:
        """The 95% interval of the BLER."""
        return clopper_pearson(self.frame_errors, self.frames)

    @property
    def ber_interval(self) -> tuple[float, float]:
        """The 95% interval of the BER. Errors come in bursts, so a burst counts as one trial."""
        if not self.bit_errors:
            return self.interval
        burst = self.bit_errors_squared / self.bit_errors
        return clopper_pearson(self.bit_errors / burst, self.frames * self.counted_bits / burst)

    def as_dict(self) -> dict[str, Any]:
        """The point as the command line reports it."""
        return {
            "ebn0": self.ebn0,
            "frames": self.frames,
            "frame_errors": self.frame_errors,
            "bit_errors": self.bit_errors,
            "undetected": self.undetected,
            "bler": self.bler,
            "ber": self.ber,
            "interval": list(self.interval),
            "ber_interval": list(self.ber_interval),
            "mean_iterations": self.mean_iterations,
            "seconds": self.seconds,
        }


@dataclass(frozen=True)
class Run:
    """A curve: its `points`, and the flat `settings` that decide their counts."""

    settings: dict[str, Any]
    points: tuple[Point, ...]
