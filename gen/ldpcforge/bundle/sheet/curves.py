"""The error curves of each code: float BP, the model, and frames that ran through the Verilog."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import msgspec

from ldpcforge.bundle import records
from ldpcforge.bundle.folder import digest
from ldpcforge.bundle.lifts import measured_codes
from ldpcforge.bundle.manifest import Bundle
from ldpcforge_model.channel.base import Axis
from ldpcforge_model.channel.key import USUAL_KEY, ChannelKey
from ldpcforge_model.files.storage import written
from ldpcforge_sim.axes import set_axis
from ldpcforge_sim.montecarlo.point import Point, Run
from ldpcforge_sim.plots import draw_run, new_figure, plain
from ldpcforge_sim.results import read_runs

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_PANELS, PANELS_A_ROW = 12, 3
# A point is drawn with so many frames and errors, or else with far more frames.
FEWEST_DRAWN_FRAMES, FEWEST_DRAWN_ERRORS, FRAMES_FOR_A_BOUND = 100, 5, 1000
RTL_COLOUR = "#b0201a"


class RtlCount(NamedTuple):
    point: Point
    simulator: str
    seed: int

    @property
    def is_drawn(self) -> bool:
        has_errors = self.point.frame_errors >= FEWEST_DRAWN_ERRORS
        return self.point.frames >= (FEWEST_DRAWN_FRAMES if has_errors else FRAMES_FOR_A_BOUND)


@dataclass
class Curves:
    """Those of one code. `loss` is its entry in `loss.json`."""

    index: int
    name: str
    channel: ChannelKey
    model: Run | None = None
    reference: Run | None = None
    loss: records.CodeLoss | None = None
    rtl: list[RtlCount] = field(default_factory=list)

    @property
    def axis(self) -> Axis:
        """A point that was given as an Es/N0 is shown at its Eb/N0, as the others are."""
        first = self.model.points[0] if self.model else self.rtl[0].point
        return "ebn0" if first.probability is None else "probability"

    def rows(self) -> list[tuple[float, Point | None, Point | None, RtlCount | None]]:
        """Each place on the axis, with the points of float BP, the model and the RTL there."""
        reference, model = (
            {point.ebn0: point for point in run.points} if run else {}
            for run in (self.reference, self.model)
        )
        rtl = {each.point.ebn0: each for each in self.rtl}
        points = {**reference, **model, **{ebn0: each.point for ebn0, each in rtl.items()}}
        return [
            (getattr(point, self.axis), reference.get(ebn0), model.get(ebn0), rtl.get(ebn0))
            for ebn0, point in sorted(points.items())
        ]


def current_curves(bundle: Bundle) -> list[Curves]:
    """Of the codes that have any. `curve.csv` counts only as the record of the loss knows it."""
    loss, table = bundle.record(records.LOSS, records.LossRecord), bundle.path / records.CURVE
    rtl_curve = bundle.record(records.RTL_CURVE, records.RtlCurveRecord)
    entries = rtl_curve["points"] if rtl_curve else []
    channel = _shown_channel(loss, entries)
    curves = [Curves(index, each.name, channel) for index, each in enumerate(bundle.design.codes)]
    if loss and table.is_file() and digest(table.read_bytes()) == loss["curve_sha256"]:
        runs = {run.settings["run"]: run for run in read_runs(table)}
        for index, code_loss in zip(measured_codes(bundle.design), loss["codes"], strict=False):
            each = curves[index]
            each.model, each.reference = (runs[key] for key in code_loss["runs"])
            each.loss = code_loss
    for entry in (entry for entry in entries if records.channel_of(entry) == channel):
        point = msgspec.convert(entry["counts"], Point)
        curves[entry["code_index"]].rtl.append(RtlCount(point, entry["simulator"], entry["seed"]))
    return [each for each in curves if each.model or each.rtl]


def _shown_channel(loss: records.LossRecord | None, rtl: list[records.RtlPoint]) -> ChannelKey:
    """A datasheet has one channel: that of `build`, or else of the RTL's longest count."""
    measured = loss or max(rtl, key=lambda entry: entry["counts"]["frames"], default=None)
    return records.channel_of(measured) if measured else USUAL_KEY


def curve_figure(curves: Sequence[Curves]) -> "Figure":
    """The BLER and the BER of one code, or the BLER of each of several."""
    panels = [(each, "bler") for each in curves[:MOST_PANELS]]
    if len(curves) == 1:
        panels.append((curves[0], "ber"))
    columns = min(len(panels), PANELS_A_ROW)
    rows = -(-len(panels) // columns)
    figure = new_figure(9, 3.9 if rows == 1 else 2.7 * rows, dpi=160)
    for place, (each, rate) in enumerate(panels, 1):
        axes = figure.add_subplot(rows, columns, place)
        _draw(axes, each, rate)
        if len(curves) > 1:
            axes.set_title(plain(f"{each.index}: {each.name}"[:40]), fontsize="medium")
    legend = legend_entries(figure.axes)
    labels = sorted(legend, key=str.lower)
    handles = [legend[label] for label in labels]
    if labels:
        figure.legend(handles, labels, loc="outside upper center", ncols=4, frameon=False)
    return figure


def legend_entries(panels: Sequence["Axes"]) -> dict[str, "Artist"]:
    """Each label once, for one legend of several panels."""
    return {
        label: handle
        for axes in panels
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }


def png(figure: "Figure") -> bytes:
    return written(lambda out: figure.savefig(out, format="png", metadata={"Software": None}))


def _draw(axes: "Axes", curves: Curves, rate: str) -> None:
    if curves.model and curves.reference:
        limit = curves.reference.settings["iterations"]
        draw_run(axes, curves.model, rate, curves.axis, 0, "fixed-point model")
        draw_run(axes, curves.reference, rate, curves.axis, 1, f"float BP, {limit} iterations")
    marks: dict[str, Any] = {"color": RTL_COLOUR, "fillstyle": "none", "linestyle": ""}
    drawn = [each.point for each in curves.rtl if each.is_drawn]
    for point in drawn:
        place, value = getattr(point, curves.axis), getattr(point, rate)
        low, high = point.interval if rate == "bler" else point.ber_interval
        if point.frame_errors:
            bars = [[max(value - low, 0)], [max(high - value, 0)]]
            axes.errorbar(
                place, value, bars, marker="D", markersize=8, capsize=4, label="RTL", **marks
            )
        elif rate == "bler":
            axes.plot(place, high, marker="v", label="RTL, no error: upper bound", **marks)
    if not any(point.frame_errors for point in drawn) and not curves.model:
        axes.set_ylim(1e-9, 1)
    set_axis(axes, curves.axis, [curves.channel], [place for place, *_ in curves.rows()])
    axes.set(ylabel=rate.upper(), yscale="log")
    axes.grid(which="major", alpha=0.5)
    axes.grid(which="minor", alpha=0.15)
