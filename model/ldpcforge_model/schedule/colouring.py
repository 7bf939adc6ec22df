"""Edge colouring of regular bipartite multigraphs: the root of every conflict-free table here."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import maximum_bipartite_matching

from ldpcforge_model.arrays import Ints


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
        right = neighbours[uncoloured].astype(np.int32)
        starts = np.arange(nodes + 1, dtype=np.int32) * (degree - colour)
        graph = sparse.csr_array((np.ones(len(right), np.int32), right, starts), (nodes, nodes))
        graph.sum_duplicates()
        partner = maximum_bipartite_matching(graph, perm_type="column")
        chosen = np.argmax(uncoloured & (neighbours == partner[:, None]), axis=1)
        colours[rows, chosen] = colour
        uncoloured[rows, chosen] = False
    return colours
