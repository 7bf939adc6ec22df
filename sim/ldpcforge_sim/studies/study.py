"""Where a study keeps its counts, tables, plots and claims, in files named after it."""

import json
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypedDict, TypeVar, Unpack

from ldpcforge_model.channel.base import Channel
from ldpcforge_model.channel.bpsk import BPSK_AWGN
from ldpcforge_model.codes.code import Code
from ldpcforge_model.decoding.decoder import Decoder
from ldpcforge_model.decoding.options import DecoderOptions, make_decoder
from ldpcforge_model.errors import InputError
from ldpcforge_model.files.storage import write_atomically
from ldpcforge_sim.curves import SavedPoints
from ldpcforge_sim.floors.aiming import Structure
from ldpcforge_sim.floors.estimate import Estimate
from ldpcforge_sim.floors.rounds import Limits, estimate
from ldpcforge_sim.montecarlo.experiment import Experiment
from ldpcforge_sim.montecarlo.loop import HERE, UNLIMITED, extend
from ldpcforge_sim.montecarlo.point import Point, Run
from ldpcforge_sim.montecarlo.workers import Workers
from ldpcforge_sim.plots import draw_runs, new_figure, save_figure
from ldpcforge_sim.tables import csv_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMAT_VERSION = 1
# A study has hundreds of points, and each save writes them all.
SAVE_SECONDS = 10
VERDICTS = {True: "holds", False: "fails", None: "cannot tell"}

Size = TypeVar("Size")


class Claim(TypedDict):
    claim: str
    paper: str
    measured: str
    holds: bool | None


class Note(TypedDict):
    """A finding without a verdict: the paper does not claim it, or no fair test of it exists."""

    subject: str
    measured: str


def flooding(code: Code, **options: Unpack[DecoderOptions]) -> Decoder:
    """A decoder as the papers have them: flooding, in floating point."""
    theirs: DecoderOptions = {"bits": "float", "schedule": "flooding"}
    return make_decoder(code, theirs | options)


def counts_of(point: Point) -> dict[str, Any]:
    """A point as cells of a table."""
    low, high = point.interval
    counts = {name: getattr(point, name) for name in ("frames", "frame_errors", "bit_errors")}
    return counts | {"bler": point.bler, "bler_low": low, "bler_high": high, "ber": point.ber}


def floor_cells(found: Estimate) -> dict[str, object]:
    low, high = found.interval
    sets = "; ".join(f"({at.a}, {at.b}) {at.share:.0%}" for at in found.causes[:3])
    rates = {"ebn0": found.at.ebn0, "bler": found.bler, "bler_low": low, "bler_high": high}
    counts = {"frames": found.sums.frames, "frame_errors": found.sums.frame_errors}
    return {**rates, **counts, "doubt": found.doubt, "sets": sets}


@dataclass
class Study:
    """Its files go to `stage` if there is one, but for the counts: it resumes from those."""

    name: str
    folder: Path
    quick: bool = False
    seed: int = 0
    workers: Workers = HERE
    on_progress: Callable[[str], object] | None = None
    stage: Path | None = None
    claims: list[Claim] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)
    files: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        if self.folder.exists() and not self.folder.is_dir():
            raise InputError(f"{self.folder} is not a folder")
        if self.seed < 0:
            raise InputError(f"the seed must be 0 or more, not {self.seed}")
        self.folder.mkdir(parents=True, exist_ok=True)
        runs = self.path("-quick-runs.csv" if self.quick else "-runs.csv")
        self._saved = SavedPoints(self.folder / runs.name, SAVE_SECONDS)

    def sized(self, quick: Size, full: Size) -> Size:
        return quick if self.quick else full

    def say(self, step: str) -> None:
        if self.on_progress:
            self.on_progress(step)

    def path(self, ending: str) -> Path:
        if (name := f"{self.name}{ending}") not in self.files:
            self.files.append(name)
        return (self.stage or self.folder) / name

    def curve(
        self,
        decoder: Decoder,
        ebn0s: Iterable[float],
        frames: int,
        errors: int = UNLIMITED,
        *,
        counted: str = "codeword",
        channel: Channel = BPSK_AWGN,
        noise: int = 0,
    ) -> Run:
        """Runs with the same `noise` see the same frames. A study that was cut off resumes."""
        experiment = Experiment(decoder, self.seed + (noise << 32), channel, counted)
        points = []
        for empty in map(experiment.empty_point, ebn0s):
            stored = self._saved.resumed(experiment, empty)
            # A stored point may be longer than is asked for, and comparisons need equal frames.
            start = stored if stored.frames <= frames and stored.frame_errors <= errors else empty
            note = partial(self._saved.enter, experiment)
            points.append(
                extend(experiment, start, errors, frames, workers=self.workers, on_progress=note)
            )
        return Run(experiment.settings, tuple(points))

    def point(
        self, decoder: Decoder, ebn0: float, frames: int, errors: int = UNLIMITED, **how: Any
    ) -> Point:
        return self.curve(decoder, [ebn0], frames, errors, **how).points[0]

    def floor(self, decoder: Decoder, ebn0: float, batches: int) -> Estimate:
        """Of errors in the message."""
        experiment, structure = Experiment(decoder, self.seed), Structure.of(decoder.code)
        at = experiment.empty_point(ebn0)
        return estimate(experiment, at, structure, Limits(batches=batches), self.workers)

    def table(self, name: str, rows: Sequence[Mapping[str, Any]]) -> None:
        write_atomically(self.path(f"-{name}.csv"), csv_text(map(dict, rows)).encode())

    @contextmanager
    def figure(self, name: str, title: str, height: float = 4.6) -> Iterator["Figure"]:
        figure = new_figure(height=height)
        yield figure
        for axes in figure.axes:
            if axes.get_legend_handles_labels()[0] and not axes.get_legend():
                axes.legend(fontsize="small")
            if axes.lines:
                axes.grid(alpha=0.4)
        figure.suptitle(title, fontsize="medium", parse_math=False)
        save_figure(figure, self.path(f"-{name}.png"))

    def plot(self, name: str, title: str, runs: Mapping[str, Run]) -> None:
        figure = new_figure()
        draw_runs(figure, list(runs.values()), list(runs), title=title)
        save_figure(figure, self.path(f"-{name}.png"))

    def claim(self, claim: str, paper: str, measured: str, holds: bool | None) -> None:
        verdict = None if holds is None else bool(holds)
        self.claims.append(Claim(claim=claim, paper=paper, measured=measured, holds=verdict))

    def note(self, subject: str, measured: str) -> None:
        self.notes.append(Note(subject=subject, measured=measured))

    def write_page(self, title: str, text: Sequence[str] = ()) -> None:
        """End the study with a Markdown page that shows every plot."""
        self._saved.save()
        lines = [f"# {title}", "", *(f"    {line}" for line in text)]
        if self.claims:
            lines += ["| claim | paper | measured | verdict |", "|---|---|---|---|"]
            lines += [
                f"| {each['claim']} | {each['paper']} | {each['measured']} "
                f"| {VERDICTS[each['holds']]} |"
                for each in self.claims
            ]
        if self.notes:
            lines += ["", "| also measured | |", "|---|---|"]
            lines += [f"| {each['subject']} | {each['measured']} |" for each in self.notes]
        for name in self.files:
            lines += ["", f"![{name}]({name})" if name.endswith(".png") else f"[{name}]({name})"]
        write_atomically(self.path(".md"), "\n".join([*lines, ""]).encode())

    def write_report(self, report: Mapping[str, object]) -> None:
        path = self.path(".json")
        write_atomically(path, (json.dumps(report, indent=1, allow_nan=False) + "\n").encode())
