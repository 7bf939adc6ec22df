"""The clocks that a frame takes, and the clock rates at which to state a throughput."""

from collections.abc import Iterable
from typing import NamedTuple

import msgspec

from ldpcforge.bundle.records import RtlCurveRecord, TimedBurst
from ldpcforge.bundle.sheet.curves import Curves
from ldpcforge.reports import CodeSpeed, CoreCode, CoreReport, SynthReport
from ldpcforge_hdl.timing import Speed, passes_with_early_stop
from ldpcforge_sim.montecarlo.point import Point

ASSUMED_MHZ = 100
# A shorter burst times little but the filling and the draining of the core.
SHORTEST_BURST = 8


class ClockRate(NamedTuple):
    mhz: float
    source: str


class EarlyStop(NamedTuple):
    """`clocks` is an estimate of a frame's mean clocks at the model's `point`."""

    code: CoreCode
    point: Point
    clocks: float


def clock_rates(
    syntheses: Iterable[SynthReport], stated: float | None, assumed: float | None
) -> list[ClockRate]:
    """The clock that the user has `stated` comes first."""
    rates = [ClockRate(stated, "stated")] if stated else []
    rates += [ClockRate(each["fmax_mhz"], each["device"]) for each in syntheses if each["fmax_mhz"]]
    return rates or [ClockRate(assumed or ASSUMED_MHZ, "assumed")]


def frame_clocks(code: CodeSpeed, passes: float) -> float:
    figures = [(Speed._field_defaults | dict(code))[key] for key in Speed._fields]
    return msgspec.convert(figures, Speed).clocks_a_frame(passes)


def timed_bursts(rtl_curve: RtlCurveRecord | None) -> list[TimedBurst]:
    bursts = rtl_curve["bursts"] if rtl_curve else []
    return [each for each in bursts if each["frames"] >= SHORTEST_BURST]


def early_stops(core: CoreReport, curves: Iterable[Curves]) -> list[EarlyStop]:
    """For each code, at the last point of its curve."""
    found = []
    for each in curves:
        if each.model and core["early_stop"]:
            code, point = core["codes"][each.index], each.model.points[-1]
            passes = passes_with_early_stop(
                point.mean_iterations, core["iterations"], code.get("test_passes", 1)
            )
            found.append(EarlyStop(code, point, frame_clocks(code, passes)))
    return found
