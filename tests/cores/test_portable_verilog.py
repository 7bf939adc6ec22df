"""The Verilog relies on nothing that a vendor's tool does otherwise, and a reviewer can read it."""

import re
import subprocess

import pytest

import ldpcforge
from ldpcforge.bundle.contents import decoder_verilog
from ldpcforge.bundle.manifest import core_report
from ldpcforge.jobs.generation import program_of
from ldpcforge_hdl.check.min_sum import MinSumUnit
from ldpcforge_hdl.wires import delayed

pytestmark = pytest.mark.filterwarnings("ignore::ldpcforge.LdpcforgeWarning")

slow = pytest.mark.slow

SHAPES = {
    "blocks": {"encoder": True},
    "folded": {"parallelism": 3, "llrs_per_beat": 8, "output": "message", "tag_bits": 3},
    "routed": {"parallelism": 5, "frames_in_flight": 1, "framing": "count"},
    "variable": {"variable_length": True, "messages": "compressed", "frames_in_flight": 3},
}
RAM_READ = "read_data <= words[read_address];"
COLLIDING_READ = (
    "read_data <= write_enable && write_address == read_address ? 'bx : words[read_address];"
)
IN_RESET = """module bench;
  reg clk = 0, rst = 1;
  wire ready, valid;
  core dut (.clk(clk), .rst(rst), .s_axis_tvalid(1'b0), .s_axis_tready(ready),
            .m_axis_tvalid(valid));
  always #5 clk = !clk;
  initial begin
    #1 $write("%b%b ", ready, valid);
    #19 rst = 0;
    #11 $write("%b%b ", ready, valid);
    rst = 1;
    #1 $write("%b%b", ready, valid);
    $finish(0);
  end
endmodule
"""


@pytest.fixture(params=["blocks", *(pytest.param(each, marks=slow) for each in list(SHAPES)[1:])])
def sources(request, small_qc, tmp_path):
    ldpcforge.generate(small_qc, tmp_path, top="core", **SHAPES[request.param])
    return sorted(tmp_path.glob("rtl/*.v"))


def test_core_decodes_with_no_initial_values_and_x_from_each_collision(sources, tmp_path):
    for source in sources:
        code = re.sub(r"//.*", "", source.read_text())
        assert not re.search(r"\binitial\b|\breg\b[^;(*]*[^<]=", code)
        writes = re.findall(r"words\[.*<=", code)
        assert set(writes) == {"words[write_address] <="}
        assert code.count(RAM_READ) == len(writes)
        source.write_text(code.replace(RAM_READ, COLLIDING_READ))
    found = ldpcforge.verify(tmp_path, frames=12, simulator="icarus")
    assert (found["frames"], found["mismatches"]) == (12, 0)


def test_verilog_is_readable_and_lints_clean(sources):
    for source in sources:
        text = source.read_text()
        assert set(re.findall(r"lint_off (\w+)", text)) <= {"DECLFILENAME", "WIDTH"}
        lint = ["verilator", "--lint-only", "-Wall", source]
        assert subprocess.run(lint, capture_output=True, text=True).stderr == ""
        assert not re.search(r"[\\$]\w|\b_\d+_\b", re.sub(r"\$(un)?signed", "", text))
        modules = re.findall(r"(?s)(\n[^\n]*)\nmodule \w+ (.*?)endmodule", text)
        assert all(before.startswith("\n//") for before, _ in modules)
        assert len({body for _, body in modules}) == len(modules) > 10


def test_ports_offer_nothing_in_reset(small_qc, tmp_path):
    (tmp_path / "all.v").write_text(decoder_verilog(program_of(small_qc, {}), "core") + IN_RESET)
    subprocess.run(["iverilog", "all.v"], cwd=tmp_path, check=True)
    shown = subprocess.run(["vvp", "-n", "a.out"], cwd=tmp_path, capture_output=True, text=True)
    assert shown.stdout == "00 10 00"


@pytest.mark.parametrize(
    "style, vivado, quartus, synplify",
    [
        ("block", "block", "M20K", "block_ram"),
        ("distributed", "distributed", "MLAB", "distributed"),
    ],
)
def test_ram_style_is_told_to_each_tool(small_qc, style, vivado, quartus, synplify):
    text = decoder_verilog(program_of(small_qc, {"ram": style}), "core")
    rams = re.findall(r"(.*)\n.* words \[", text)
    assert len(rams) >= 4
    for attributes in rams:
        assert f' ram_style = "{vivado}"' in attributes
        assert f' ramstyle = "{quartus},' in attributes
        assert f' syn_ramstyle = "{synplify},' in attributes


def test_wide_ports_count_in_place_of_reading_a_table():
    program = program_of("ccsds-c2-8160", {"llrs_per_beat": 16, "bits_per_beat": 128})
    assert sum(core_report(program, "core")["rom_bits"].values()) < 300_000


@slow
def test_schedule_follows_the_latency_that_a_check_unit_states(small_qc, tmp_path, monkeypatch):
    build = MinSumUnit.build

    def build_slower(unit, m):
        port = unit.message
        unit.message = early = port.like(port, name="early")
        build(unit, m)
        unit.message = port
        m.d.comb += port.eq(delayed(m, early, unit.message_latency, "message"))

    usual = ldpcforge.generate(small_qc, tmp_path / "usual", early_stop=False)
    monkeypatch.setattr(MinSumUnit, "message_latency", 2)
    monkeypatch.setattr(MinSumUnit, "build", build_slower)
    slower = ldpcforge.generate(small_qc, tmp_path / "slower", early_stop=False)
    found = ldpcforge.verify(tmp_path / "slower", frames=12, simulator="icarus")
    assert found["mismatches"] == 0
    latency = slower["codes"][0]["latency_clocks"]
    assert found["latency_clocks"] == latency > usual["codes"][0]["latency_clocks"]
