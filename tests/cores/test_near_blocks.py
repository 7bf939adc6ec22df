"""Codes that are nearly quasi-cyclic, as DVB's are, and blocks whose diagonals are merged."""

from dataclasses import replace

import numpy as np
import pytest

import ldpcforge
from ldpcforge.jobs.generation import program_of, write_bundle
from ldpcforge.jobs.verification import run_verification
from ldpcforge_hdl.timing import speed_of
from ldpcforge_model.codes.addresses import expand_addresses
from ldpcforge_model.codes.code import Code
from ldpcforge_model.errors import CheckFailedError, InputError
from ldpcforge_model.schedule.checker import check_program

pytestmark = pytest.mark.filterwarnings("ignore::ldpcforge.LdpcforgeWarning")
# Addresses 0 and 9 make a block of two diagonals, three places apart.
HEAVY, LIGHT = ([0, 9, 1], [2, 4, 6]), ([0, 4, 8], [2, 7])


def like_dvb(lines, z=12, q=3):
    groups = np.repeat(np.arange(len(lines)), list(map(len, lines)))
    return expand_addresses(np.concatenate(lines), groups, z, q * z, len(lines) * z)


def test_info_finds_the_blocks_and_z_states_them():
    found = {"z": 12, "strided": True, "lacking_edges": 1, "multi_diagonal_blocks": 1}
    assert ldpcforge.describe_code(like_dvb(HEAVY))["near_blocks"] == found
    assert "near_blocks" not in ldpcforge.describe_code("ccsds-tc-128")
    plain, stated = ldpcforge.load_code(like_dvb(HEAVY)), ldpcforge.load_code(like_dvb(HEAVY), z=12)
    assert (plain.near_z, stated.near_z, stated.z, stated.sha256) == (None, 12, 1, plain.sha256)


def test_a_refusal_of_z_names_the_block():
    matrix = ldpcforge.load_code("wifi-648-1/2").matrix.tolil()
    matrix[3 * 27 + 5, 2 * 27 + 1] = 1
    with pytest.raises(InputError, match="block row 3 and block column 2 is no circulant"):
        ldpcforge.load_code(matrix, z=27)
    strided = like_dvb(LIGHT).tolil()
    strided[5, 16] = 1
    with pytest.raises(InputError, match=r"block row 2 and block column 1 is no .* taken 3 apart"):
        ldpcforge.load_code(strided, z=12)


def test_an_h_keeps_its_routed_core_and_is_told_of_a_better(tmp_path):
    with pytest.warns(ldpcforge.LdpcforgeWarning, match="blocks of 12: with --merge-diagonals"):
        core = ldpcforge.generate(like_dvb(HEAVY), tmp_path, parallelism=4)
    assert core["network"] == "routed"
    assert "merge_diagonals" not in core
    again = program_of(tmp_path / "design.toml", {"merge_diagonals": True})
    assert (again.network, again.lanes, again.design.decoder.group) == ("rotator", 4, 4)


def test_lanes_that_no_routed_core_has_take_the_blocks():
    matrix = like_dvb(HEAVY, z=72)
    assert program_of(matrix, {"parallelism": 72}).design.decoder.group == 72
    with pytest.raises(InputError, match="meets a column twice; give --merge-diagonals"):
        program_of(matrix, {"parallelism": 72, "merge_diagonals": False})


def test_merged_checks_read_the_same_posteriors():
    """Both checks of each column see the channel values alone, so min-sum adds both neighbours."""
    ring = Code.from_first_rows("ring", [[0, 1]], 4, 4)
    llrs, options = np.array([[5, -2, 7, 3]]), {"rule": "ms", "iterations": 1}

    def posteriors(**more):
        design = ldpcforge.load_design(ring, **options, **more)
        return ldpcforge.decode(design, llrs, quantized=True, soft=True).posteriors[0].tolist()

    assert posteriors(merge_diagonals=True) == [5 - 2 + 3, -2 + 5 + 7, 7 - 2 + 3, 3 + 7 + 5]
    assert posteriors() == [16, 10, 13, 16]


@pytest.mark.parametrize("table", ["merged", "lacking", "write_position"])
def test_the_checker_sees_a_wrong_merge(table):
    program = program_of(like_dvb(HEAVY), {"z": 12})
    (schedule,) = program.schedules
    wrong = getattr(schedule, table).copy()
    if table == "write_position":
        (write,) = np.flatnonzero(schedule.merged[schedule.answered])
        wrong[[write - 1, write]] = wrong[[write, write - 1]]
    else:
        wrong[:] = False
    with pytest.raises(CheckFailedError):
        check_program(replace(program, schedules=(replace(schedule, **{table: wrong}),)))


def test_a_stored_group_must_be_a_layer(tmp_path):
    ldpcforge.save_design(like_dvb(HEAVY), path := tmp_path / "design.toml", z=12, parallelism=4)
    path.write_text(path.read_text().replace("group = 4", "group = 6"))
    with pytest.raises(InputError, match="each group of 6 checks"):
        ldpcforge.load_design(path)


def test_a_short_dvb_frame_has_a_row_for_each_block(tmp_path):
    program = program_of("dvbs2-16200-3/5", {})
    assert (program.lanes, program.frames_in_flight, len(program.sweeps[0].part)) == (90, 1, 198)
    assert speed_of(program, 0).clocks_per_iteration < 1.05 * 4 * 198
    ldpcforge.save_design(program.design, path := tmp_path / "design.toml")
    assert path.stat().st_size < 5000
    assert ldpcforge.load_design(path).decoder.ordering.key == program.design.decoder.ordering.key


def test_approx_bp_takes_a_lower_middle_level_for_dvb_unless_told(tmp_path):
    def level(code, **options):
        return ldpcforge.load_design(code, **options).settings.get("middle_llr")

    assert level("dvbs2-16200-1/4", rule="approx-bp") == 6
    assert level("wifi-1944-1/2", rule="approx-bp") is None
    path = tmp_path / "design.toml"
    ldpcforge.save_design("dvbs2-16200-1/4", path, rule="approx-bp", middle_llr=8)
    assert level(path) is None


@pytest.mark.slow
@pytest.mark.parametrize(
    "tables, options",
    [
        ((HEAVY, LIGHT), {"rule": "approx-bp", "frames_in_flight": 2, "statistics": True}),
        ((LIGHT, LIGHT[::-1]), {"messages": "compressed", "puncture": "30,41", "output": "soft"}),
    ],
    ids=["merged", "not merged"],
)
def test_a_core_that_counts_its_sweeps_is_bit_exact(tables, options, tmp_path):
    codes = [ldpcforge.load_code(like_dvb(each), z=12) for each in tables]
    bundle = write_bundle(codes, tmp_path, None, {"parallelism": 4, "iterations": 3, **options})
    assert "_schedule_sweeps" in bundle.sources[0].read_text()
    assert bundle.design.merges == (HEAVY in tables)
    found = run_verification(bundle, 12, "icarus")
    assert (found["frames"], found["mismatches"]) == (12, 0), str(found.get("first_mismatch"))
