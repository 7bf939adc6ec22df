"""A generation of the three schemes of Nguyen-Van, Do-Duy and Huynh-The (2024).

The paper fixes the decoders and the two probabilities. The sizes and the operators are our choice.
"""

from collections.abc import Callable, Sequence

import numpy as np

from ldpcforge_model.arrays import Bits
from ldpcforge_model.codes.code import Code
from ldpcforge_model.codes.construction.four_cycles import move_ones
from ldpcforge_model.codes.construction.rewiring import Blocks
from ldpcforge_model.decoding.options import DecoderOptions
from ldpcforge_sim.code_design.evolution.problem import Candidate, Operators, Problem
from ldpcforge_sim.code_design.evolution.scoring import Generation

FRAMES, GENERATIONS = 2000, 50
COLUMN_WEIGHT = 3
DRAWS_PER_MEMBER = 50
Rng = np.random.Generator


def decoder_of(scheme: str) -> DecoderOptions:
    rule = "ms" if scheme == "3" else "bp"
    return {"rule": rule, "bits": "float", "schedule": "flooding", "iterations": 200}


def random_matrix(problem: Problem, rng: Rng) -> Bits:
    """Each column joins the emptiest rows."""
    matrix, load = np.zeros((problem.m, problem.n), np.uint8), np.zeros(problem.m)
    weight = min(max(COLUMN_WEIGHT, problem.min_column_degree), problem.max_column_degree)
    for column in range(problem.n):
        rows = np.argsort(load + rng.random(problem.m))[:weight]
        matrix[rows, column] = 1
        load[rows] += 1
    return matrix


def crossed(parents: Sequence[Bits], operators: Operators, rng: Rng) -> Bits:
    first, second = (parents[at] for at in rng.choice(len(parents), 2, replace=len(parents) < 2))
    matrix: Bits = first.copy()
    if rng.random() < operators.crossover:
        if rng.random() < 0.5:
            cut = rng.integers(1, matrix.shape[1])
            matrix[:, cut:] = second[:, cut:]
        else:
            cut = rng.integers(1, len(matrix))
            matrix[cut:] = second[cut:]
    matrix ^= rng.random(matrix.shape) < operators.mutation
    return matrix


def nudge(matrix: Bits, rng: Rng) -> None:
    """Add, remove or move one edge."""
    kind, ones, zeros = rng.integers(3), np.flatnonzero(matrix), np.flatnonzero(matrix == 0)
    if kind != 0:
        matrix.flat[rng.choice(ones)] = 0
    if kind != 1 and len(zeros):
        matrix.flat[rng.choice(zeros)] = 1


def filled(
    generation: Generation, members: list[Candidate], draw: Callable[[], Bits]
) -> list[Candidate]:
    problem, known = generation.problem, {each.blocks.key for each in members}
    population = problem.operators.population
    for _ in range(DRAWS_PER_MEMBER * population):
        if len(members) == population or (members and generation.is_late()):
            break
        matrix = draw()
        if Blocks.of(Code("", matrix)).key in known:
            nudge(matrix, generation.rng)
        blocks = Blocks.of(
            Code("", matrix if problem.scheme == "1" else move_ones(matrix, generation.rng))
        )
        if blocks.key not in known and problem.admits(blocks):
            known.add(blocks.key)
            members.append(Candidate(blocks))
    return members


def next_generation(
    generation: Generation, population: Sequence[Candidate], _progress: float, _seconds: float
) -> list[Candidate]:
    """The parents of the next one, best first, each with its errors on this generation's noise."""
    problem, rng = generation.problem, generation.rng
    members = list(population) or ([Candidate(Blocks.of(problem.start))] if problem.start else [])
    if parents := [problem.code(each.blocks).matrix.toarray() for each in members]:
        members = filled(generation, members, lambda: crossed(parents, problem.operators, rng))
    else:
        members = filled(generation, members, lambda: random_matrix(problem, rng))
    entries = [(each.blocks, None) for each in members]
    points = generation.score_all(entries, generation.draw_seed(), FRAMES)
    scored = [
        each._replace(errors=point.frame_errors, frames=point.frames)
        for each, point in zip(members, points, strict=False)
    ]
    return sorted(scored, key=lambda each: each.errors)[: problem.operators.parents]
