"""The threshold of a protograph, and the search for a good one."""

from __future__ import annotations

import math
from functools import partial
from pathlib import Path

import numpy as np

from ldpcforge.arguments import FilePath, OnProgress, ProtographSource
from ldpcforge.jobs.construction import load_protograph
from ldpcforge.reports import SearchReport, SearchRow, ThresholdReport, brief
from ldpcforge_model.codes.column_lists import ColumnList, format_list
from ldpcforge_model.codes.protograph import Protograph
from ldpcforge_model.errors import CheckFailedError, InputError, warn
from ldpcforge_model.files.storage import write_atomically
from ldpcforge_sim.code_design.protographs.floors import distance_bound, has_rings
from ldpcforge_sim.code_design.protographs.information import EXACT, capacity_db
from ldpcforge_sim.code_design.protographs.pexit import HIGHEST_DB, ITERATIONS, Pexit, draw_chart
from ldpcforge_sim.code_design.protographs.search import (
    GENERATIONS,
    Found,
    Space,
    differential_evolution,
)
from ldpcforge_sim.code_design.protographs.stability import Stability
from ldpcforge_sim.code_design.protographs.tilings import (
    PAPER_3X5,
    Tiling,
    can_be_tiled,
    random_tiling,
)
from ldpcforge_sim.montecarlo.workers import open_workers, run_all
from ldpcforge_sim.plots import new_figure, plot_format, save_figure

FORMAT_VERSION = 1
METHODS = ("m3", "free", "both")
DEFAULT_TILINGS = 6
BINARY_SUFFIXES = (".alist", ".qc", ".mtx", ".npz", ".npy", ".mat", ".xlsx", ".toml")


def threshold(
    protograph: ProtographSource,
    *,
    iterations: int = ITERATIONS,
    j_function: str = EXACT,
    plot: FilePath | None = None,
    puncture_blocks: ColumnList = (),
    format: str | None = None,
    variable: str | None = None,
) -> ThresholdReport:
    """The PEXIT threshold and distance bound of a `protograph`: a name, or a file or array.

    `iterations` is the decoder's limit, in flooding iterations. `j_function` is "exact", or
    "ten-brink" for the fit that many papers use. `plot` names a file for the chart.
    `puncture_blocks`, `format` and `variable` are as for `load_code`.
    """
    if plot is not None:
        plot_format(Path(plot))
    base = load_protograph(protograph, puncture_blocks, format, variable)
    return rate_protograph(base, iterations, j_function, plot)


def rate_protograph(
    base: Protograph, iterations: int, j_function: str, plot: FilePath | None = None
) -> ThresholdReport:
    analysis = Pexit(base, iterations, j_function)
    if math.isinf(least := analysis.threshold()):
        raise CheckFailedError(
            f"{base.name} does not decode in {iterations} iterations even at {HIGHEST_DB:g} dB: "
            "some column gets too little from its checks"
        )
    if plot is not None:
        figure = new_figure()
        draw_chart(figure, analysis, least)
        save_figure(figure, Path(plot))
    capacity, stable_from = capacity_db(analysis.rate), Stability(base, analysis.rate).bound()
    return ThresholdReport(
        name=base.name,
        base=base.counts.tolist(),
        punctured=list(base.punctured),
        rate=analysis.rate,
        threshold_db=round(least, 4),
        capacity_db=round(capacity, 4),
        gap_db=round(least - capacity, 4),
        stability_db=round(stable_from, 4) if math.isfinite(stable_from) else None,
        iterations=iterations,
        j_function=j_function,
        distance_bound=distance_bound(base),
        rings=has_rings(base),
    )


def tilings_for(
    space: Space, method: str, tiling: str | None, count: int, seed: int
) -> list[tuple[str, Tiling]]:
    shape = space.rows, space.columns
    if method not in METHODS:
        raise InputError(f"unknown method {method!r}: choose m3, free or both")
    if tiling is not None and method == "free":
        raise InputError("--method free takes no --tiling")
    free = [("free", Tiling.free(*shape))]
    if tiling is not None:
        tiled = [Tiling.parse(tiling, *shape)]
    elif method == "free":
        return free
    elif not can_be_tiled(*shape):
        warn(f"no M³ tiling fits {shape[0]} x {shape[1]} cells, so all are left free")
        return free
    else:
        rng = np.random.default_rng(seed)
        tiled = [Tiling.parse(PAPER_3X5, *shape)] if shape == (3, 5) else []
        tiled += [random_tiling(*shape, rng) for _ in range(count - len(tiled))]
    searches = [("m3", each) for each in tiled]
    return searches + free if method == "both" else searches


def as_entry(method: str, found: Found) -> SearchRow:
    met = math.isfinite(found.threshold)
    return SearchRow(
        method=method,
        tiling=str(found.tiling),
        free_values=found.tiling.free_values,
        evaluations=found.evaluations,
        base=found.counts.tolist() if met else None,
        threshold_db=round(found.threshold, 4) if met else None,
    )


def entry_text(entry: SearchRow) -> str:
    found = f"{entry['threshold_db']:.3f} dB" if entry["base"] else "nothing"
    tiling = f": {entry['tiling']}" if entry["method"] == "m3" else ""
    return (
        f"{entry['method']:<5}{found:>10} from {entry['evaluations']:6,} matrices, "
        f"{entry['free_values']:2} free values{tiling}"
    )


def protograph_text(base: Protograph, separator: str) -> str:
    lines = ["# protograph", f"# format_version: {FORMAT_VERSION}"]
    if base.punctured:
        lines.append(f"# punctured: {format_list(base.punctured)}")
    lines += [separator.join(map(str, row)) for row in base.counts.tolist()]
    return "\n".join(lines) + "\n"


def search(
    rows: int,
    columns: int,
    path: FilePath | None = None,
    *,
    method: str = "both",
    tiling: str | None = None,
    tilings: int = DEFAULT_TILINGS,
    generations: int = GENERATIONS,
    max_edges: int = 3,
    puncture: bool = True,
    min_distance: int = 0,
    rings: bool = True,
    iterations: int = ITERATIONS,
    j_function: str = EXACT,
    seed: int = 0,
    workers: int | None = 1,
    scheduler: str | None = None,
    on_progress: OnProgress | None = None,
) -> SearchReport:
    """Find the protograph of `rows` x `columns` with the lowest threshold in `iterations`.

    The `method` "m3" searches the given `tiling`, or so many `tilings` at random; "free" leaves
    every cell free; "both" does both. Each search takes `generations`, and puts up to `max_edges`
    in a cell. `puncture` leaves the heaviest column unsent. Against an error floor, `min_distance`
    holds the distance bound up, and `rings=False` forbids codewords of columns of degree 1 and 2.
    `j_function` is as for `threshold`.

    The best is written to the text file `path`, if given. Lift that file, or the result's "base"
    with its "punctured" as `puncture_blocks`.
    """
    if min(tilings, generations) < 1 or min(seed, min_distance) < 0:
        raise InputError("tilings and generations must be above 0, seed and distance not below")
    path = None if path is None else Path(path)
    if path and (path.suffix.lower() in BINARY_SUFFIXES or path.is_dir()):
        raise InputError(f"{path}: a protograph is written as a text file, such as base.txt")
    space = Space(rows, columns, max_edges, puncture, min_distance, rings, iterations, j_function)
    plans = tilings_for(space, method, tiling, tilings, seed)
    # Compiled here once, and not in each worker.
    space.analysis(space.protograph(np.ones((rows, columns), np.int64))).iterations(0.0)
    jobs = (partial(differential_evolution, space, each, seed, generations) for _, each in plans)
    entries = []
    with open_workers(workers, scheduler) as pool:
        for (kind, _), found in zip(plans, run_all(pool, jobs), strict=True):
            entries.append(as_entry(kind, found))
            if on_progress:
                on_progress(entry_text(entries[-1]))
    if not (usable := [entry for entry in entries if entry["base"]]):
        raise CheckFailedError(
            f"found no {rows} x {columns} protograph that decodes and meets the constraints: "
            "lower --min-distance, or raise --max-edges"
        )
    lowest = min(usable, key=lambda each: each["threshold_db"] or 0)
    best = space.protograph(np.array(lowest["base"]))
    if path:
        separator = "," if path.suffix.lower() == ".csv" else " "
        write_atomically(path, protograph_text(best, separator).encode())
    rating = rate_protograph(best, iterations, j_function)
    return brief(SearchReport(**rating, searches=entries, seed=seed))
