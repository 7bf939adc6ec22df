"""`worst_latency_clocks` is a bound, and a near one; `--clock` turns clocks into time."""

import pytest

import ldpcforge
from latencies import longest_latencies
from ldpcforge.bundle.contents import decoder_verilog
from ldpcforge.jobs.generation import program_of
from ldpcforge_hdl.timing import speed_of
from ldpcforge_hdl.worst_latency import worst_latencies
from ldpcforge_sim.rtl.units import DecoderUnit
from ldpcforge_sim.rtl.verilated import compile_core

pytestmark = pytest.mark.filterwarnings("ignore::ldpcforge.LdpcforgeWarning")
SLOW, LONG = pytest.mark.slow, pytest.mark.long


@pytest.mark.parametrize(
    ("codes", "options"),
    [
        pytest.param("ccsds-tc-32", {"frames_in_flight": 2}, marks=SLOW),
        pytest.param("ccsds-tc-32", {"frames_in_flight": 1}, marks=LONG),
        pytest.param("ccsds-tc-32", {"copies": 2}, marks=LONG),
        pytest.param("ccsds-tc-32", {"blocks_per_clock": "row"}, marks=LONG),
        pytest.param(["wifi-648-1/2", "wifi-648-5/6"], {"parallelism": 9}, marks=LONG),
    ],
)
def test_a_bench_comes_near_the_bound_and_not_past_it(codes, options, tmp_path):
    program = program_of(codes, options)
    (tmp_path / "core.v").write_text(decoder_verilog(program, "core"))
    bench = compile_core("core", [tmp_path / "core.v"], program.design, tmp_path, optimized=False)
    lone = speed_of(program, 0).latency_clocks
    seen = longest_latencies(DecoderUnit(program.design, 0), lone, bench.play, mixes=6)
    for index, bound in enumerate(worst_latencies(program)):
        assert seen[index] <= bound <= 1.5 * seen[index]


def test_a_clock_gives_speeds_in_time_and_changes_no_verilog(pristine, tmp_path, cli):
    run = cli("generate", pristine, "--top", "small_core", "--clock", 250, "-o", tmp_path, "--json")
    (code,) = run.json["codes"]
    assert run.json["clock_mhz"] == 250
    assert code["throughput_mbps"] == pytest.approx(
        250 * 24 / 8 / code["clocks_per_iteration"], 1e-3
    )
    assert code["worst_latency_us"] == code["worst_latency_clocks"] / 250
    assert code["latency_us"] == code["latency_clocks"] / 250
    assert "-period 4.000" in (tmp_path / "synth/small_core.sdc").read_text()
    assert "Mb/s at 250" in (tmp_path / "datasheet.html").read_text()
    verilog = "rtl/small_core.v"
    assert (tmp_path / verilog).read_text() == (pristine / verilog).read_text()


@pytest.mark.parametrize("clock", [0, -5, float("nan"), 125e6])
def test_a_clock_that_is_not_in_megahertz_is_refused(clock, tmp_path):
    with pytest.raises(ldpcforge.InputError, match="--clock is in MHz"):
        ldpcforge.generate("ccsds-tc-32", tmp_path, clock=clock)
