"""What the jobs keep in a bundle: the name of each record, and its keys.

A synthesis is kept as its `SynthReport`. docs/formats.md gives the meaning of each key.
"""

from typing import NotRequired, TypedDict

from ldpcforge.bundle.manifest import Bundle
from ldpcforge.reports import BenchReport, ExploreReport, FloorPoint
from ldpcforge_model.channel.key import USUAL_KEY, ChannelKey, describe_channel
from ldpcforge_sim.montecarlo.point import Point
from ldpcforge_sim.results import COUNTS
from ldpcforge_sim.rtl.plan import Excerpt

LOSS, CURVE, CURVE_PICTURE = "loss.json", "curve.csv", "curve.png"
EXPLORATION, CANDIDATES, FRONT = "explore.json", "candidates.csv", "front.png"
# A need that is not met leaves an earlier bundle whole, so its evidence has a folder of its own.
UNMET = "nearest"
RTL_CURVE = "rtl_curve.json"
FLOOR = "error_floor.json"
VERIFICATION = "verification.json"
# A later run that passes replaces the verification, but does not undo a mismatch.
FAILURE, EVIDENCE = "failure.json", "mismatch"
SYNTHESIS = "synth/{target}.json"


class BenchSettings(TypedDict):
    frames: int
    seed: int
    simulator: str


class BenchRecord(BenchReport):
    timing: list[Excerpt]


class VerificationRun(TypedDict):
    simulator: str
    cocotb_simulator: NotRequired[str]
    verilog_was_run: bool
    seed: int
    asked: BenchSettings
    encoder: NotRequired[BenchRecord]
    job: NotRequired[str]


class VerificationRecord(BenchRecord, VerificationRun):
    """The frames are the decoder's, and the mismatches are those of both cores."""


class FailureRecord(TypedDict):
    job: str
    message: str


class CodeLoss(TypedDict):
    """`runs` are the keys of the model's run and of float BP's in `curve.csv`."""

    name: str
    bler: float | None
    loss_db: float | None
    loss_interval: tuple[float, float] | None
    runs: list[str]


class Measured(TypedDict):
    """`link` is the channel, unless that is the usual one."""

    link: NotRequired[ChannelKey]


class LossRecord(BenchSettings, Measured):
    bler: float
    reference_iterations: int
    curve_sha256: str
    codes: list[CodeLoss]


class RtlPoint(Measured):
    """`counts` are the fields of a `Point`, and `limits` the options that ended it."""

    code_index: int
    simulator: str
    seed: int
    counts: dict[str, float]
    limits: NotRequired[dict[str, int | None]]


class TimedBurst(TypedDict):
    ebn0: float
    probability: NotRequired[float]
    frames: int
    mean_iterations: float
    clocks_per_frame: float


class RtlCurveRecord(TypedDict):
    points: list[RtlPoint]
    bursts: list[TimedBurst]


class FloorEntry(FloorPoint, Measured):
    code_index: int
    seed: int


class FloorRecord(TypedDict):
    points: list[FloorEntry]


class ExplorationRecord(ExploreReport):
    source: str
    options: dict[str, object]


def channel_of(record: Measured) -> ChannelKey:
    return record.get("link", USUAL_KEY)


def curve_entry(
    point: Point, code_index: int, simulator: str, seed: int, channel: ChannelKey
) -> RtlPoint:
    counts = {name: getattr(point, name) for name in ("ebn0", point.axis, *COUNTS)}
    entry = RtlPoint(code_index=code_index, simulator=simulator, seed=seed, counts=counts)
    if channel != USUAL_KEY:
        entry["link"] = channel
    return entry


def extended_curve(
    bundle: Bundle, entries: list[RtlPoint], bursts: list[TimedBurst] | None = None
) -> RtlCurveRecord:
    """The bundle's record with `entries` added. Of two counts of a point, the longer stays.

    `bursts` come from `build`, whose points replace those of the last build.
    """
    earlier = bundle.record(RTL_CURVE, RtlCurveRecord) or RtlCurveRecord(points=[], bursts=[])
    if bursts:
        simulated = [entry for entry in earlier["points"] if "limits" in entry]
        earlier = RtlCurveRecord(points=simulated, bursts=bursts)
    points: dict[tuple[int, str, float], RtlPoint] = {}
    for entry in sorted(earlier["points"] + entries, key=lambda each: -each["counts"]["frames"]):
        channel = describe_channel(channel_of(entry))
        points.setdefault((entry["code_index"], channel, entry["counts"]["ebn0"]), entry)
    return RtlCurveRecord(points=[points[key] for key in sorted(points)], bursts=earlier["bursts"])


def floor_entry(point: FloorPoint, code_index: int, seed: int, channel: ChannelKey) -> FloorEntry:
    link = Measured() if channel == USUAL_KEY else Measured(link=channel)
    entry = FloorEntry(**point, **link, code_index=code_index, seed=seed)
    # Wall time would make two explorations differ.
    entry["seconds"] = 0
    return entry


def extended_floor(bundle: Bundle, entries: list[FloorEntry]) -> FloorRecord:
    """The bundle's record with `entries` added. Of two estimates of a point, the longer stays."""
    earlier = bundle.record(FLOOR, FloorRecord) or FloorRecord(points=[])
    points = {
        (entry["code_index"], describe_channel(channel_of(entry)), entry["ebn0"]): entry
        for entry in sorted(earlier["points"] + entries, key=lambda each: each["frames"])
    }
    return FloorRecord(points=[points[key] for key in sorted(points)])
