"""Cores that take several blocks a clock, or a whole row."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import ldpcforge
from ldpcforge.jobs.bench import open_bench
from ldpcforge.jobs.depth import Depth
from ldpcforge.jobs.generation import program_of, write_bundle
from ldpcforge.jobs.verification import run_verification
from ldpcforge_hdl.core import DecoderCore
from ldpcforge_hdl.timing import speed_of
from ldpcforge_model.codes.code import Code
from ldpcforge_model.errors import CheckFailedError, InputError
from ldpcforge_model.schedule.checker import check_program
from ldpcforge_sim.rtl.amaranth_bench import play_in_amaranth
from ldpcforge_sim.rtl.frame_clocks import measure_frame_clocks
from ldpcforge_sim.rtl.members import Member
from ldpcforge_sim.rtl.scenarios import ScenarioPlanner
from ldpcforge_sim.rtl.units import DecoderUnit
from random_designs import EXAMPLES, KINDS, wide_cores

pytestmark = pytest.mark.filterwarnings("ignore::ldpcforge.LdpcforgeWarning")
of_each_kind = pytest.mark.parametrize("kind", [*KINDS, "several codes"])
with_and_without_rows = pytest.mark.parametrize("rows", [False, True], ids=["blocks", "rows"])


def assert_bit_exact(folder, codes, options, frames):
    bundle = write_bundle(codes, folder, None, options)
    found = run_verification(bundle, frames, "icarus")
    assert (found["frames"], found["mismatches"]) == (frames, 0), str(found.get("first_mismatch"))
    return bundle.core, found


@pytest.mark.parametrize(
    "options",
    [
        {"blocks_per_clock": 3, "parallelism": 2, "frames_in_flight": 3, "statistics": True},
        {"blocks_per_clock": "row", "parallelism": 3, "frames_in_flight": 2, "output": "soft"},
        pytest.param(
            {"blocks_per_clock": 2, "parallelism": 4, "frames_in_flight": 1, "rule": "approx-bp"},
            marks=pytest.mark.long,
        ),
        pytest.param(
            {"blocks_per_clock": "row", "rule": "approx-bp", "statistics": True},
            marks=pytest.mark.long,
        ),
    ],
    ids=["banked", "row", "routed", "deep row"],
)
def test_a_wide_core_is_bit_exact_and_as_quick_as_stated(small_qc, tmp_path, options):
    options = options | {"iterations": 3}
    core, found = assert_bit_exact(tmp_path, small_qc, options, frames=8)
    assert core["blocks_per_clock"] == options["blocks_per_clock"]
    assert found["latency_clocks"] == core["codes"][0]["latency_clocks"]


@pytest.mark.long
@of_each_kind
@with_and_without_rows
@settings(max_examples=EXAMPLES, phases=[Phase.generate])
@given(data=st.data())
def test_random_wide_cores_are_bit_exact(kind, rows, data, tmp_path_factory):
    assert_bit_exact(tmp_path_factory.mktemp("core"), *data.draw(wide_cores(kind, rows)), frames=16)


@of_each_kind
@with_and_without_rows
@settings(max_examples=5, phases=[Phase.generate])
@given(data=st.data())
def test_the_schedule_is_proved_and_has_the_serial_order_of_checks(kind, rows, data):
    codes, options = data.draw(wide_cores(kind, rows))
    wide = program_of(codes, options).design
    if "parallelism" not in options:
        return
    serial = options | {"blocks_per_clock": 1, "parallelism": wide.shape.parallelism}
    for one, other in zip(
        wide.decoders, ldpcforge.load_design(codes, **serial).decoders, strict=True
    ):
        assert np.array_equal(one.check_order, other.check_order)


def test_the_ways_are_filled_evenly():
    program = program_of("wifi-648-5/6", {"blocks_per_clock": 2})
    assert program.schedules[0].lengths.tolist() == [11] * 4
    assert speed_of(program, 0).clocks_per_iteration == 44


def test_the_checker_catches_a_wrong_way(small_qc):
    program = program_of(small_qc, {"blocks_per_clock": 2})
    (schedule,), (frame,) = program.schedules, program.load.frames
    swapped = replace(schedule, ways=schedule.ways[::-1])
    other_way = frame.tiles.address ^ 1 << (schedule.depth - 1).bit_length()
    frame = frame._replace(tiles=frame.tiles._replace(address=other_way))
    for fault in ({"schedules": (swapped,)}, {"load": program.load._replace(frames=(frame,))}):
        with pytest.raises(CheckFailedError):
            check_program(replace(program, **fault))


@pytest.mark.parametrize("table", ["checks", "live", "sources", "entering", "leaving"])
def test_the_checker_catches_wrong_wires(small_qc, table):
    program = program_of(small_qc, {"blocks_per_clock": "row"})
    (schedule,) = program.schedules
    wrong = replace(schedule, **{table: np.roll(getattr(schedule, table), 1, axis=-1)})
    with pytest.raises(CheckFailedError):
        check_program(replace(program, schedules=(wrong,)))


def test_hidden_layers_are_found():
    """Four layers of eleven checks, with rows and columns in a random order."""
    random, blocks = np.random.default_rng(0), np.arange(7)
    first_rows = [(11 * blocks + row * blocks % 11).tolist() for row in range(4)]
    matrix = Code.from_first_rows("array", first_rows, 77, 11).matrix
    shuffled = Code("shuffled", matrix[random.permutation(44)][:, random.permutation(77)])
    program = program_of(shuffled, {"blocks_per_clock": "row"})
    assert (program.lanes, speed_of(program, 0).clocks_per_iteration) == (11, 4)


def test_a_row_core_tests_a_frame_without_another_pass(small_qc):
    """At the limit, a frame follows the last with no clock between them."""
    program = program_of(
        small_qc, {"blocks_per_clock": "row", "frames_in_flight": 3, "iterations": 6}
    )
    unit = DecoderUnit(program.design, 0)
    found = measure_frame_clocks(
        unit,
        speed_of(program, 0).latency_clocks,
        lambda shards: [play_in_amaranth(DecoderCore(program), each, bool) for each in shards],
    )
    assert found.at_the_limit == 6 * 4


def test_a_stored_design_keeps_its_order_and_gets_new_ports(small_qc, tmp_path):
    serial = program_of(small_qc, {"parallelism": 4}).design
    ldpcforge.save_design(serial, tmp_path / "design.toml")
    assert "blocks_per_clock" not in (tmp_path / "design.toml").read_text()
    wide = program_of(tmp_path / "design.toml", {"blocks_per_clock": "3"}).design
    assert np.array_equal(wide.decoder.check_order, serial.decoder.check_order)
    assert wide.shape.parallelism == 4
    assert wide.shape.llrs_per_beat > serial.shape.llrs_per_beat


@pytest.mark.parametrize(
    "code, options, message",
    [
        ("ccsds-tc-128", {"blocks_per_clock": "rows"}, "from 1 to 16, or row, not rows"),
        ("ccsds-tc-128", {"blocks_per_clock": 0}, "from 1 to 16"),
        ("ccsds-tc-128", {"messages": "compressed"}, "with --messages compressed"),
        ("ccsds-tc-128", {"parallelism": 11, "blocks_per_clock": 6}, "network of 66 ports"),
        ("nr-bg2-z2", {"variable_length": True}, "with an NR core"),
        ("ccsds-tc-128", {"blocks_per_clock": "row", "variable_length": True}, "with --variable"),
        ("ccsds-tc-128", {"blocks_per_clock": "row", "frames_in_flight": 9}, "at most 8 stages"),
        ("nr-bg1-z384", {"blocks_per_clock": "row"}, "here there are 121,344"),
    ],
)
def test_what_cannot_be_built_is_refused(code, options, message):
    with pytest.raises(InputError, match=message):
        program_of(code, {"blocks_per_clock": 2} | options)


@pytest.mark.slow
def test_shortening_may_pass_all_the_blocks_of_a_way(tmp_path):
    """Each way has one block, so that of the last message block has few columns to count."""
    code = Code.from_first_rows("five", [[0, 4, 7, 9, 13]], n=15, z=3)
    options = {"parallelism": 1, "blocks_per_clock": 5, "variable_length": True, "iterations": 1}
    bundle = write_bundle(code, tmp_path, None, options)
    unit = DecoderUnit(bundle.design, 0)
    members = [Member(0).changed(shortened=count) for count in range(5, 12)]
    frames = [unit.traffic(member).random_llrs() for member in members for _ in range(4)]
    with open_bench(bundle, unit, Depth("icarus", len(frames))) as bench:
        assert not bench.play(ScenarioPlanner(unit, 500).replay(frames, 1)).mismatches
