"""A curve at the points that the user names, saved as it goes."""

import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from pathlib import Path

from ldpcforge_model.channel.base import Axis
from ldpcforge_sim.montecarlo.counting import Observer
from ldpcforge_sim.montecarlo.experiment import Experiment
from ldpcforge_sim.montecarlo.loop import HERE, UNLIMITED, extend
from ldpcforge_sim.montecarlo.point import Point, Run
from ldpcforge_sim.montecarlo.workers import Workers
from ldpcforge_sim.results import read_runs, save_runs

SAVE_SECONDS = 1.0

# Takes a point as it stands, and whether it is finished.
Progress = Callable[[Point, bool], None]


class SavedPoints:
    """The longest count of each run and Eb/N0, saved every so many `seconds` if there is a file."""

    def __init__(self, path: Path | None, seconds: float) -> None:
        runs = read_runs(path) if path and path.is_file() else []
        self._points = {(run.settings["run"], at.ebn0): at for run in runs for at in run.points}
        self._unsaved: dict[tuple[str, float], Run] = {}
        self._path, self._seconds, self._saved_at = path, seconds, 0.0

    def resumed(self, experiment: Experiment, empty: Point) -> Point:
        saved = self._points.get((experiment.settings["run"], empty.ebn0), empty)
        return replace(saved, esn0=empty.esn0, probability=empty.probability)

    def enter(self, experiment: Experiment, point: Point) -> None:
        key = experiment.settings["run"], point.ebn0
        if key not in self._points or point.frames > self._points[key].frames:
            self._points[key], self._unsaved[key] = point, Run(experiment.settings, (point,))
        if time.monotonic() > self._saved_at + self._seconds:
            self.save()

    def save(self) -> None:
        if self._path and self._unsaved:
            save_runs(self._path, self._unsaved.values())
        self._unsaved.clear()
        self._saved_at = time.monotonic()


def run_points(
    experiment: Experiment,
    values: Iterable[float],
    errors: int = 100,
    max_frames: int = UNLIMITED,
    *,
    axis: Axis = "ebn0",
    results: Path | None = None,
    resume: bool = True,
    workers: Workers = HERE,
    observer: Observer | None = None,
    on_progress: Progress | None = None,
) -> Run:
    """Run each of the `values` on `axis` until it has `errors` frame errors or `max_frames` frames.

    `Experiment(decoder, seed)` says what to run. With `results`, the counts already in that file
    are carried on if `resume`, and new ones are saved every second.
    `observer` is as for `extend`.
    """
    empty = list(dict.fromkeys(experiment.empty_point(value, axis) for value in values))
    saved = SavedPoints(results, SAVE_SECONDS)

    def note(point: Point) -> None:
        saved.enter(experiment, point)
        if on_progress:
            on_progress(point, False)

    carry_on = partial(extend, experiment, workers=workers, observer=observer, on_progress=note)
    points = []
    for start in empty:
        point = saved.resumed(experiment, start) if resume else start
        try:
            point = carry_on(point, errors, max_frames)
        finally:
            saved.save()
        points.append(point)
        if on_progress:
            on_progress(point, True)
    return Run(experiment.settings, tuple(points))
