"""The tables of an NR core: their clocks, their proof, and the program of its encoder."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from ldpcforge.jobs.generation import program_of
from ldpcforge_hdl.timing import compile_encoder, speed_of
from ldpcforge_model.codes.lengths import Length
from ldpcforge_model.errors import CheckFailedError, InputError
from ldpcforge_model.schedule.checker import check_program
from ldpcforge_model.schedule.lifting_sets import LiftingSets


@cache
def widest_core():
    """Its shifter has the latency of a core of all NR."""
    names = [f"nr-bg{graph}-z{z}" for graph in (1, 2) for z in (3, 384)]
    return program_of(names, {"variable_length": True})


@pytest.mark.parametrize("index", [1, 3])
def test_few_clocks_are_lost_at_any_row_count(index):
    program = widest_core()
    graph = program.design.base_graphs[index]
    for rows in program.design.row_counts(index):
        assert 1 <= speed_of(program, index, rows).clocks_per_iteration / graph.blocks(rows) < 1.07


@pytest.mark.parametrize("gaps", ["gaps", "last_gaps"])
def test_checker_catches_a_gap_too_short(gaps):
    program = widest_core()
    tables = [replace(each, **{gaps: getattr(each, gaps) // 2}) for each in program.tables]
    with pytest.raises(CheckFailedError, match="read"):
        check_program(replace(program, tables=tuple(tables)))


def test_a_code_runs_on_the_largest_divisor_that_fits():
    names = ["nr-bg1-z384", "nr-bg2-z352", "nr-bg2-z13"]
    program = program_of(names, {"variable_length": True, "parallelism": 100})
    assert (program.sizes, program.parts) == ((96, 88, 13), (4, 4, 1))


def test_only_a_rule_of_two_magnitudes_is_compressed():
    options = {"max_z": 2, "rule": "approx-bp"}
    assert widest_core().design.compresses_messages
    assert not program_of("nr", options).design.compresses_messages
    with pytest.raises(InputError, match="gives each edge its own"):
        program_of("nr", options | {"messages": "compressed"})


def test_the_encoders_program_makes_the_codewords_of_every_lifting_set():
    design = program_of("nr", {"max_z": 16}).design
    program, sets = compile_encoder(design), LiftingSets(design)
    random, tables = np.random.default_rng(0), program.tables
    [operand] = tables.operands
    for index, (first, last) in enumerate(program.spans):
        rows = int(random.choice(design.row_counts(index)))
        code = design.member(index, Length(rows)).code
        message = random.integers(2, size=code.k, dtype=np.uint8)
        work, total = np.zeros((tables.target.max() + 1, code.z), np.uint8), 0
        for at in range(first, last[rows] + 1):
            words = message.reshape(-1, code.z) if tables.from_message[at] else work
            word = words[operand.source[at]] * ~operand.zeroed[at, 0]
            total = total ^ np.roll(word, -operand.shift[at, sets.of_code[index]])
            if tables.closes[at]:
                work[tables.target[at]], total = total, 0
        assert np.array_equal(work.ravel()[: code.n], code.encode(message))
