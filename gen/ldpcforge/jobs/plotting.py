"""Reading results, and drawing their curves."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ldpcforge.arguments import FilePath
from ldpcforge_model.errors import InputError
from ldpcforge_sim.montecarlo.point import Run
from ldpcforge_sim.outside_counts import outside_run, read_outside_counts
from ldpcforge_sim.plots import draw_runs, new_figure, save_figure
from ldpcforge_sim.results import read_runs
from ldpcforge_sim.tables import PlacedRow

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def load_results(path: FilePath) -> list[Run]:
    """The runs in the file `path`, which `simulate`, `quantize`, `build` or `study` wrote.

    It may also be a table of your own counts, with the columns that `run_from_counts` names.
    """
    return read_outside_counts(Path(path)) or read_runs(Path(path))


def run_from_counts(
    label: str,
    *,
    frames: ArrayLike,
    frame_errors: ArrayLike,
    ebn0: ArrayLike | None = None,
    esn0: ArrayLike | None = None,
    probability: ArrayLike | None = None,
    bit_errors: ArrayLike | None = None,
    counted_bits: ArrayLike | None = None,
) -> Run:
    """Counts of your own as a `Run`, which has their intervals, and which `plot` lays over others.

    Each argument has a value for each point, or one for all. The points are at an `ebn0`, `esn0` or
    `probability`. For a BER, give `bit_errors` and the `counted_bits` of a frame.
    """
    counts = {"frames": frames, "frame_errors": frame_errors, "bit_errors": bit_errors}
    others = {"counted_bits": counted_bits, "ebn0": ebn0, "esn0": esn0, "probability": probability}
    given = {name: np.ravel(each) for name, each in (counts | others).items() if each is not None}
    try:
        columns = [column.tolist() for column in np.broadcast_arrays(*given.values())]
    except ValueError:
        lengths = ", ".join(f"{name} has {len(each)}" for name, each in given.items())
        raise InputError(f"the counts differ in length: {lengths}") from None
    rows = (dict(zip(given, cells, strict=True)) for cells in zip(*columns, strict=True))
    return outside_run(str(label), (PlacedRow(f"point {at}", row) for at, row in enumerate(rows)))


def plot(
    runs: Run | FilePath | Iterable[Run | FilePath] | Mapping[str, Run],
    path: FilePath | None = None,
    *,
    labels: Sequence[str] | None = None,
    title: str | None = None,
    axis: str | None = None,
) -> Figure:
    """The BLER and BER of `runs`, or of all those in results files, with their 95% intervals.

    `labels`, or the keys of a dict of runs, and `title` replace what the settings suggest. `axis`
    is "ebn0", "esn0" or "probability", by default that in which the points were given. The figure
    is saved to `path`, if given, as .png, .pdf or .svg.
    """
    if isinstance(runs, Mapping):
        labels, runs = labels or list(runs), list(runs.values())
    found: list[Run] = []
    for each in [runs] if isinstance(runs, Run | str | PathLike) else runs:
        found += [each] if isinstance(each, Run) else load_results(each)
    if not found:
        raise InputError("there are no results to plot")
    if labels is not None and len(labels) != len(found):
        raise InputError(f"there are {len(found)} runs, but {len(labels)} labels")
    figure = new_figure()
    draw_runs(figure, found, labels, title=title, axis=axis)
    if path is not None:
        save_figure(figure, Path(path))
    return figure
