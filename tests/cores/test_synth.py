"""`synth` on a small core. The area and clock targets are in benchmarks/."""

import json

import pytest

from ldpcforge.synthesis.flow import DoesNotFitError, require_room, synthesize
from ldpcforge.synthesis.targets import find_device


@pytest.mark.slow
def test_xilinx_area_has_no_latch_and_adds_up(bundle, cli):
    found = cli("synth", bundle, "--target", "xilinx", "--json").json
    assert found["fmax_mhz"] is None
    assert found["luts"] == found["logic_luts"] + found["memory_luts"]
    assert found["luts"] == sum(block["luts"] for block in found["blocks"].values())
    assert found["blocks"]["lanes"]["luts"] > 6 * 30
    assert found["memory_luts"] + found["brams"] > 0
    assert found["critical_path"]["lut_levels"] > 1
    assert f"{found['luts']:,} LUTs" in (bundle / "datasheet.html").read_text()


@pytest.mark.slow
def test_latch_is_refused(bundle, cli):
    source = bundle / "rtl/small_core.v"
    latch = "reg held; always @* if (m_axis_tready) held = rst; assign m_axis_tlast = held ^"
    source.write_text(source.read_text().replace("assign m_axis_tlast =", latch))
    run = cli("synth", bundle, "--target", "xilinx")
    assert run.status == 1
    assert "latch" in run.err


@pytest.mark.slow
def test_ice40_is_routed_or_says_the_shortfall(small_qc, tmp_path, cli):
    cli("generate", small_qc, "-o", tmp_path, "--parallelism", 1, "--bits", "4,4,5")
    found = cli("synth", tmp_path, "--target", "ice40", "--json").json
    assert found["device"] == "iCE40UP5K"
    assert found["fmax_mhz"] > 10
    assert json.loads((tmp_path / "synth/ice40.json").read_text())["luts"] == found["luts"]

    cli("generate", small_qc, "-o", tmp_path, "--bits", "8,8,10")
    run = cli("synth", tmp_path, "--target", "ice40", "--device", "hx1k")
    assert run.status == 1
    assert "does not fit iCE40HX1K" in run.err
    assert "too many" in run.err


@pytest.mark.long
@pytest.mark.parametrize("target", ["gowin", "ultrascale", "intel"])
def test_every_cell_is_counted_or_takes_no_lut(bundle, tmp_path, target):
    text = (bundle / "rtl/small_core.v").read_text()
    netlist = synthesize(text, "small_core", target, tmp_path)
    kinds = {cell["type"] for cell in netlist.cells.values()}
    free = {"$scopeinfo", "GND", "VCC", "BUFG", "CARRY4", "CARRY8", "MUXF7", "MUXF8", "MUXF9"}
    assert {kind for kind in kinds if not netlist.use(kind)[1]} <= free
    assert netlist.usage()[1]["lanes"]["luts"] > 6 * 30


@pytest.mark.long
def test_intel_states_its_alms(bundle, cli):
    found = cli("synth", bundle, "--target", "intel", "--device", "5CEBA4F23C8", "--json").json
    assert found["luts"] / 2 <= found["alms"] < found["luts"]
    page = (bundle / "datasheet.html").read_text()
    assert f"{found['alms']:,} ALMs" in page
    assert f'<th class="number">{found["inverters"]:,}' in page
    assert "--target intel --device 5CEA4" in page


@pytest.mark.long
@pytest.mark.parametrize("device", ["GW1N-9", "GW2A-18"])
def test_gowin_is_routed_on_a_part_of_the_stated_capacity(small_qc, tmp_path, cli, device):
    options = "--parallelism", 1, "--bits", "4,4,5", "--reset", "low"
    cli("generate", small_qc, "-o", tmp_path, *options)
    found = cli("synth", tmp_path, "--target", "gowin", "--device", device, "--json").json
    room, cells = find_device("gowin", device).capacity, found["utilization"]
    assert found["fmax_mhz"] > 30
    assert (room.luts, room.ffs) == (cells["LUT4"]["available"], cells["DFF"]["available"])
    assert room.memory_luts == 8 * cells["RAM16SDP4"]["available"]
    # The router adds a cell at each end of a carry chain.
    assert found["luts"] <= cells["LUT4"]["used"] < 1.15 * found["luts"]


@pytest.mark.parametrize(
    "given, name",
    [(None, "LFE5U-85F-8"), ("25k", "LFE5U-25F-8"), ("LFE5U-45F-6BG381C", "LFE5U-45F-6")],
)
def test_ecp5_names(given, name):
    assert find_device("ecp5", given).name == name


@pytest.mark.parametrize(
    "target, given, name",
    [
        ("gowin", None, "GW2A-LV18PG256C8/I7"),
        ("gowin", "GW1NR-9C", "GW1NR-LV9QN88PC6/I5"),
        ("ultrascale", "xczu3eg-sbva484-1", "XCZU3EG"),
        ("intel", "5CSEBA6U23I7", "5CSEA6"),
    ],
)
def test_a_device_is_found_again_by_the_name_in_a_datasheet(target, given, name):
    device = find_device(target, given)
    assert device.name == name
    assert find_device(target, name) == device


def test_intel_refuses_a_ram_style_that_yosys_would_ignore(small_qc, tmp_path, cli):
    cli("generate", small_qc, "-o", tmp_path, "--parallelism", 1, "--ram", "block")
    run = cli("synth", tmp_path, "--target", "intel")
    assert run.status == 2
    assert "--ram auto" in run.err


def test_an_encoder_takes_room_too():
    decoder = {"luts": 5_000, "memory_luts": 0, "ffs": 3_000, "brams": 4}
    require_room(device := find_device("ice40", "up5k"), decoder)
    with pytest.raises(DoesNotFitError, match=r"with its encoder .* 5,400 LUTs of 5,280"):
        require_room(device, decoder, decoder | {"luts": 400, "ffs": 300})


def test_unknown_device_lists_the_known(bundle, cli):
    run = cli("synth", bundle, "--target", "ice40", "--device", "up9k")
    assert run.status == 2
    assert "up5k" in run.err


def test_luts_as_memory_have_a_limit_of_their_own():
    area = {"luts": 12_000, "memory_luts": 6_500, "ffs": 5_000, "brams": 0}
    require_room(find_device("xilinx", "xc7z020"), area)
    with pytest.raises(DoesNotFitError, match=r"6,500 LUTs as memory of 6,000 \(500 too many"):
        require_room(find_device("xilinx", "xc7z010"), area)
