"""The counts at one point of a curve, and the rates and intervals that follow from them."""

from dataclasses import dataclass, field
from typing import Any

from scipy.special import betaincinv

from ldpcforge_model.channel.base import Axis
from ldpcforge_model.channel.key import key_in, on_channel

MOST_FAILURES_KEPT = 1000
TAIL = 0.025
PLACES = {"ebn0": "{:g} dB", "esn0": "Es/N0 {:g} dB", "probability": "probability {:g}"}


def clopper_pearson(errors: float, trials: float) -> tuple[float, float]:
    low = betaincinv(errors, trials - errors + 1, TAIL) if errors > 0 else 0
    high = betaincinv(errors + 1, trials - errors, 1 - TAIL) if errors < trials else 1
    return float(low), float(high)


@dataclass(frozen=True)
class Point:
    """The `frame_errors` and `bit_errors` in so many `frames` at one `ebn0`, found in `seconds`.

    The frames are numbered from 0, and `counted_bits` bits of each were compared.
    `undetected` frames were wrong though they satisfied H, or a transport block's CRCs.
    `bit_errors_squared` adds up the square of each frame's bit errors. `failed_frames` has the
    numbers of the first 1,000 wrong frames.

    `esn0` is None unless the point was given as one, and `probability` unless the channel has one.
    `ebn0` is then the Eb/N0 that stands for it.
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
    failed_frames: tuple[int, ...] = ()
    esn0: float | None = None
    probability: float | None = None

    def __repr__(self) -> str:
        return f"<Point {self}>"

    def __str__(self) -> str:
        low, high = self.interval
        return (
            f"{self.place}: BLER {self.bler:.2e} ({low:.2e} to {high:.2e}), "
            f"{self.frame_errors:,} errors in {self.frames:,} frames"
        )

    @property
    def axis(self) -> Axis:
        """In what the point is given."""
        if self.probability is not None:
            return "probability"
        return "ebn0" if self.esn0 is None else "esn0"

    @property
    def value(self) -> float:
        """On its `axis`."""
        return float(getattr(self, self.axis))

    @property
    def place(self) -> str:
        return PLACES[self.axis].format(self.value)

    @property
    def bler(self) -> float:
        """The share of frames with a wrong bit."""
        return self.frame_errors / max(self.frames, 1)

    @property
    def ber(self) -> float:
        """The share of wrong bits."""
        return self.bit_errors / max(self.frames * self.counted_bits, 1)

    @property
    def mean_iterations(self) -> float:
        """Over all frames, failed ones too."""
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
            self.axis: self.value,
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

    def as_row(self) -> dict[str, Any]:
        """The same for a table: each end of an interval has a column."""
        row = self.as_dict()
        row["bler_low"], row["bler_high"] = row.pop("interval")
        row["ber_low"], row["ber_high"] = row.pop("ber_interval")
        return row


@dataclass(frozen=True)
class Run:
    """A curve: its `points`, and the flat `settings` that decide their counts."""

    settings: dict[str, Any]
    points: tuple[Point, ...]

    def __repr__(self) -> str:
        told = (str(self.settings.get(key)) for key in ("code", "schedule", "rule", "bits"))
        heading = "{}: {} {}, bits {}".format(*told)
        heading += f", {self.settings.get('iterations')} iterations"
        heading += on_channel(key_in(self.settings))
        lines = "".join(f"\n  {point}" for point in self.points)
        return f"<Run {self.settings.get('label', heading)}{lines}>"

    def rows(self) -> list[dict[str, Any]]:
        """A flat dict of counts, rates and settings for each point: `pandas.DataFrame(rows)`."""
        return [point.as_row() | self.settings for point in self.points]
