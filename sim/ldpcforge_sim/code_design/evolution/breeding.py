"""The guided scheme's founders and children. Every edge goes where its cycles do least harm."""

import numpy as np

from ldpcforge_model.arrays import Floats, Ints
from ldpcforge_model.codes.code import Code
from ldpcforge_model.codes.construction.four_cycles import clashing_rows
from ldpcforge_model.codes.construction.rewiring import COLUMN, UNPLACED, Blocks, Harm
from ldpcforge_model.codes.construction.sockets import wire
from ldpcforge_sim.code_design.evolution.problem import USUAL_HARM, Candidate, Problem

ATTEMPTS = 30
SWEEPS = 8
# So many tries are made for a matrix without four-cycles, before one with them will do.
CHOOSY_ATTEMPTS = 4
# Placing an edge visits every one of H. A candidate may take this many visits.
EFFORT = 4_000_000
Rng = np.random.Generator


def varied(harm: Harm, rng: Rng, spread: float) -> Harm:
    per_variable, per_edge, jitter = np.array(harm) * np.exp(rng.normal(0, spread, 3))
    return Harm(min(float(per_variable), 0.9), min(float(per_edge), 0.9), min(float(jitter), 1.0))


def placed(
    problem: Problem, blocks: Blocks, chosen: Ints, harm: Harm, rng: Rng, keep_rows: bool = False
) -> Blocks:
    seed = int(rng.integers(1 << 31))
    return blocks.placed(chosen, harm, problem.max_row_degree, keep_rows, seed)


def settled(problem: Problem, blocks: Blocks, harm: Harm, rng: Rng, sweeps: float) -> Blocks:
    """Take edges out in a random order and place them again, `sweeps` times each if affordable."""
    count = len(blocks.edges)
    order = np.concatenate([rng.permutation(count) for _ in range(int(sweeps) + 1)])
    chosen = order[: min(int(sweeps * count), EFFORT // (count * blocks.z))]
    return placed(problem, blocks, chosen, harm, rng)


def random_degrees(problem: Problem, rng: Rng, attempt: int) -> Ints:
    """Descending: a few heavy columns, many of degree 3, and about one of degree 2 for each row."""
    rows, columns = problem.m // problem.z, problem.n // problem.z
    # Each column takes up pairs of rows, and a pair that is taken twice is a four-cycle.
    heaviest = min(problem.max_column_degree, 1.3 * problem.m**0.5) * 0.8 ** (
        attempt % CHOOSY_ATTEMPTS
    )
    degrees = np.full(columns, 3)
    degrees[: round(rng.uniform(0.05, 0.22) * columns)] = max(
        round(rng.uniform(0.65, 1) * heaviest), 3
    )
    degrees[columns - min(int(rng.uniform(0.75, 1.06) * rows), columns - 1) :] = 2
    most = min(problem.max_column_degree, problem.m)
    degrees = np.clip(degrees, problem.min_column_degree, most)
    if not (degrees % 2).any():
        degrees[0] += 1 if degrees[0] < most else -1
    while degrees.sum() > rows * problem.max_row_degree:
        degrees[degrees.argmax()] -= 1
    return np.sort(degrees)[::-1]


def founder(problem: Problem, rng: Rng, attempt: int) -> Candidate:
    degrees, harm = random_degrees(problem, rng, attempt), varied(USUAL_HARM, rng, 0.3)
    owners = np.repeat(np.arange(len(degrees)), degrees)[::-1]
    count = len(owners)
    if problem.z == 1 and count**2 > EFFORT:
        matrix = wire([(owners, np.arange(count) % problem.m)], (problem.m, problem.n), True, rng)
        blocks = Blocks.of(Code("", matrix))
    else:
        edges = np.stack([0 * owners, owners, np.full(count, UNPLACED)], axis=1)
        blocks = Blocks(problem.m // problem.z, len(degrees), problem.z, edges)
        blocks = placed(problem, blocks, np.arange(count), harm, rng)
    return Candidate(settled(problem, blocks, harm, rng, SWEEPS), harm)


def pick(weights: Floats, rng: Rng) -> int:
    return int(rng.choice(len(weights), p=weights / weights.sum()))


def regraded(problem: Problem, blocks: Blocks, blame: Floats, harm: Harm, rng: Rng) -> Blocks:
    """A column that often fails gains an edge, or one that seldom does loses one, or both."""
    degrees, edges, kind = blocks.column_degrees, blocks.edges, rng.integers(3)
    guided = rng.random() < 0.5
    gaining = (degrees < problem.max_column_degree) * (blame**2 if guided else degrees**2.0)
    losing = (degrees > problem.min_column_degree) * (1 / blame if guided else 1.0 / degrees)
    if kind != 0 and losing.any():
        own = np.flatnonzero(edges[:, COLUMN] == pick(losing, rng))
        edges = np.delete(edges, rng.choice(own), axis=0)
    if kind == 1 or not gaining.any():
        return blocks.with_edges(edges)
    edges = np.vstack([edges, [0, pick(gaining, rng), UNPLACED]])
    return placed(problem, blocks.with_edges(edges), np.array([len(edges) - 1]), harm, rng)


def rewired(problem: Problem, blocks: Blocks, blame: Floats, harm: Harm, rng: Rng) -> Blocks:
    """Take out the edges of a few columns that often fail, and place them anew."""
    columns = [pick(blame**2, rng) for _ in range(rng.integers(1, 5))]
    chosen = rng.permutation(np.flatnonzero(np.isin(blocks.edges[:, COLUMN], columns)))
    edges = blocks.edges.copy()
    edges[chosen, -1] = UNPLACED
    keep_rows = problem.z > 1 and rng.random() < 0.5
    loose = harm._replace(jitter=float(rng.uniform(0.1, 1)))
    return placed(problem, blocks.with_edges(edges), chosen, loose, rng, keep_rows)


def child(problem: Problem, parent: Candidate, blame: Floats, rng: Rng) -> Candidate:
    blocks, harm, luck = parent.blocks, varied(parent.harm, rng, 0.2), rng.random()
    if luck < 0.6:
        for _ in range(rng.geometric(0.35 if problem.z == 1 else 0.7)):
            blocks = regraded(problem, blocks, blame, harm, rng)
    if luck > 0.5:
        blocks = rewired(problem, blocks, blame, harm, rng)
    return Candidate(settled(problem, blocks, harm, rng, rng.choice([0, 1, 2, 5])), harm)


def clashes(problem: Problem, candidate: Candidate) -> int:
    return len(clashing_rows(problem.code(candidate.blocks).matrix))


def breed(
    problem: Problem, parent: Candidate | None, blame: Floats | None, seed: int
) -> Candidate | None:
    """A child of `parent`, or else a founder, that the problem admits; None if none turned up.

    A child has no more pairs of rows on four-cycles than its parent.
    """
    rng, tolerated = np.random.default_rng(seed), clashes(problem, parent) if parent else 0
    found: list[tuple[int, Candidate]] = []
    for attempt in range(ATTEMPTS):
        if parent is None or blame is None:
            new = founder(problem, rng, attempt)
        else:
            new = child(problem, parent, blame, rng)
        if (parent is None or new.blocks.key != parent.blocks.key) and problem.admits(new.blocks):
            found.append((clashes(problem, new), new))
            if found[-1][0] <= tolerated or len(found) == CHOOSY_ATTEMPTS:
                break
    if not found:
        return None
    fewest, best = min(found, key=lambda entry: entry[0])
    return best if parent is None or fewest <= tolerated else None
