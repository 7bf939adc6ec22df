"""Edge colouring of regular bipartite multigraphs: the root of every conflict-free table here."""

import numpy as np

from ldpcforge_model.arrays import Ints
from ldpcforge_model.jit import compiled

FREE, UNREACHED = -1, -1


def colour_edges(neighbours: Ints) -> Ints:
    """Colour so that each colour meets each node once.

    Row u of `neighbours` lists the right nodes of left node u, and each right node appears as
    often as a row is long. By König's theorem a perfect matching is left at every turn.
    """
    nodes, degree = neighbours.shape
    rows = np.arange(nodes)
    colours = np.full(neighbours.shape, degree - 1)
    uncoloured = np.ones(neighbours.shape, bool)
    for colour in range(degree - 1):
        remaining = np.sort(neighbours[uncoloured].reshape(nodes, -1)).astype(np.int64)
        partner = _perfect_matching(remaining)
        chosen = np.argmax(uncoloured & (neighbours == partner[:, None]), axis=1)
        colours[rows, chosen] = colour
        uncoloured[rows, chosen] = False
    return colours


@compiled
def _perfect_matching(neighbours: Ints) -> Ints:
    """Hopcroft and Karp's method. SciPy's visits dead ends again and again, and so never ends on
    some long, narrow graphs; its maximum flow is sound, but three times slower."""
    nodes = len(neighbours)
    partner, owner = np.full(nodes, FREE), np.full(nodes, FREE)
    came_from, stack = np.empty(nodes, np.int64), np.empty(neighbours.size + 1, np.int64)
    roots = np.arange(nodes)
    while len(roots):
        level, last = _levels(neighbours, owner, roots)
        for root in roots:
            stack[0], height = root, 1
            while height:
                height -= 1
                node = stack[height]
                depth, level[node] = level[node], UNREACHED
                if depth == UNREACHED:
                    continue
                for right in neighbours[node]:
                    if owner[right] == FREE and depth == last:
                        while right != FREE:
                            owner[right] = node
                            right, partner[node] = partner[node], right
                            node = came_from[node]
                        height = 0
                        break
                    if owner[right] != FREE and level[owner[right]] == depth + 1:
                        stack[height], came_from[owner[right]] = owner[right], node
                        height += 1
        roots = np.flatnonzero(partner == FREE)
    return partner


@compiled
def _levels(neighbours: Ints, owner: Ints, roots: Ints) -> tuple[Ints, int]:
    """Each left node's distance from the unmatched `roots`, and the least with a free neighbour."""
    level, queue = np.full(len(owner), UNREACHED), np.empty(len(owner), np.int64)
    head, tail = 0, len(roots)
    for at in range(tail):
        queue[at], level[roots[at]] = roots[at], 0
    while True:
        assert head < tail, "a regular graph has a perfect matching"
        node = queue[head]
        head += 1
        for right in neighbours[node]:
            if owner[right] == FREE:
                return level, level[node]
            if level[owner[right]] == UNREACHED:
                level[owner[right]], queue[tail] = level[node] + 1, owner[right]
                tail += 1
