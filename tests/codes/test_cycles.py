from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ldpcforge import Code, LdpcforgeWarning, describe_code, load_code
from ldpcforge_model.codes import catalog, cycles
from ldpcforge_model.codes.circulants import expand, find_block_size


def all_cycles(matrix):
    """Every cycle as a list of nodes, once in each direction."""
    m, n = matrix.shape
    beside = [np.flatnonzero(row) + m for row in matrix] + [np.flatnonzero(c) for c in matrix.T]
    paths = [[node] for node in range(m + n)]
    while paths:
        path = paths.pop()
        for node in beside[path[-1]]:
            if node == path[0] and len(path) > 2:
                yield path
            elif node > path[0] and node not in path:
                paths.append([*path, node])


@given(st.integers(1, 5), st.integers(1, 8), st.floats(0.2, 0.7), st.integers(0, 2**32))
def test_against_listing_every_cycle(m, n, density, seed):
    matrix = (np.random.default_rng(seed).random((m, n)) < density).astype(np.uint8)
    code, found = Code("random", matrix), list(all_cycles(matrix))
    counts = Counter(map(len, found))
    assert cycles.count_cycles(code) == {length: counts[length] // 2 for length in (4, 6, 8)}
    shortest = [min((len(c) for c in found if node in c), default=0) for node in range(m + n)]
    assert cycles.shortest_cycles_of_checks(code).tolist() == shortest[:m]
    assert cycles.shortest_cycles_of_variables(code).tolist() == shortest[m:]


@given(st.integers(2, 9), st.integers(0, 2**32))
def test_blocks_change_no_count_and_are_found_again(z, seed):
    rng = np.random.default_rng(seed)
    cells = [[rng.choice(z, rng.integers(3), False) for _ in range(5)] for _ in range(3)]
    cells[0][0] = [0]
    code = expand("random", cells, z)
    plain = replace(code, z=1)
    assert find_block_size(code.matrix) == z
    assert cycles.count_cycles(code) == cycles.count_cycles(plain)
    assert (cycles.shortest_cycles_of_checks(code) == cycles.shortest_cycles_of_checks(plain)).all()


def counts_of(code):
    facts = describe_code(code)
    return [
        list(facts[key].values()) for key in ("cycles", "checks_by_girth", "variables_by_girth")
    ]


def test_published_counts():
    by_modulo = [
        [[shift % 24 for shift in cell] for cell in row]
        for row in catalog.entries()["wimax-2304-1/2"].cells()
    ]
    assert counts_of(expand("", by_modulo, 24)) == [
        [96, 528, 7344],
        [144, 120, 24],
        [168, 144, 264],
    ]
    assert counts_of("wimax-576-1/2") == [[0, 480, 7656], [0, 264, 24], [0, 360, 216]]
    assert counts_of("wran-384-1/2") == [[32, 352, 7520], [64, 128, 0], [64, 208, 112]]


def test_a_tree_has_no_girth():
    assert describe_code([[1, 1, 0], [0, 1, 1]])["girth"] is None


def test_a_dense_matrix_is_not_counted_for_ever(monkeypatch):
    monkeypatch.setattr(cycles, "MOST_STEPS", 0)
    code = load_code(np.random.default_rng(0).integers(0, 2, (60, 120)))
    with pytest.warns(LdpcforgeWarning, match="too many to count"):
        counts = describe_code(code)["cycles"]
    assert counts["4"] > 0 and counts["8"] is None
