"""What a curve is drawn against: Eb/N0, Es/N0 or a probability."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, get_args

from ldpcforge_model.channel.base import Axis, esn0_over_ebn0
from ldpcforge_model.channel.constellations import constellations
from ldpcforge_model.channel.key import BPSK_AWGN_NAME, ChannelKey, key_in
from ldpcforge_model.codes.column_lists import parse_list
from ldpcforge_model.errors import InputError
from ldpcforge_sim.montecarlo.point import Point, Run

if TYPE_CHECKING:
    from matplotlib.axes import Axes

AXIS_NAMES = {"ebn0": "Eb/N0", "esn0": "Es/N0", "probability": "probability"}
LABELS = {"ebn0": "$E_b/N_0$ (dB)", "esn0": "$E_s/N_0$ (dB)", "probability": "probability"}
PROBABILITY_LABELS = {"bsc": "crossover probability", "bec": "erasure probability"}
# Probabilities that span more than this factor get a logarithmic axis.
WIDEST_LINEAR = 20


def _esn0_over_ebn0(run: Run) -> float:
    """NaN unless the run is one of ours, on a channel that has symbols."""
    settings, channel = run.settings, key_in(run.settings)
    constellation = constellations().get(channel.get("modulation", "bpsk"))
    has_symbols = channel["channel"] in (BPSK_AWGN_NAME, "awgn", "rayleigh")
    if not (constellation and has_symbols and {"n", "k"} <= settings.keys()):
        return math.nan
    if "packet_rate" in settings:
        return esn0_over_ebn0(settings["packet_rate"], constellation.bits)
    lists = (settings[name] for name in ("punctured", "shortened") if settings.get(name))
    unsent = sum(len(parse_list(each, settings["n"], "a run's columns")) for each in lists)
    return esn0_over_ebn0(settings["k"] / (settings["n"] - unsent), constellation.bits)


def placed(run: Run, axis: Axis) -> list[tuple[float, Point]]:
    """The points from left to right, each with its place. Empty if some point has none."""
    offset = _esn0_over_ebn0(run) if axis == "esn0" else math.nan
    places = [getattr(point, axis) for point in run.points]
    pairs = [
        (point.ebn0 + offset if place is None else place, point)
        for place, point in zip(places, run.points, strict=True)
    ]
    if any(math.isnan(place) for place, _ in pairs):
        return []
    return sorted(pairs, key=lambda pair: pair[0])


def axes_of(runs: Sequence[Run], labels: Sequence[str], wanted: str | None) -> list[Axis]:
    """For each run: `wanted`, or else the one that it was given in, shared where it can be."""
    known: tuple[Axis, ...] = get_args(Axis)
    for axis in known:
        if axis == wanted:
            for run, label in zip(runs, labels, strict=True):
                if run.points and not placed(run, axis):
                    name = f"the run {label!r}" if label else "the run"
                    raise InputError(f"{name} has no {AXIS_NAMES[axis]} to be drawn against")
            return [axis] * len(runs)
    if wanted is not None:
        raise InputError(f"the axis must be ebn0, esn0 or probability, not {wanted!r}")
    given = [_given_axis(run) for run in runs]
    in_db = [run for run, axis in zip(runs, given, strict=True) if axis != "probability"]
    for shared in ("ebn0", "esn0") if "ebn0" in given else known[1:2]:
        if all(placed(run, shared) or not run.points for run in in_db):
            return [axis if axis == "probability" else shared for axis in given]
    return given


def _given_axis(run: Run) -> Axis:
    axes = {point.axis for point in run.points}
    return axes.pop() if len(axes) == 1 else "ebn0"


def set_axis(
    axes: "Axes", axis: Axis, channels: Sequence[ChannelKey], places: Sequence[float]
) -> None:
    label = LABELS[axis]
    if axis == "probability":
        kinds = {PROBABILITY_LABELS.get(each["channel"]) for each in channels} - {None}
        label = str(kinds.pop()) if len(kinds) == 1 else label
        if 0 < WIDEST_LINEAR * min(places) < max(places):
            axes.set_xscale("log")
    axes.set_xlabel(label)
