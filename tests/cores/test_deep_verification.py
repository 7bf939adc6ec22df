"""The compiled bench finds what cocotb's finds, and says what it has covered."""

import json
import re
import shutil
from dataclasses import replace

import pytest

import ldpcforge
from ldpcforge.bundle.manifest import open_bundle
from ldpcforge.bundle.sheet.curves import RtlCount
from ldpcforge.jobs import depth
from ldpcforge.jobs.depth import Depth, choose_depth
from ldpcforge_sim.montecarlo.point import Point
from ldpcforge_sim.rtl.coverage import Coverage
from ldpcforge_sim.rtl.scenarios import ScenarioPlanner
from ldpcforge_sim.rtl.scoreboard import run_and_compare
from ldpcforge_sim.rtl.simulators import CocotbBench
from ldpcforge_sim.rtl.units import DecoderUnit
from ldpcforge_sim.rtl.verilated import compile_core

DMA = {"tkeep": True, "pack_llrs": True, "reset": "low", "input_bits": 6, "tag_bits": 3}


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("deep")
    options = {"iterations": 6, "bler": 0.01, "clock": 200, "frames": 1200}
    return folder, ldpcforge.build("ccsds-tc-32", folder, **options, **DMA)


def test_the_simulators_share_the_frames(pristine, monkeypatch):
    bundle = open_bundle(pristine)
    assert choose_depth(bundle, None, None) == Depth("icarus", 5000, 4952)
    assert choose_depth(bundle, 12, None) == Depth("icarus", 12)
    assert choose_depth(bundle, None, "icarus") == Depth("icarus", 200)
    monkeypatch.setattr(depth, "installed_simulators", list)
    assert choose_depth(bundle, 12, "verilator") == Depth(None, 12, 12)
    monkeypatch.undo()
    monkeypatch.setattr(depth, "lacking_for_verilator", lambda: "make")
    assert choose_depth(bundle, None, None) == Depth("icarus", 200)


@pytest.mark.parametrize(
    ("frames", "errors", "is_drawn"),
    [(10, 10, False), (100, 5, True), (999, 4, False), (1000, 0, True)],
)
def test_a_point_of_few_frames_is_not_drawn(frames, errors, is_drawn):
    point = Point(2.0, 16, frames=frames, frame_errors=errors)
    assert RtlCount(point, "icarus", 0).is_drawn == is_drawn


def test_coverage_adds_up_over_runs(tmp_path):
    coverage = Coverage()
    for counts, rose, fell in (((3, 0, 0), "011", "001"), ((0, 2, 0), "000", "110")):
        points = (f"C '\x01f\x02a.v\x01l\x02{at + 7}' {count}\n" for at, count in enumerate(counts))
        (tmp_path / "lines.dat").write_text("".join(points))
        signals = "TOP.TOP.x", "TOP.core.clk", "TOP.core.lane0.x", "TOP.core.lane12.x"
        (tmp_path / "toggles.txt").write_text("".join(f"{x} {rose} {fell}\n" for x in signals))
        coverage.add_run(tmp_path)
    assert coverage.report() == {
        "lines": 3,
        "lines_reached": 2,
        "missed_lines": [9],
        "bits": 6,
        "bits_toggled": 4,
        "untoggled": {"lane*.x": 2},
    }


@pytest.mark.slow
def test_build_goes_deep_and_states_its_coverage(built):
    folder, found = built
    assert (found["frames"], found["compiled_frames"], found["mismatches"]) == (1200, 1152, 0)
    assert (found["simulator"], found["cocotb_simulator"]) == ("verilator", "icarus")
    for case in ("stopped early", "every buffer full", "with a tie for a check's minimum"):
        assert found["cases"][case] > 0, case
    assert found["cases"]["resets in mid-frame"] > 10
    coverage = found["coverage"]
    assert 0.9 * coverage["lines"] < coverage["lines_reached"] < coverage["lines"]
    assert 0.9 * coverage["bits"] < coverage["bits_toggled"] < coverage["bits"]
    # Bits 2 to 7 of the status are constant, and every bit of the input has noise.
    assert coverage["untoggled"]["m_axis_tuser"] in range(6, 10)
    assert "s_axis_tdata" not in coverage["untoggled"]

    (code,), page = found["codes"], (folder / "datasheet.html").read_text()
    assert code["latency_clocks"] < found["queued_latency_clocks"] <= code["worst_latency_clocks"]
    assert f"{coverage['bits_toggled']:,} of {coverage['bits']:,}" in page
    assert f"{code['worst_latency_clocks']:,}" in page
    assert re.search(r"--frames 1200\s.*--clock 200", page, re.DOTALL)
    assert "--simulator" not in page
    points = json.loads((folder / "rtl_curve.json").read_text())["points"]
    assert min(each["counts"]["frames"] for each in points) >= 100
    assert sum(each["counts"]["frame_errors"] >= 10 for each in points) >= 3


def compiled(bundle, folder):
    folder.mkdir()
    return compile_core(bundle.core["top"], bundle.sources, bundle.design, folder, optimized=False)


@pytest.mark.slow
def test_both_benches_see_the_same_clocks(built, tmp_path):
    bundle = open_bundle(built[0])
    unit = DecoderUnit(bundle.design, 0)
    planner = ScenarioPlanner(unit, 1000)
    [[scenario]] = planner.replay([unit.slowest_frame(2) for _ in range(12)], 1)
    scenario.burst.blocked_clocks = 2000
    cocotb = CocotbBench("icarus", bundle.core["top"], bundle.sources, tmp_path / "cocotb")
    [[ours]], [[theirs]] = (
        bench.play([[scenario.burst]]) for bench in (compiled(bundle, tmp_path / "own"), cocotb)
    )
    assert ours.was_full and theirs.was_full
    # The sink of cocotbext-axi answers a pause a clock or two later.
    for mine, other in zip(ours.received, theirs.received, strict=True):
        assert replace(mine, clock=0, start=0) == replace(other, clock=0, start=0)
        assert abs(mine.clock - other.clock) <= 2 and abs(mine.start - other.start) <= 2


FAULTS = {
    "hang": (r"assign m_axis_tvalid = \w+;", "assign m_axis_tvalid = 1'b0;"),
    "before it was taken": (r"\.o_ready\(m_axis_tready\)", ".o_ready(1'b1)"),
    "first wrong bit": (r"= total\[7\] \^ total\[6\];", "= 1'b0;"),
}


@pytest.mark.parametrize(
    "named",
    [pytest.param(x, marks=pytest.mark.slow if "taken" in x else pytest.mark.long) for x in FAULTS],
)
def test_the_compiled_bench_finds_a_fault(pristine, tmp_path, named):
    bundle = open_bundle(shutil.copytree(pristine, tmp_path / "core"))
    (source,) = bundle.sources
    text, changes = re.subn(*FAULTS[named], source.read_text(), count=1)
    assert changes
    source.write_text(text)
    unit = DecoderUnit(bundle.design, 0)
    plan = ScenarioPlanner(unit, 1000).plan(200, 4)
    mismatches = run_and_compare(unit, plan, compiled(bundle, tmp_path / "run").play).mismatches
    assert any(named in each.detail for each in mismatches)


@pytest.mark.long
def test_a_fault_that_only_the_deep_run_meets_leaves_its_evidence(built, tmp_path):
    """Only a long run has a frame of more than 127 iterations."""
    folder = shutil.copytree(built[0], tmp_path / "core")
    (source,) = open_bundle(folder).sources
    sound = "at_limit <= passes == limit;"
    assert sound in source.read_text()
    source.write_text(source.read_text().replace(sound, "at_limit <= passes[6:0] == limit[6:0];"))
    found = ldpcforge.verify(folder)
    assert found["compiled_frames"] > 0 and found["first_mismatch"]["iteration_limit"] > 127
    assert found["first_mismatch"]["waveform"]
    assert "Failed" in (folder / "datasheet.html").read_text()
