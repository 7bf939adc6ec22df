"""Designing H for a decoder, and removing four-cycles."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Unpack, cast

import numpy as np

from ldpcforge.arguments import CodeSource, FilePath, OnProgress
from ldpcforge.jobs.codes import CodeOptions, load_code
from ldpcforge_model.codes.code import Code
from ldpcforge_model.codes.construction.four_cycles import without_four_cycles
from ldpcforge_model.codes.construction.rewiring import Blocks
from ldpcforge_model.decoding.options import DecoderOptions, applied_options, make_decoder
from ldpcforge_model.errors import InputError, warn
from ldpcforge_sim.code_design.evolution import paper
from ldpcforge_sim.code_design.evolution.checkpoint import State
from ldpcforge_sim.code_design.evolution.problem import LONGEST, Operators, Problem
from ldpcforge_sim.code_design.evolution.search import (
    Budget,
    measure_afresh,
    run_evolution,
    winner,
)
from ldpcforge_sim.montecarlo.point import Point
from ldpcforge_sim.montecarlo.workers import open_workers

DEFAULT_MINUTES = 1.0
USUAL_DEGREES = 2, 12
# With fewer errors than this behind the winner's fitness, the search was choosing by luck.
FEWEST_TELLING_ERRORS = 100


@dataclass(frozen=True)
class Evolved:
    """The `code` that `evolve` found in so many `seconds`, and its errors on fresh noise.

    `point` counts them in the message bits, and `codeword_point` in all. `start_point` is like
    `point`, for the code that the search began from. `history` has the leader's fitness in each
    generation, and `settings` the problem and the decoder.
    """

    code: Code
    point: Point
    codeword_point: Point
    start_point: Point | None
    history: tuple[float, ...]
    seconds: float
    settings: dict[str, Any]

    def __repr__(self) -> str:
        return f"<Evolved in {len(self.history)} generations: {self.code!r}, at {self.point}>"


def fitness_decoder(scheme: str, given: DecoderOptions) -> DecoderOptions:
    """The decoder as its applied values. A rule or a format brings the usual defaults with it."""
    preset: DecoderOptions = {}
    if scheme != "guided":
        preset = paper.decoder_of(scheme)
    elif not given.keys() - {"iterations", "schedule", "early_stop"}:
        preset = {"rule": "bp", "iterations": 50}
    decoder = make_decoder(Code("", np.ones((1, 2), np.uint8)), preset | given)
    return cast(DecoderOptions, applied_options(decoder))


def evolve(
    *,
    ebn0: float,
    n: int | None = None,
    k: int | None = None,
    z: int | None = None,
    start: CodeSource | None = None,
    scheme: str | int = "guided",
    population: int | None = None,
    crossover: float | None = None,
    mutation: float | None = None,
    minutes: float | None = None,
    generations: int | None = None,
    target_bler: float = 0.0,
    min_column_degree: int | None = None,
    max_column_degree: int | None = None,
    max_row_degree: int | None = None,
    counted: str = "codeword",
    seed: int = 0,
    workers: int | None = 1,
    scheduler: str | None = None,
    checkpoint: FilePath | None = None,
    on_progress: OnProgress | None = None,
    **options: Unpack[DecoderOptions],
) -> Evolved:
    """Search for the (`n`, `k`) code with the fewest frame errors at `ebn0` dB.

    The decoder is layered float BP with 50 iterations, unless `options`, the decoder options of
    `load_design`, name a rule or a format. `z` asks for a QC code. `start` is a code to begin
    from, and to take the sizes of. `scheme` is "guided", or 1, 2 or 3 of the published searches.
    Those breed a `population` (20) from its best quarter, cross two parents with the probability
    `crossover` (0.5), and flip each entry of H with the probability `mutation` (0.0001).
    `min_column_degree` (2), `max_column_degree` (12) and `max_row_degree` limit H. Errors are
    `counted` in the "codeword" or the "message".

    The search ends after `minutes` (1) or `generations`, or below `target_bler`. It is kept in the
    file `checkpoint`, and carries on from there.
    """
    scheme = str(scheme)
    operators = Operators.checked(
        {"population": population, "crossover": crossover, "mutation": mutation}
    )
    if operators and scheme == "guided":
        raise InputError(f"--{min(operators)} is for the paper's searches: give --scheme 1, 2 or 3")
    least, most = USUAL_DEGREES if scheme == "guided" else (1, LONGEST)
    first = None
    if start is not None:
        size = z if z or scheme == "guided" else 1
        first = load_code(start, z=size) if size else load_code(start)
        if (n or first.n, k or first.k) != (first.n, first.k):
            raise InputError(f"{first.name} has n = {first.n} and k = {first.k}: leave those out")
        degrees = Blocks.of(first).column_degrees
        least, most = min(least, max(int(degrees.min()), 1)), max(most, int(degrees.max()))
        n, k, z = first.n, first.k, first.z
    if n is None or k is None:
        raise InputError("give --n and --k, or a code to --start from")
    problem = Problem(
        n,
        k,
        float(ebn0),
        fitness_decoder(scheme, options),
        1 if z is None else z,
        scheme,
        counted,
        least if min_column_degree is None else min_column_degree,
        most if max_column_degree is None else max_column_degree,
        LONGEST if max_row_degree is None else max_row_degree,
        seed,
        first,
        Operators(**operators),
    )
    if minutes is None and generations is None:
        guided = scheme == "guided"
        minutes, generations = (DEFAULT_MINUTES, None) if guided else (None, paper.GENERATIONS)
    budget = Budget(
        math.inf if minutes is None else 60 * minutes,
        math.inf if generations is None else generations,
        target_bler,
    )

    def tell(state: State) -> None:
        if on_progress:
            step = f"generation {len(state.history)}: fitness {state.history[-1]:.3e}"
            on_progress(f"{budget.progress(state):4.0%}  {step}")

    with open_workers(workers, scheduler) as pool:
        path = None if checkpoint is None else Path(checkpoint)
        state = run_evolution(problem, budget, pool, path, tell)
        code = winner(problem, state)
        points = [measure_afresh(problem, code, bits, pool) for bits in ("message", "codeword")]
        before = measure_afresh(problem, first, "message", pool) if first else None
    if scheme == "guided" and state.population[0].errors < FEWEST_TELLING_ERRORS:
        warn("too few frames failed to tell the codes apart: lower --ebn0, or give more --minutes")
    return Evolved(
        code, points[0], points[1], before, state.history, state.seconds, problem.settings()
    )


def remove_four_cycles(code: CodeSource, *, seed: int = 0, **options: Unpack[CodeOptions]) -> Code:
    """Another code of the same n, k and z, in which ones of H have moved to leave no four-cycle.

    `options` are those of `load_code`.
    """
    # No standard's packet has the new H.
    before = replace(load_code(code, **options), packet=None)
    after = without_four_cycles(before, seed)
    if dropped := before.edges - after.edges:
        warn(f"{dropped} of the {before.edges} ones had no place to go, and were dropped")
    return after
