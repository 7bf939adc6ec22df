"""The evidence of an estimated floor: its report, and the folder of its tables and plots."""

import json
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ldpcforge.floor_rows import floor_point
from ldpcforge.reports import FloorPoint, FloorReport
from ldpcforge_model.design import Design
from ldpcforge_model.version import TOOL_VERSION
from ldpcforge_sim.failed_frames import NO_NUMBER, FailedFrames, write_failed_frames
from ldpcforge_sim.floors.charts import curve_chart, sets_chart
from ldpcforge_sim.floors.estimate import Estimate
from ldpcforge_sim.floors.rounds import trapped_frames
from ldpcforge_sim.montecarlo.experiment import Experiment
from ldpcforge_sim.plots import PLOT_FORMATS, save_figure
from ldpcforge_sim.results import save_runs
from ldpcforge_sim.tables import csv_text
from ldpcforge_sim.waterfall import quick_curve

FORMAT_VERSION = 1
REPORT, POINTS, COUNTS, FRAMES = "floor.json", "floor.csv", "floor_counts.csv", "floor_frames.npz"
CURVE_CHART, SETS_CHART = "floor", "floor_sets"
FILES = (
    *(REPORT, POINTS, COUNTS, FRAMES),
    *(f"{chart}.{kind}" for chart in (CURVE_CHART, SETS_CHART) for kind in PLOT_FORMATS),
)
FRAMES_KEPT = 100


def quietest(estimates: Sequence[Estimate]) -> Estimate:
    """The point with the least noise, of those that have met a set."""
    return max(estimates, key=lambda each: (bool(each.causes), each.at.ebn0))


def make_report(experiment: Experiment, estimates: Sequence[Estimate]) -> FloorReport:
    code = experiment.decoder.code
    return FloorReport(
        points=[floor_point(each) for each in estimates],
        sets=floor_point(quietest(estimates))["sets"],
        settings=experiment.settings,
        code=code.name,
        sha256=code.sha256,
        seed=experiment.seed,
        tool_version=TOOL_VERSION,
        format_version=FORMAT_VERSION,
        **experiment.channel.key,
    )


def table(points: Sequence[FloorPoint]) -> str:
    rows = []
    for point in points:
        row = {name: value for name, value in point.items() if name not in ("interval", "sets")}
        low, high = point["interval"]
        rows.append(row | {"bler_low": low, "bler_high": high, "format_version": FORMAT_VERSION})
    return csv_text(rows, ("ebn0", "bler", "bler_low", "bler_high"))


def write_evidence(
    folder: Path,
    report: FloorReport,
    design: Design,
    experiment: Experiment,
    estimates: Sequence[Estimate],
    plot_format: str,
) -> None:
    (folder / REPORT).write_text(json.dumps(report, indent=1))
    (folder / POINTS).write_text(table(report["points"]))
    counted, deepest = quick_curve(experiment), quietest(estimates)
    save_runs(folder / COUNTS, [counted])
    save_figure(curve_chart(counted, estimates), folder / f"{CURVE_CHART}.{plot_format}")
    if not deepest.causes:
        return
    figure = sets_chart(experiment.decoder.code, deepest)
    save_figure(figure, folder / f"{SETS_CHART}.{plot_format}")
    llrs, codewords = trapped_frames(experiment, deepest)
    # A batch has its frames in the order of their tilts.
    kept = np.random.default_rng(0).permutation(len(llrs))[:FRAMES_KEPT]
    if len(kept):
        ebn0, numbers = np.full(len(kept), deepest.at.ebn0), np.full(len(kept), NO_NUMBER)
        frames = FailedFrames(llrs[kept], codewords[kept], ebn0, numbers)
        write_failed_frames(folder / FRAMES, Design((experiment.decoder,), design.shape), frames)
