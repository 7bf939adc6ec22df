"""Error rates, their files and their plots."""

from __future__ import annotations

import io
import math
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Unpack

import numpy as np

from ldpcforge.arguments import CodeSource, FilePath, OnProgress, Values
from ldpcforge.jobs.channel import noisy_frames
from ldpcforge.jobs.designs import DesignOptions, load_design
from ldpcforge_model.design import Design
from ldpcforge_model.errors import InputError, warn
from ldpcforge_model.files.storage import write_atomically
from ldpcforge_sim.curves import Progress, run_points
from ldpcforge_sim.montecarlo.experiment import Experiment
from ldpcforge_sim.montecarlo.loop import UNLIMITED
from ldpcforge_sim.montecarlo.point import MOST_FAILURES_KEPT, Point, Run
from ldpcforge_sim.montecarlo.workers import open_workers
from ldpcforge_sim.plots import draw_runs, new_figure, save_figure
from ldpcforge_sim.results import read_runs

if TYPE_CHECKING:
    from matplotlib.figure import Figure

DEFAULT_ERRORS = 100
DEFAULT_CODE_BITS = 10**10
MOST_VALUES = 1000
SECONDS_BETWEEN_LINES = 10


def parse_values(given: Values, what: str) -> list[float]:
    """Numbers, or text such as `1,2.5` or `1:3:0.5`, whose range includes both ends."""
    if not isinstance(given, str):
        try:
            numbers = np.array(list(given) if isinstance(given, Iterator) else given, float)
        except (TypeError, ValueError):
            raise InputError(f"{what} takes numbers, or text such as 1:3:0.5") from None
        return list(numbers.ravel().tolist())
    values: list[float] = []
    for part in given.split(","):
        try:
            ends = [float(number) for number in part.split(":")]
            first, last, step = ends if ends[1:] else (ends[0], ends[0], 1)
            count = math.floor((last - first) / step + 1e-9) + 1
        except (ValueError, ArithmeticError):
            raise InputError(
                f"{what} {given!r}: write FIRST:LAST:STEP, or a list as 1,2.5"
            ) from None
        if ends[1:] and first != last and last > 0 and step > first:
            hint = (
                f"{what} {part!r}: the step comes last; did you mean {first:g}:{step:g}:{last:g}?"
            )
            if count <= 1:
                raise InputError(hint)
            if abs((last - first) / step - count + 1) > 1e-6 and step > last:
                warn(hint)
        if not 1 <= count <= MOST_VALUES:
            raise InputError(
                f"{what} {part!r}: FIRST:LAST:STEP must give 1 to {MOST_VALUES} values"
            )
        values += [round(first + index * step, 9) for index in range(count)]
    return values


def limits(n: int, errors: int | None, max_frames: int | None) -> tuple[int, int]:
    """Whoever asks for a number of errors gets them; otherwise a clean point must end too."""
    if max_frames is None:
        max_frames = max(DEFAULT_CODE_BITS // n, 1) if errors is None else UNLIMITED
    errors = DEFAULT_ERRORS if errors is None else errors
    # Counts such as 1e6 are floats to Python.
    return int(min(errors, UNLIMITED)), int(min(max_frames, UNLIMITED))


def simulate(
    code: CodeSource,
    ebn0: Values,
    *,
    errors: int | None = None,
    max_frames: int | None = None,
    seed: int = 0,
    llr_gain: float = 1.0,
    counted: str = "message",
    workers: int | None = 1,
    scheduler: str | None = None,
    results: FilePath | None = None,
    keep_failed: FilePath | None = None,
    rtl: bool = False,
    on_progress: OnProgress | None = None,
    on_point: Callable[[Point, bool], object] | None = None,
    **options: Unpack[DesignOptions],
) -> Run:
    """Error rates over BPSK and AWGN with random codewords, at each `ebn0` in dB.

    `ebn0` is a number, several, or text such as "1:3:0.5". A point ends at `errors` frame errors
    (100) or at `max_frames`; if neither is given, also after 10**10 code bits. Errors are `counted`
    in the "message" or the "codeword". `llr_gain` scales the LLRs, as a receiver that misjudges the
    noise does. `options` are those of `load_design`.

    `results` is a file to resume from and to save to, and `keep_failed` one for the LLRs of the
    wrong frames. With `rtl`, every frame also runs through the Verilog, and one that differs raises
    `CheckFailedError`. `on_point(point, finished)` sees every change of the counts.
    """
    ebn0s = parse_values(ebn0, "--ebn0")
    if keep_failed is not None:
        check_llr_file(Path(keep_failed))
    if rtl and scheduler:
        raise InputError("--rtl runs on this machine only: leave out --scheduler")
    path = None if results is None else Path(results)
    with ExitStack() as stack:
        if rtl:
            from ldpcforge.jobs.rtl_curve import compiled_core

            decoder, observer, keep_curve = stack.enter_context(compiled_core(code, options))
            shape = observer.shape
        else:
            design = load_design(code, **options)
            decoder, shape, observer = design.decoder, design.shape, None
        experiment = Experiment(decoder, seed, llr_gain, counted)
        run = run_points(
            experiment,
            ebn0s,
            *limits(decoder.code.n, errors, max_frames),
            results=path,
            # Saved counts may come from the model alone.
            resume=not rtl,
            workers=stack.enter_context(open_workers(workers, scheduler)),
            observer=observer,
            on_progress=watcher(on_progress, on_point),
        )
    if rtl:
        keep_curve(run, *limits(decoder.code.n, errors, max_frames))
    if keep_failed is not None:
        write_failed_frames(Path(keep_failed), Design((decoder,), shape), run)
    return run


def watcher(
    on_progress: OnProgress | None, on_point: Callable[[Point, bool], object] | None
) -> Progress:
    """Counts change many times a second, which is too often for a line of text."""
    due = time.monotonic() + SECONDS_BETWEEN_LINES

    def watch(point: Point, finished: bool) -> None:
        nonlocal due
        if on_point:
            on_point(point, finished)
        if on_progress and (finished or time.monotonic() > due):
            due = time.monotonic() + SECONDS_BETWEEN_LINES
            on_progress(str(point) if finished else f"{point} so far")

    return watch


def check_llr_file(path: Path) -> None:
    if path.suffix.lower() not in (".npy", ".txt", ".csv"):
        raise InputError(f"{path}: failed frames are written as .npy, .txt or .csv")


def write_failed_frames(path: Path, design: Design, run: Run) -> None:
    """Make each wrong frame again from its number, so a resumed run keeps the earlier ones too."""
    if not any(point.failed_frames for point in run.points):
        warn(f"no frame failed, so {path} is not written")
        return
    if any(point.frame_errors > MOST_FAILURES_KEPT for point in run.points):
        warn(f"only the first {MOST_FAILURES_KEPT} failed frames of a point are kept")
    again = partial(
        noisy_frames,
        design,
        quantized=design.decoder.arithmetic.widths is not None,
        seed=run.settings["seed"],
        llr_gain=run.settings["llr_gain"],
    )
    llrs = np.concatenate([again(point.ebn0, point.failed_frames).llrs for point in run.points])
    stream = io.BytesIO()
    if path.suffix.lower() == ".npy":
        np.save(stream, llrs)
    else:
        np.savetxt(
            stream,
            llrs,
            "%.9g" if llrs.dtype.kind == "f" else "%d",
            "," if path.suffix.lower() == ".csv" else " ",
        )
    write_atomically(path, stream.getvalue())


def load_results(path: FilePath) -> list[Run]:
    """The runs in the file `path`, which `simulate`, `quantize`, `build` or `study` wrote."""
    return read_runs(Path(path))


def plot(
    runs: Run | FilePath | Iterable[Run | FilePath] | Mapping[str, Run],
    path: FilePath | None = None,
    *,
    labels: Sequence[str] | None = None,
    title: str | None = None,
) -> Figure:
    """The BLER and BER of `runs`, or of all those in results files, with their 95% intervals.

    `labels`, or the keys of a dict of runs, and `title` replace what the settings suggest. The
    figure is saved to `path`, if given, as .png, .pdf or .svg.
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
    draw_runs(figure, found, labels, title=title)
    if path is not None:
        save_figure(figure, Path(path))
    return figure
