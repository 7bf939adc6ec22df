"""Encoders of dense codes and of DVB's staircase, on small codes, against the model's encoder."""

from dataclasses import replace
from itertools import islice

import numpy as np
import pytest

import ldpcforge
from ldpcforge.jobs.core_advice import advice_on_encoder
from ldpcforge_hdl.encoder import EncoderCore
from ldpcforge_hdl.timing import compile_encoder, encoder_clocks
from ldpcforge_model.codes.built_in import built_in_code
from ldpcforge_model.codes.code import Code
from ldpcforge_model.decoding.options import make_decoder
from ldpcforge_model.design import Design, Shape
from ldpcforge_model.schedule import encoding
from ldpcforge_model.schedule.gap_sums import gap_sums
from ldpcforge_model.schedule.sums import Sum, checked
from ldpcforge_sim.rtl.amaranth_bench import play_in_amaranth
from ldpcforge_sim.rtl.scenarios import ScenarioPlanner
from ldpcforge_sim.rtl.scoreboard import run_and_compare
from ldpcforge_sim.rtl.units import EncoderUnit
from random_designs import strided_code

# As in CCSDS C2 every block has two diagonals, so H lacks two of its rank.
EVEN = Code.from_first_rows(
    "even", [[0, 3, 13, 20, 26, 27, 39, 41], [1, 6, 14, 18, 27, 30, 40, 46]], n=52, z=13
)
STAIRCASES = [
    strided_code(12, 2, 4),
    replace(strided_code(12, 3, 6), punctured=range(36, 80, 5), shortened=range(14)),
]


def encoder_of(codes, **shape):
    return compile_encoder(Design(tuple(make_decoder(each, {}) for each in codes), Shape(**shape)))


def played(program, frames_of):
    unit, indices = EncoderUnit(program.design, seed=0), range(len(program.spans))
    planner = ScenarioPlanner(unit, 3 * max(encoder_clocks(program, each) for each in indices))
    found = run_and_compare(
        unit,
        planner.replay(frames_of(unit), 1),
        lambda bursts: [play_in_amaranth(EncoderCore(program), bursts[0], lambda _: None)],
    )
    assert not found.mismatches, str(found.mismatches[0])
    return found.played[0][1].received


def two_of_each(unit):
    return [each for code in range(len(unit.design.codes)) for each in islice(unit.mixed(code), 2)]


@pytest.mark.parametrize(
    "width",
    [
        (2, 5),
        pytest.param((3, 1), marks=pytest.mark.long),
        pytest.param((1, 13), marks=pytest.mark.long),
    ],
)
def test_taps_and_operands_give_the_models_bits(width, monkeypatch):
    monkeypatch.setattr(encoding, "DENSE_FROM", 0)
    monkeypatch.setattr(encoding, "_least_width", lambda *_: encoding.Width(*width))
    program = encoder_of([EVEN, built_in_code("ccsds-tc-32"), STAIRCASES[0]], bits_per_beat=8)
    assert (program.lanes, len(program.tables.operands), program.taps) == (13, *width)
    assert len(played(program, two_of_each)) == 6


def test_a_staircase_leaves_in_the_standards_order():
    program = encoder_of(STAIRCASES, bits_per_beat=8, bit_order="msb")
    assert program.lanes == 12
    assert len(played(program, two_of_each)) == 4


def test_a_staircase_takes_the_stated_clocks():
    program = encoder_of([strided_code(12, 3, 8)], bits_per_beat=3)
    *_, before, last = played(program, lambda unit: [unit.typical_frame() for _ in range(4)])
    assert last.clock - before.clock == encoder_clocks(program, 0)


def test_the_probe_refuses_sums_that_lack_a_term():
    *sums, (target, terms, _) = gap_sums(EVEN)
    assert checked(EVEN, [*sums, Sum(target, terms)], EVEN.z)
    assert not checked(EVEN, [*sums, Sum(target, terms[1:])], EVEN.z)


@pytest.mark.parametrize("name", ["ccsds-ar4ja-1024-4/5", "ccsds-c2-8160", "dvbs2-16200-1/4"])
def test_the_advised_beat_gives_the_aimed_speed(name):
    design = ldpcforge.load_design(name, bits_per_beat=8)
    clocks = [encoder_clocks(compile_encoder(design), 0)]
    core = {"bits_per_beat": 8, "encoder": {"clocks_per_frame": clocks}}
    [advice] = advice_on_encoder(design, core)
    beat = int(advice.partition("--bits-per-beat ")[2].split()[0])
    wider = encoder_of(design.codes, bits_per_beat=beat)
    assert design.codes[0].k / clocks[0] < 8 <= design.codes[0].k / encoder_clocks(wider, 0)


def test_a_sparse_code_keeps_its_narrow_encoder():
    program = encoder_of([built_in_code("wifi-648-1/2")], bits_per_beat=27)
    assert (len(program.tables.operands), program.taps) == (1, 1)
    assert encoder_clocks(program, 0) == 144
    assert not np.any(program.tables.keeps)
