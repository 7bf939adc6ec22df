"""Counts of absorbing sets, against every subset of a small H and against published counts."""

from collections import Counter
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse.csgraph import connected_components

import ldpcforge
from ldpcforge_model.codes.built_in import built_in_protograph
from ldpcforge_model.codes.construction.lifting import lift_protograph
from ldpcforge_model.codes.distance import is_codeword
from ldpcforge_model.codes.light_words import light_words
from ldpcforge_model.codes.symmetry import symmetries
from ldpcforge_sim.floors import listing


def by_trying_all(matrix, bits, odd_checks):
    found = Counter()
    for a in range(1, bits + 1):
        for columns in combinations(range(matrix.shape[1]), a):
            own = matrix[:, columns]
            touches = own.sum(axis=1)
            odd = touches % 2
            is_absorbing = touches.max() <= 2 and (2 * (odd @ own) < own.sum(axis=0)).all()
            if is_absorbing and odd.sum() <= odd_checks:
                found[a, int(odd.sum())] += connected_components(own.T @ own)[0] == 1
    return +found


def counted(code, *most, **options):
    found = ldpcforge.absorbing_sets(code, most, **options)["sets"]
    return {(each["a"], each["b"]): each["count"] for each in found}


def quasi_cyclic(shifts, z):
    def block(shift):
        return np.roll(np.eye(z, dtype=int), shift, axis=1) * (shift >= 0)

    return np.block([[block(shift) for shift in row] for row in shifts])


def tanner():
    return quasi_cyclic([[5**row * 2**column % 31 for column in range(5)] for row in range(3)], 31)


@pytest.mark.filterwarnings("ignore::ldpcforge.LdpcforgeWarning")
@settings(max_examples=20)
@given(st.integers(0, 10**6), st.sampled_from([1, 2, 3]), st.integers(0, 5))
def test_counts_are_those_of_trying_every_subset(seed, z, odd_checks):
    random = np.random.default_rng(seed)
    shifts = random.integers(0, z, (9 // z, 12 // z))
    shifts[random.random(shifts.shape) > 0.2 + 0.2 * z] = -1
    shifts[0, 0] = 0
    matrix = quasi_cyclic(shifts, z)
    assert counted(matrix, 5, odd_checks) == by_trying_all(matrix, 5, odd_checks)


def test_tanners_code_has_its_published_sets_also_when_shuffled():
    shuffled = tanner()[::-1, np.random.default_rng(0).permutation(155)]
    expected = {(4, 4): 465, (5, 3): 155, (6, 4): 930, (7, 3): 930, (8, 2): 465, (8, 4): 5115}
    assert counted(tanner(), 8, 4) == counted(shuffled, 8, 4, workers=2) == expected
    assert len(symmetries(ldpcforge.load_code(shuffled))) == 465


def test_a_symmetry_keeps_the_punctured_columns():
    group = symmetries(ldpcforge.load_code(tanner(), puncture=range(31)))
    assert len(group) >= 31
    assert (group[:, :31] < 31).all()


def test_a_count_that_runs_out_of_time_says_so_and_carries_on(cli, tmp_path, monkeypatch):
    code = ldpcforge.construct(96, 48, degrees=3)
    ldpcforge.save_code(code, tmp_path / "h.alist")
    command = "floor", tmp_path / "h.alist", "--sets", "6,4", "--workers", 1, "-o", tmp_path / "out"
    whole, calls = listing.count_from, []

    def out_of_time_after_ten(code, bounds, orbits, roots, deadline):
        calls.append(roots)
        return whole(code, bounds, orbits, roots, 0 if len(calls) == 11 else deadline)

    monkeypatch.setattr(listing, "count_from", out_of_time_after_ten)
    stopped = cli(*command)
    assert (stopped.status, "give more --minutes" in stopped.err) == (2, True)
    found = cli(*command, "--json").json["sets"]
    assert len(calls) == 96 + 1
    assert {(each["a"], each["b"]): each["count"] for each in found} == counted(code, 6, 4)
    assert (tmp_path / "out/absorbing_sets.csv").read_text().startswith("a,b,count,")


@pytest.mark.parametrize(
    "options, cause",
    [
        ("", "give --ebn0"),
        ("--sets 8", "as 8,4"),
        ("--sets 99,2", "1 to 40 bits"),
        ("--sets 4.5,2", "not 4.5"),
        ("--sets 4,2 --ebn0 3", "takes no --ebn0"),
        ("--sets 4,2 --rule ms", "takes no --rule"),
        ("--ebn0 5 --minutes 0", "above 0"),
        ("--ebn0 5 --modulation nr-16qam", "and not for nr-16qam"),
        ("--ebn0 5 --channel bsc", "takes --probability"),
    ],
)
def test_bad_options_get_one_message(cli, options, cause):
    run = cli("floor", "ccsds-tc-32", *options.split())
    assert (run.status, run.err.count("\n")) == (2, 1)
    assert cause in run.err


@pytest.mark.long
def test_a_lone_light_codeword_is_found_in_a_long_code():
    """This lift has no blocks, so no symmetry leads to its one word of weight 10."""
    code = lift_protograph(built_in_protograph("ar3a-2/3"), 800, 0, "peg")
    found = light_words(code, 30)
    assert [len(each) for each in found].count(10) == 1
    assert all(is_codeword(code, each) for each in found)
