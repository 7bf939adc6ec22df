"""The picture of the front: loss against area against throughput."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from ldpcforge.bundle.sheet.curves import legend_entries
from ldpcforge.explorer.specification import Specification
from ldpcforge.reports import ExploredDesign, ExploreReport
from ldpcforge_sim.plots import new_figure, plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Designs that lose more than this beyond the limit would squeeze the rest into a corner.
SHOWN_EXCESS = 0.5
# The ticks in a decade, by the ratio of the ends of an axis.
TICKS = {200: (1,), 5: (1, 2, 5), 0: (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8)}
# The share of the height that one label takes.
LABEL_GAP = 0.06
LIMIT_LINE: dict[str, Any] = {"color": "black", "linewidth": 0.9, "linestyle": ":"}


Column = Literal["throughput_mbps", "luts", "loss_db"]


def front_chart(report: ExploreReport, spec: Specification) -> "Figure":
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import TwoSlopeNorm
    from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

    rows, best = report["candidates"], report["best"]
    limit = spec.loss.max_loss
    worst = max(limit, min(row["loss_db"] for row in rows)) + SHOWN_EXCESS
    shown = [row for row in rows if row["loss_db"] <= worst]
    figure = new_figure(11, 5.4)
    speed, loss = figure.subplots(1, 2, width_ratios=(1.1, 1))

    front = [row for row in shown if row["on_front"]]
    colours = ScalarMappable(TwoSlopeNorm(limit, min(0, limit - 0.05), worst), "RdBu_r")
    for marker, is_late in (("v", True), ("o", False)):
        if some := [row for row in front if ("latency" in row["misses"]) == is_late]:
            speed.scatter(
                *_coordinates(some, "throughput_mbps", "luts"),
                c=colours.to_rgba(np.array([row["loss_db"] for row in some])),
                marker=marker,
                edgecolors="grey",
                linewidths=0.5,
                label="misses the latency" if is_late else None,
            )
    figure.colorbar(colours, ax=speed, label="loss (dB); blue meets the requirement")
    speed.axvline(spec.throughput, **LIMIT_LINE)
    pace = "as a mean under early stop" if spec.mean_at else "at the iteration limit"
    area = "LUTs, with the encoder" if "encoder_luts" in rows[0] else "LUTs"
    speed.set(xlabel=f"message Mb/s {pace}", ylabel=area, xscale="log")
    loss.set_xlabel(area)
    speed.set_yscale("log")
    speeds = ", throughput and latency" if spec.max_latency else " and throughput"
    speed.set_title(f"Pareto front of loss, area{speeds}", fontsize="medium")
    _draw_losses(loss, shown, spec)
    for axis in (speed.xaxis, speed.yaxis):
        low, high = axis.get_view_interval()
        steps = next(steps for span, steps in TICKS.items() if high > span * low)
        axis.set_major_locator(LogLocator(subs=steps))
        axis.set_major_formatter(StrMethodFormatter("{x:,g}"))
        axis.set_minor_formatter(NullFormatter())

    tried = [row for row in rows if row["synthesized"] and row is not best]
    _mark(speed, "throughput_mbps", "luts", tried, report)
    fast = [row for row in tried if not {"throughput", "latency"} & {*row["misses"]}]
    _mark(loss, "luts", "loss_db", fast, report)
    entries = legend_entries([loss, speed])
    figure.legend(entries.values(), entries, loc="outside lower center", ncols=5)
    figure.suptitle(
        f"{plain(report['code'])}: {spec}\nDesigns without a black mark are estimates.",
        fontsize="medium",
    )
    return figure


def _coordinates(
    rows: Sequence[ExploredDesign], x: Column, y: Column
) -> tuple[list[float], list[float]]:
    return [row[x] for row in rows], [row[y] for row in rows]


def _mark(
    axes: "Axes", x: Column, y: Column, tried: list[ExploredDesign], report: ExploreReport
) -> None:
    marks = [(tried, "ks", 10, "also synthesized"), (report["nearest"], "kD", 10, "nearest")]
    if best := report["best"]:
        marks.append(([best], "k*", 19, f"the chosen design, {_label(best)}"))
    for rows, style, size, label in marks:
        if rows:
            xs, ys = _coordinates(rows, x, y)
            axes.plot(xs, ys, style, markersize=size, fillstyle="none", label=label)
    axes.grid(alpha=0.3)


def _label(row: ExploredDesign) -> str:
    blocks = f" ({row['blocks_per_clock']})" if "blocks_per_clock" in row else ""
    copies = f"{row['copies']} of " if "copies" in row else ""
    return f"{copies}{row['parallelism']}{blocks} × {row['bits']} × {row['iterations']}"


def _draw_losses(axes: "Axes", rows: Sequence[ExploredDesign], spec: Specification) -> None:
    """`rows` are smallest first, so each that loses less than all before it is a step."""
    fast = [row for row in rows if not {"throughput", "latency"} & {*row["misses"]}]
    sound = [row for row in fast or rows if not row["error_floor"]]
    some = sound or fast or rows
    steps: list[ExploredDesign] = []
    for row in some:
        if not steps or row["loss_db"] < steps[-1]["loss_db"] - 0.005:
            steps.append(row)
    others = [row for row in some if row["luts"] <= 1.3 * steps[-1]["luts"]]
    axes.plot(*_coordinates(others, "luts", "loss_db"), ".", color="0.7", label="other designs")
    floored = [row for row in fast or rows if row["error_floor"]]
    if floored := [row for row in floored if row["luts"] <= 1.3 * steps[-1]["luts"]]:
        xs, ys = _coordinates(floored, "luts", "loss_db")
        axes.plot(xs, ys, "x", color="C3", markersize=5, label="error floor")
    axes.errorbar(
        *_coordinates(steps, "luts", "loss_db"),
        [row["loss_interval"][1] - row["loss_db"] for row in steps],
        fmt="o-",
        drawstyle="steps-post",
        markersize=4,
        capsize=2,
        elinewidth=0.8,
        label="least loss, as lanes × bits × iterations",
    )
    axes.axhline(spec.loss.max_loss, **LIMIT_LINE, label="requirement")
    gap, above = LABEL_GAP * float(np.ptp(axes.get_ylim())), math.inf
    for row in steps:
        if row["loss_db"] > above - gap:
            continue
        above = row["loss_db"]
        axes.annotate(
            _label(row),
            (row["luts"], row["loss_db"]),
            (11, 6),
            textcoords="offset points",
            fontsize="x-small",
        )
    axes.set_ylabel(f"dB lost against float BP at BLER {spec.loss.bler:g}")
    axes.margins(x=0.3, y=0.1)
    title = "Designs that are fast enough" if fast else "All designs: none is fast enough"
    axes.set_title(title, fontsize="medium")
