"""A curve at the Eb/N0 points that the user names, saved as it goes."""

import time
from collections.abc import Callable, Iterable
from pathlib import Path

from ldpcforge_sim.montecarlo.counting import Observer
from ldpcforge_sim.montecarlo.experiment import Experiment
from ldpcforge_sim.montecarlo.loop import HERE, UNLIMITED, extend
from ldpcforge_sim.montecarlo.point import Point, Run
from ldpcforge_sim.montecarlo.workers import Workers
from ldpcforge_sim.results import read_runs, save_runs

SAVE_SECONDS = 1.0

# Takes a point as it stands, and whether it is finished.
Progress = Callable[[Point, bool], None]


class Ledger:
    """An experiment's points, in step with a results file if there is one."""

    def __init__(self, experiment: Experiment, path: Path | None) -> None:
        self.points: dict[float, Point] = {}
        self._settings, self._path = experiment.settings, path
        for run in read_runs(path) if path and path.is_file() else []:
            if run.settings["run"] == self._settings["run"]:
                self.points = {point.ebn0: point for point in run.points}
        self._saved_at, self._unsaved = 0.0, False

    def enter(self, point: Point) -> None:
        self.points[point.ebn0], self._unsaved = point, True
        if time.monotonic() - self._saved_at > SAVE_SECONDS:
            self.save()

    def save(self) -> None:
        if self._path and self._unsaved:
            save_runs(self._path, [Run(self._settings, tuple(self.points.values()))])
        self._saved_at, self._unsaved = time.monotonic(), False


def run_points(
    experiment: Experiment,
    ebn0s: Iterable[float],
    errors: int = 100,
    max_frames: int = UNLIMITED,
    *,
    results: Path | None = None,
    resume: bool = True,
    workers: Workers = HERE,
    observer: Observer | None = None,
    on_progress: Progress | None = None,
) -> Run:
    """Run each Eb/N0 until it has `errors` frame errors or `max_frames` frames.

    `Experiment(decoder, seed)` says what to run. With `results`, the counts already in that file
    are carried on if `resume`, and new ones are saved every second.
    `observer` is as for `extend`.
    """
    empty = list(dict.fromkeys(map(experiment.empty_point, ebn0s)))
    ledger = Ledger(experiment, results)

    def note(point: Point) -> None:
        ledger.enter(point)
        if on_progress:
            on_progress(point, False)

    points = []
    for start in empty:
        point = ledger.points.get(start.ebn0, start) if resume else start
        try:
            point = extend(
                experiment,
                point,
                errors,
                max_frames,
                workers=workers,
                observer=observer,
                on_progress=note,
            )
        finally:
            ledger.save()
        points.append(point)
        if on_progress:
            on_progress(point, True)
    return Run(experiment.settings, tuple(points))
