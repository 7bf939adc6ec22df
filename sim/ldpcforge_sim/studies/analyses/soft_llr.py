"""The soft LLR of failed frames: each posterior times the sign of its channel value."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ldpcforge_model.arrays import Flags, Floats, Ints
from ldpcforge_model.codes.cycles import shortest_cycles_of_variables
from ldpcforge_model.decoding.decoder import Decoder
from ldpcforge_model.decoding.run import decode_frames
from ldpcforge_sim.montecarlo.experiment import Experiment
from ldpcforge_sim.montecarlo.point import Point
from ldpcforge_sim.studies.study import Study

MOST_STEPS = 50


class SoftLlrs(NamedTuple):
    """Of the transmitted columns: their classes, and their soft LLRs.

    `by_step` is `steps` x columns, averaged over the frames; `last` is frames x columns.
    """

    point: Point
    girths: Ints
    degrees: Ints
    steps: list[int]
    by_step: Floats
    last: Floats

    def classes(self, among: Flags | bool = True) -> dict[int, Flags]:
        """The columns by their shortest cycle, where 0 stands for none."""
        girths = np.unique(self.girths[np.broadcast_to(among, self.girths.shape)])
        return {int(girth): (self.girths == girth) & among for girth in girths}

    def frame_means(self, columns: Flags) -> Floats:
        return np.asarray(self.last[:, columns].mean(axis=1))


def class_name(girth: int) -> str:
    return f"shortest cycle {girth}" if girth else "on no cycle"


def measure(study: Study, decoder: Decoder, ebn0: float, frames: int, errors: int) -> SoftLlrs:
    """Frames that fail are made again from their numbers, and decoded to each limit in turn."""
    code, arithmetic, sent = decoder.code, decoder.arithmetic, decoder.code.transmitted_positions
    point = study.point(decoder, ebn0, frames, errors)
    _, failed = Experiment(decoder, study.seed).source(ebn0).frames(point.failed_frames[:errors])
    steps = np.unique(np.linspace(0, decoder.iterations, MOST_STEPS + 1).round().astype(int))
    by_step, soft = np.zeros((len(steps), len(sent))), np.zeros((len(failed), len(sent)))
    for row, limit in enumerate(steps if len(failed) else []):
        limited = replace(decoder, iterations=int(limit), early_stop=False)
        posteriors = decode_frames(limited, failed, soft=True).posteriors[:, sent]
        soft = np.where(failed < 0, -1.0, 1.0) * posteriors * arithmetic.step
        by_step[row] = soft.mean(axis=0)
    girths = shortest_cycles_of_variables(code)
    degrees = np.bincount(code.graph.indices, None, code.n)
    return SoftLlrs(point, girths[sent], degrees[sent], steps.tolist(), by_step, soft)


def record(study: Study, name: str, title: str, soft: SoftLlrs) -> list[dict[str, Any]]:
    """Draw and tabulate, by class and then by class and degree. Gives the table."""
    if not len(soft.last):
        return []
    degrees = np.unique(soft.degrees).tolist()
    rows = [
        {
            "shortest_cycle": girth,
            "degree": degree,
            "columns": int(columns.sum()),
            "soft_llr": float(soft.frame_means(columns).mean()),
        }
        for degree in [None, *degrees]
        for girth, columns in soft.classes(degree is None or soft.degrees == degree).items()
    ]
    study.table(name, rows)
    with study.figure(name, f"{title}: {len(soft.last)} failed frames", 4) as figure:
        course, histogram, by_degree = figure.subplots(1, 3)
        means = {girth: soft.frame_means(columns) for girth, columns in soft.classes().items()}
        bins = np.histogram_bin_edges(np.concatenate(list(means.values())), 30).tolist()
        for index, (girth, columns) in enumerate(soft.classes().items()):
            colour, own = f"C{index % 10}", [row for row in rows if row["shortest_cycle"] == girth]
            trend = soft.by_step[:, columns].mean(axis=1)
            course.plot(soft.steps, trend, colour, label=class_name(girth))
            histogram.hist(means[girth], bins, histtype="step", color=colour)
            places = [(row["degree"], row["soft_llr"]) for row in own[1:]]
            by_degree.plot(
                *zip(*places, strict=True), "osD^"[index % 4], color=colour, fillstyle="none"
            )
        course.set(xlabel="iteration", ylabel="mean soft LLR")
        histogram.set(xlabel="a frame's last mean soft LLR", ylabel="frames")
        by_degree.set(xlabel="degree", ylabel="last mean soft LLR", xticks=degrees[:12])
    return rows
