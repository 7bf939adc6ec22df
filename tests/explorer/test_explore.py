"""`explore` on a small code. The time and the accuracy targets are in benchmarks/."""

import json

import pandas as pd
import pytest

import ldpcforge
from ldpcforge.explorer import trials
from ldpcforge.jobs import exploration
from ldpcforge.synthesis.flow import count_cells
from ldpcforge_model.errors import MissingToolError
from ldpcforge_sim.waterfall import find_waterfall

CODE, K, EDGES = "ccsds-tc-128", 64, 512
LOSS = "--bler", 0.1, "--max-loss", 0.3
QUICK = "--rule", "oms", "--scale", "uniform", "--frames", 8, "--workers", 1, "--json"


@pytest.fixture
def no_yosys(monkeypatch):
    def missing(*_):
        raise MissingToolError("yosys is not installed")

    monkeypatch.setattr(exploration, "tool_versions", missing)


@pytest.mark.long
def test_a_pinned_format_gets_the_lanes_that_the_throughput_needs(cli, tmp_path, no_yosys):
    need = "--bler", 0.1, "--max-loss", 1, "--throughput", 4, "--target", "xilinx", "--clock", 100
    pins = "--iterations", 4, "--bits", "5,5,7", "--floor", "1e-6@11"
    run = cli("explore", "ccsds-tc-32", *need, *pins, "-o", tmp_path, *QUICK)
    found, best = run.json, run.json["best"]
    assert (run.status, found["verified"], best["misses"]) == (0, True, [])
    assert (best["bits"], best["iterations"], best["measured_at_ports"]) == ("5,5,7", 4, True)
    assert best["parallelism"] == found["core"]["parallelism"] > 1
    assert best["throughput_mbps"] >= 4
    page = (tmp_path / "datasheet.html").read_text()
    assert "ldpcforge explore ccsds-tc-32" in page
    assert best["floor_interval"][1] <= found["floor"]["bler"] == 1e-6
    assert "--floor 1e-06@11.0" in page
    assert "at Eb/N0 11 dB" in page


@pytest.mark.slow
def test_the_chosen_design_meets_the_requirements_on_every_count(cli, tmp_path):
    need = *LOSS, "--throughput", 1.2, "--iterations", 6, "--target", "ice40"
    run = cli("explore", CODE, *need, "-o", tmp_path, *QUICK)
    found, best = run.json, run.json["best"]
    assert (run.status, found["verified"], best["misses"]) == (0, True, [])
    assert best in found["candidates"]

    core = json.loads((tmp_path / "core.json").read_text())
    assert (core["bits"], core["parallelism"]) == (best["bits"], best["parallelism"])
    assert best["clocks_per_frame"] == 6 * core["codes"][0]["clocks_per_iteration"]
    routed = json.loads((tmp_path / "synth/ice40.json").read_text())
    again = ldpcforge.synth(tmp_path, "ice40", seed=routed["seed"])
    assert (again["luts"], again["fmax_mhz"]) == (best["luts"], best["fmax_mhz"])
    rate = K * again["fmax_mhz"] / best["clocks_per_frame"]
    assert best["throughput_mbps"] == pytest.approx(rate, abs=1e-3)
    assert best["early_stop_mbps"] > rate >= 1.2
    assert K * again["fmax_mhz"] / (6 * EDGES / (best["parallelism"] - 1)) < 1.2

    decoder = ldpcforge.load_design(tmp_path).decoder
    assert find_waterfall(decoder, 0.1, seed=77, errors=4000).loss.loss_db <= 0.3
    assert pd.read_csv(tmp_path / "candidates.csv").luts.tolist() == [
        each["luts"] for each in found["candidates"]
    ]
    assert (tmp_path / "front.png").read_bytes().startswith(b"\x89PNG")
    assert "ldpcforge explore" in (tmp_path / "datasheet.html").read_text()


@pytest.mark.long
def test_a_free_limit_is_traded_against_lanes(cli, tmp_path, no_yosys):
    need = *LOSS, "--throughput", 4, "--target", "xilinx", "--clock", 100
    run = cli("explore", CODE, *need, "-o", tmp_path, *QUICK)
    found, best = run.json, run.json["best"]
    assert "stays an estimate" in run.err
    assert (best["synthesized"], best["fmax_mhz"], best["clock_mhz"]) == (False, None, 100)
    assert found["reference_iterations"] == 50
    assert best["throughput_mbps"] >= 4
    assert len({each["iterations"] for each in found["candidates"]}) > 2
    for each in found["candidates"]:
        assert each["luts"] >= 0.97 * best["luts"] or each["misses"] or each["error_floor"]

    ours = ldpcforge.simulate(tmp_path, best["ebn0"], errors=4000, seed=5).points[0]
    theirs = ldpcforge.simulate(
        CODE, best["ebn0"] - best["loss_db"], rule="bp", iterations=50, errors=4000, seed=5
    ).points[0]
    assert (ours.bler, theirs.bler) == pytest.approx((0.1, 0.1), rel=0.12)


@pytest.mark.long
def test_a_mean_throughput_and_a_latency_are_met_together(cli, tmp_path, no_yosys):
    need = "--bler", 0.1, "--max-loss", 1, "--target", "xilinx", "--clock", 100
    need += "--throughput", 30, "--mean-at", 6, "--max-latency", 7
    run = cli(
        "explore",
        "ccsds-tc-32",
        *need,
        "--iterations",
        8,
        "--bits",
        "5,5,7",
        "-o",
        tmp_path,
        *QUICK,
    )
    found, best = run.json, run.json["best"]
    assert (run.status, found["verified"], best["misses"]) == (0, True, [])
    [code] = found["core"]["codes"]
    assert best["latency_us"] == code["latency_clocks"] / 100 <= found["max_latency"] == 7
    assert best["throughput_mbps"] >= 30 > 16 * 100 / (8 * code["clocks_per_iteration"])
    assert found["core"].get("copies") == best.get("copies")
    page = (tmp_path / "datasheet.html").read_text()
    assert all(each in page for each in ("--mean-at 6", "--max-latency 7", "early stop, at 6 dB"))


@pytest.mark.long
def test_the_encoder_counts_in_the_area(cli, tmp_path):
    need = "--bler", 0.1, "--max-loss", 1, "--throughput", 1, "--target", "gowin", "--clock", 100
    pins = "--iterations", 4, "--bits", "5,5,7", "--encoder"
    run = cli("explore", "ccsds-tc-32", *need, *pins, "-o", tmp_path, *QUICK)
    best, part = run.json["best"], run.json["core"]["encoder"]
    decoder = json.loads((tmp_path / "synth/gowin.json").read_text())
    encoder = count_cells((tmp_path / part["sources"][0]).read_text(), part["top"], "gowin")
    assert best["encoder_luts"] == encoder["luts"] == best["luts"] - decoder["luts"]
    assert best["estimated_luts"] == pytest.approx(best["luts"], rel=0.2)
    assert pd.read_csv(tmp_path / "candidates.csv").encoder_luts.min() > 0
    assert f"the encoder takes {encoder['luts']:,}" in (tmp_path / "datasheet.html").read_text()


@pytest.mark.slow
def test_a_slow_route_leads_to_more_lanes(cli, tmp_path, monkeypatch):
    routed = []

    def route(sources, top, family, device, seed, wanted, encoder):
        routed.append(wanted)
        return {"luts": 1000 * len(routed), "memory_luts": 0, "brams": 1, "fmax_mhz": 20.0}

    monkeypatch.setattr(trials, "measure", route)
    monkeypatch.setattr(exploration, "document", lambda *_, **__: {"verified": True})
    need = {"bler": 0.1, "max_loss": 1, "throughput": 1.2, "target": "ice40"}
    found = ldpcforge.explore(CODE, tmp_path, **need, iterations=6, bits="5,5,7")
    assert routed[0] > 20 >= routed[-1]
    assert found["best"]["throughput_mbps"] >= 1.2
    first = next(each for each in found["candidates"] if each["luts"] == 1000)
    assert first["misses"] == ["throughput"]
    assert first["parallelism"] < found["best"]["parallelism"]


@pytest.mark.parametrize(
    "need, missed",
    [
        (("--max-loss", 1, "--throughput", 5000), "throughput"),
        pytest.param(("--max-loss", -0.5, "--throughput", 1), "loss", marks=pytest.mark.slow),
        pytest.param(
            ("--max-loss", 1, "--throughput", 16, "--device", "hx1k"),
            "device",
            marks=pytest.mark.slow,
        ),
    ],
)
def test_a_requirement_out_of_reach_gives_the_nearest(cli, tmp_path, no_yosys, need, missed):
    ldpcforge.generate(CODE, tmp_path, parallelism=1)
    earlier = (tmp_path / "core.json").read_text()
    fixed = "--bler", 0.1, "--target", "ice40", "--clock", 100, "--iterations", 5, "--bits", "6,6,8"
    run = cli("explore", CODE, *need, *fixed, "-o", tmp_path, *QUICK)
    assert (run.status, run.json["best"]) == (1, None)
    (nearest,) = (each for each in run.json["nearest"] if each["misses"] == [missed])
    design = ldpcforge.load_design(tmp_path / f"nearest/misses_{missed}.toml")
    assert design.shape.parallelism == nearest["parallelism"]
    assert (tmp_path / "nearest/front.png").is_file()
    assert (tmp_path / "core.json").read_text() == earlier
    if missed == "throughput":
        fitting = [each for each in run.json["candidates"] if "device" not in each["misses"]]
        rates = [each["throughput_mbps"] for each in fitting]
        assert nearest["throughput_mbps"] == max(rates)


@pytest.mark.parametrize(
    "options, cause",
    [
        (("--target", "xilinx"), "--clock"),
        (("--throughput", 0), "--throughput must be above 0"),
        (("--clock", "nan"), "--clock must be above 0"),
        (("--rule", "bp"), "no fixed-point form"),
        (("--schedule", "flooding"), "a core is layered"),
        (("--iterations", 300), "1 to 255"),
        (("--parallelism", 100), "parallelism 100"),
        (("--ram", "distributed"), "no distributed RAM"),
        (("--throughput", 3e6), "is in Mb/s"),
        (("--clock", 200e6), "is in MHz"),
        (("--top", "module"), "keyword"),
        (("--max-latency", 16e-6), "is in microseconds"),
        (("--mean-at", 3, "--no-early-stop"), "under early stop"),
    ],
)
def test_bad_input_is_refused_before_any_work(cli, tmp_path, options, cause):
    need = *LOSS, "--throughput", 1, "--target", "ice40"
    run = cli("explore", CODE, *need, *options, "-o", tmp_path / "out")
    assert run.status == 2
    assert cause in run.err
    assert len(run.err.splitlines()) == 1
    assert not (tmp_path / "out").exists()


def test_a_file_of_the_users_is_not_overwritten(cli, tmp_path):
    (tmp_path / "front.png").write_text("mine")
    run = cli("explore", CODE, *LOSS, "--throughput", 1, "--target", "ice40", "-o", tmp_path)
    assert run.status == 2
    assert (tmp_path / "front.png").read_text() == "mine"
