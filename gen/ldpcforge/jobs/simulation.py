"""Error rates, their files and their plots."""

import io
import math
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from ldpcforge.jobs.designs import DesignOptions, load_design
from ldpcforge_model.channel.source import Source
from ldpcforge_model.errors import InputError, warn
from ldpcforge_model.files.storage import write_atomically
from ldpcforge_sim.curves import Progress, run_points
from ldpcforge_sim.montecarlo.experiment import Experiment
from ldpcforge_sim.montecarlo.loop import UNLIMITED
from ldpcforge_sim.montecarlo.point import MOST_FAILURES_KEPT, Run
from ldpcforge_sim.montecarlo.workers import open_workers
from ldpcforge_sim.plots import draw_runs, new_figure, save_figure
from ldpcforge_sim.results import read_runs

if TYPE_CHECKING:
    from matplotlib.figure import Figure

DEFAULT_ERRORS = 100
DEFAULT_CODE_BITS = 10**10
MOST_VALUES = 1000


def parse_values(given: str | float | Iterable[float], what: str) -> list[float]:
    """Numbers, or text such as `1,2.5` or `1:3:0.5`, whose range includes both ends."""
    if not isinstance(given, str):
        return [float(value) for value in (given if isinstance(given, Iterable) else [given])]
    values: list[float] = []
    for part in given.split(","):
        try:
            numbers = [float(number) for number in part.split(":")]
            first, last, step = numbers if numbers[1:] else (numbers[0], numbers[0], 1)
            count = math.floor((last - first) / step + 1e-9) + 1
        except (ValueError, ArithmeticError):
            raise InputError(
                f"{what} {given!r}: write FIRST:LAST:STEP, or a list as 1,2.5"
            ) from None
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
    code: Any,
    ebn0: str | float | Iterable[float],
    *,
    errors: int | None = None,
    max_frames: int | None = None,
    seed: int = 0,
    llr_gain: float = 1.0,
    counted: str = "message",
    workers: int | None = 1,
    scheduler: str | None = None,
    results: str | Path | None = None,
    keep_failed: str | Path | None = None,
    rtl: bool = False,
    on_progress: Progress | None = None,
    **options: Unpack[DesignOptions],
) -> Run:
    """Error rates over BPSK and AWGN with random codewords, at each `ebn0` in dB.

    A point ends at `errors` frame errors (100) or at `max_frames`; if neither is given, also
    after 10**10 code bits. `workers=None` takes every core, and `scheduler` a Dask cluster; the
    counts are the same. `results` is a file to resume from and to save to, and `keep_failed` one
    for the LLRs of the wrong frames. With `rtl`, every frame also runs through the Verilog, and
    one that differs raises `CheckFailedError`. `on_progress(point, finished)` sees every change
    of the counts.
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

            decoder, observer = stack.enter_context(compiled_core(code, options))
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
            on_progress=on_progress,
        )
    if keep_failed is not None:
        write_failed_frames(Path(keep_failed), experiment, run, shape.input_shift)
    return run


def check_llr_file(path: Path) -> None:
    if path.suffix.lower() not in (".npy", ".txt", ".csv"):
        raise InputError(f"{path}: failed frames are written as .npy, .txt or .csv")


def write_failed_frames(path: Path, experiment: Experiment, run: Run, input_shift: int) -> None:
    """Make each wrong frame again from its number, so a resumed run keeps the earlier ones too.

    Fixed-point frames are written as the input port takes them, which `input_shift` undoes.
    """
    decoder = experiment.decoder
    rows = []
    for point in run.points:
        source = Source(
            decoder.code, decoder.arithmetic, point.ebn0, experiment.seed, experiment.llr_gain
        )
        rows += [source.frames(range(number, number + 1)).llrs for number in point.failed_frames]
        if point.frame_errors > MOST_FAILURES_KEPT:
            warn(f"only the first {MOST_FAILURES_KEPT} failed frames of a point are kept")
    if not rows:
        warn(f"no frame failed, so {path} is not written")
        return
    stream, llrs = io.BytesIO(), np.concatenate(rows)
    if input_shift and decoder.arithmetic.widths:
        llrs = llrs.astype(np.int64) << input_shift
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


def load_results(path: str | Path) -> list[Run]:
    """The runs in a file that `simulate` wrote."""
    return read_runs(Path(path))


def plot(
    runs: Run | str | Path | Iterable[Run | str | Path],
    output: str | Path | None = None,
    *,
    labels: Sequence[str] | None = None,
    title: str | None = None,
) -> "Figure":
    """Lay runs, or all those of results files, over one another; save to `output` if given."""
    found: list[Run] = []
    for each in [runs] if isinstance(runs, Run | str | Path) else runs:
        found += [each] if isinstance(each, Run) else load_results(each)
    if not found:
        raise InputError("there are no results to plot")
    if labels is not None and len(labels) != len(found):
        raise InputError(f"there are {len(found)} runs, but {len(labels)} labels")
    figure = new_figure()
    draw_runs(figure, found, labels, title=title)
    if output is not None:
        save_figure(figure, Path(output))
    return figure
