"""The area estimate, against stored syntheses of designs that it was not fitted to."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

import ldpcforge
from ldpcforge.bundle.contents import decoder_verilog
from ldpcforge.explorer.front import on_the_front
from ldpcforge.jobs.generation import program_of
from ldpcforge.synthesis.estimate import Area, estimate, estimate_encoder
from ldpcforge.synthesis.families import FAMILIES
from ldpcforge.synthesis.flow import synthesize
from ldpcforge.synthesis.structure import CoreStructure, EncoderStructure
from ldpcforge.synthesis.targets import find_device
from ldpcforge_hdl.timing import compile_encoder

LINES = (Path(__file__).parents[2] / "benchmarks/area_samples.jsonl").read_text().splitlines()
HELD_OUT = [each for each in map(json.loads, LINES) if each["number"] >= 1000]


def stored(number):
    """The program of a design, and its syntheses."""
    samples = [each for each in HELD_OUT if each["number"] == number]
    code = samples[0]["code"]
    if code.startswith("peg-"):
        code = ldpcforge.construct(int(code[4:]), int(code[4:]) // 2, degrees=3)
    return program_of(code, samples[0]["options"]), samples


# Serial cores, then several blocks a clock, a row a clock, and copies.
@pytest.mark.parametrize("number", [1000, 1002, 1003, 1005, 1202, 1301, 1400])
def test_estimate_is_near_the_synthesis(number):
    program, samples = stored(number)
    structure = CoreStructure.of(program)
    for sample in samples:
        area = estimate(structure, program.design.decoder.arithmetic, sample["target"])
        assert area.luts == pytest.approx(sample["luts"], rel=0.15)


def test_an_encoder_has_an_estimate_on_every_target():
    program, samples = stored(1500)
    structure = EncoderStructure.of(compile_encoder(program.design))
    assert {sample["target"] for sample in samples} == set(FAMILIES)
    for sample in samples:
        area = estimate_encoder(structure, sample["target"])
        assert area.luts == pytest.approx(sample["luts"], rel=0.25)


@pytest.mark.long
@pytest.mark.parametrize("lanes, target", [(12, "xilinx"), (5, "ice40")])
def test_estimate_is_near_a_fresh_synthesis(lanes, target, tmp_path):
    program = program_of("wimax-576-2/3a", {"parallelism": lanes, "bits": "5,4,7"})
    found, _ = synthesize(decoder_verilog(program, "core"), "core", target, tmp_path).usage()
    area = estimate(CoreStructure.of(program), program.design.decoder.arithmetic, target)
    assert area.luts == pytest.approx(found["luts"], rel=0.15)
    assert area.brams == pytest.approx(found["brams"], rel=0.15)


def test_an_estimate_needs_room_for_its_lut_ram():
    part = find_device("xilinx", "xc7z010")
    assert Area(luts=10_000, memory_luts=6_000, brams=0).fits(part)
    assert not Area(luts=10_000, memory_luts=6_001, brams=0).fits(part)


def rows_of(designs):
    keys = "loss_db", "luts", "throughput_mbps", "synthesized"
    return [dict(zip(keys, each, strict=True)) for each in designs]


def test_an_estimate_of_the_same_area_leaves_a_synthesized_core_on_the_front():
    designs = [(0.15, 900, 10, True), (0.14, 900, 10, False), (0.15, 900, 10, False)]
    assert on_the_front(rows_of(designs)) == [True, True, False]


def test_the_front_drops_only_what_is_beaten_in_every_way():
    designs = [(0.1, 900, 10), (0.2, 800, 10), (0.2, 900, 10), (0.3, 950, 20), (0.1, 900, 10)]
    rows = rows_of((*each, False) for each in designs)
    assert on_the_front(rows) == [True, True, False, True, True]


@pytest.mark.parametrize(
    "options, luts, brams", [({"output": "soft"}, 700, 2.5), ({"statistics": True}, 166, 0)]
)
def test_estimate_adds_what_synthesis_did_for_an_option(options, luts, brams):
    plain, more = (
        estimate(CoreStructure.of(program), program.design.decoder.arithmetic, "xilinx")
        for program in (program_of("wifi-648-1/2", each) for each in ({}, options))
    )
    assert more.luts - plain.luts == pytest.approx(luts, rel=0.15)
    assert more.brams - plain.brams == brams


def test_a_dvb_core_has_an_estimate_with_its_queue_of_addresses():
    program = program_of("dvbs2-16200-8/9", {"parallelism": 45})
    whole, arithmetic = CoreStructure.of(program), program.design.decoder.arithmetic
    rest = replace(whole, rams=tuple(ram for ram in whole.rams if ram.kind != "addresses"))
    assert estimate(whole, arithmetic, "ecp5").luts > estimate(rest, arithmetic, "ecp5").luts
