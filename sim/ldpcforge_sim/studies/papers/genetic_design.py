"""Nguyen-Van, Do-Duy and Huynh-The (2024): three genetic searches for H."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ldpcforge_model.codes.built_in import built_in_code
from ldpcforge_model.codes.code import Code
from ldpcforge_model.codes.construction.ensembles import construct_code
from ldpcforge_model.decoding.options import make_decoder
from ldpcforge_sim.code_design.evolution import paper
from ldpcforge_sim.code_design.evolution.problem import LONGEST, Problem
from ldpcforge_sim.code_design.evolution.search import Budget, run_evolution, winner
from ldpcforge_sim.montecarlo.point import Point, Run
from ldpcforge_sim.montecarlo.workers import run_all
from ldpcforge_sim.results import COUNTS
from ldpcforge_sim.studies.study import Study, counts_of, flooding
from ldpcforge_sim.studies.verdicts import Span, all_of, bler_ratio, ratio_of_means, tally

TITLE = "Nguyen-Van et al. (2024), genetic design of H"
LABELS = {"1": "1: BP", "2": "2: BP, no four-cycles", "3": "3: MS, no four-cycles"}
EBN0S, FITNESS_AT = (1, 2, 3, 4, 5), 2
CLAIMED_GAINS = {"1": 0.111, "2": 0.04}


class Outcome(NamedTuple):
    """The searches of one scheme: each one's fitness by generation, and its winner's curve."""

    histories: list[tuple[float, ...]]
    runs: list[Run]

    @property
    def blers(self) -> list[float]:
        return [run.points[FITNESS_AT].bler for run in self.runs]

    @property
    def curve(self) -> Run:
        points = zip(*(run.points for run in self.runs), strict=True)
        return Run(self.runs[0].settings, tuple(map(pooled, points)))


def pooled(points: Sequence[Point]) -> Point:
    names = [name for name in COUNTS if name != "counted_bits"]
    sums = {name: sum(getattr(point, name) for point in points) for name in names}
    return replace(points[0], failed_frames=(), **sums)


def search(n: int, scheme: str, seed: int, generations: int) -> tuple[Code, tuple[float, ...]]:
    problem = Problem(n, n // 2, 3.0, paper.decoder_of(scheme), scheme=scheme, seed=seed)
    problem = replace(problem, min_column_degree=1, max_column_degree=LONGEST)
    state = run_evolution(problem, Budget(generations=generations))
    return winner(problem, state), state.history


def outcome(study: Study, n: int, scheme: str) -> Outcome:
    study.say(f"Scheme {scheme} at n = {n}")
    count, generations = study.sized((2, 6), (4, paper.GENERATIONS))
    jobs = (partial(search, n, scheme, count * study.seed + at, generations) for at in range(count))
    found = Outcome([], [])
    frames, errors = study.sized((10_000, 300), (100_000, 1000))
    for noise, (code, history) in enumerate(run_all(study.workers, jobs)):
        decoder = make_decoder(code, paper.decoder_of(scheme))
        run = study.curve(decoder, EBN0S, frames, errors, noise=noise)
        points = list(run.points)
        points[FITNESS_AT] = study.point(decoder, EBN0S[FITNESS_AT], frames, noise=noise)
        found.runs.append(replace(run, points=tuple(points)))
        found.histories.append(history)
    return found


def draw(study: Study, n: int, first: int, outcomes: Mapping[str, Outcome]) -> None:
    with study.figure(f"fig{first}", f"Fig. {first}: ({n},{n // 2}) at 3 dB") as figure:
        axes = figure.subplots()
        for index, (scheme, found) in enumerate(outcomes.items()):
            fitness = np.array(found.histories)
            steps = np.arange(fitness.shape[1]) + 1
            axes.plot(steps, fitness.mean(axis=0), f"C{index}", label=f"scheme {LABELS[scheme]}")
            axes.plot([steps[-1] + 1] * len(fitness), found.blers, f"C{index}o", fillstyle="none")
        axes.plot([], [], "o", color="grey", fillstyle="none", label="winners on fresh noise")
        axes.set(xlabel="generation", ylabel="the leader's fitness (BLER), mean of the searches")
    curves = {f"scheme {LABELS[scheme]}": found.curve for scheme, found in outcomes.items()}
    study.plot(
        f"fig{first + 1}", f"Fig. {first + 1}: ({n},{n // 2}), all searches together", curves
    )


def gain(ours: Outcome, theirs: Outcome) -> tuple[Span, str]:
    """Its interval is that of the searches, which differ by more than their counts alone do."""
    ratio = ratio_of_means(ours.blers, theirs.blers)
    span, points = Span(1 - ratio.high, 1 - ratio.low), (ours.curve, theirs.curve)
    counts = tally(*(curve.points[FITNESS_AT] for curve in points))
    return span, f"{span.text('+.1%')}; {counts}, from {len(ours.runs)} searches each"


def decoder_claims(study: Study) -> None:
    study.say("MS against BP on fixed codes")
    frames, rows = study.sized(10_000, 100_000), []
    families = {
        f"random codes of n = {n}": [construct_code(n, n // 2, 3, "random", at) for at in range(3)]
        for n in (64, 128)
    }
    for family, codes in (families | {"ccsds-tc-128": [built_in_code("ccsds-tc-128")]}).items():
        points = {
            rule: pooled(
                [
                    study.point(flooding(code, rule=rule, iterations=200), 3, frames, noise=noise)
                    for noise, code in enumerate(codes)
                ]
            )
            for rule in ("ms", "bp")
        }
        rows += [{"code": family, "rule": rule, **counts_of(one)} for rule, one in points.items()]
        measured = f"MS / BP: {tally(*points.values())}"
        # The paper gives this as the reason for its gains at n = 64.
        if codes[0].n == 64:
            claim = f"MS decodes better than BP, on {family}"
            verdict = bler_ratio(points["ms"], points["bp"]).below(1)
            study.claim(claim, "the reason for the gain", measured, verdict)
        else:
            study.note(f"MS against BP, on {family}", measured)
    study.table("fixed-codes", rows)


def run(study: Study) -> None:
    short, long = ({scheme: outcome(study, n, scheme) for scheme in LABELS} for n in (64, 128))
    draw(study, 64, 8, short)
    draw(study, 128, 10, long)
    curves = {"(64,32)": short["3"].curve, "(128,64)": long["3"].curve}
    study.plot("fig12", "Fig. 12: scheme 3 at both lengths", curves)
    study.table(
        "table6",
        [
            {"code": name, "ebn0": point.ebn0, **counts_of(point)}
            for name, curve in curves.items()
            for point in curve.points
        ],
    )
    gains = [
        {"ebn0": ours.ebn0, "over_scheme": scheme, "gain": 1 - ours.bler / theirs.bler}
        for scheme in CLAIMED_GAINS
        for ours, theirs in zip(short["3"].curve.points, short[scheme].curve.points, strict=True)
        if theirs.bler
    ]
    study.table("table3", [row for row in gains if row["ebn0"] == EBN0S[FITNESS_AT]])
    study.table("table4", gains)
    for scheme, claimed in CLAIMED_GAINS.items():
        span, text = gain(short["3"], short[scheme])
        claim = f"Scheme 3 gains over scheme {scheme} at n = 64 and 3 dB"
        study.claim(claim, f"{claimed:.1%}", text, span.reaches(claimed))
    leads = {scheme: gain(long["3"], long[scheme]) for scheme in CLAIMED_GAINS}
    study.claim(
        "Scheme 3 is the best at n = 128",
        "it wins",
        ". ".join(f"Over scheme {scheme}: {text}" for scheme, (_, text) in leads.items()),
        all_of(span.above(0) for span, _ in leads.values()),
    )
    span, text = gain(long["3"], short["3"])
    study.claim("Under scheme 3, n = 128 beats n = 64 at 3 dB", "it wins", text, span.above(0))
    decoder_claims(study)
