"""A tool that breaks gives no verdict on the core, and a fault of the core still gives one."""

import os
import re
import shutil
import sys
import tempfile

import pytest

from ldpcforge_sim.rtl import simulators

ICARUS = "--frames", 2, "--simulator", "icarus"


@pytest.fixture
def replace_tool(tmp_path, monkeypatch):
    """Put a script in front of a program on the PATH. In it, `$real` is that program."""

    def put(name, script):
        (tmp_path / name).write_text(f"#!/bin/sh\nreal={shutil.which(name)}\n{script}\n")
        (tmp_path / name).chmod(0o755)
        monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)

    return put


def assert_no_verdict(run, cause):
    assert (run.status, run.err.count("\n")) == (2, 1)
    assert cause in run.err


ONCE_UNDER_WAY = '(until [ -e progress ]; do sleep 0.01; done; kill -s {} $$) & exec $real "$@"'
BREAKS = {
    "no compiler": ("iverilog", "echo 'ivl: not found'; exit 127", "ivl: not found"),
    "a killed compiler": ("iverilog", "kill -s KILL $$", "signal 9"),
    "a compiler that cannot write": ("iverilog", 'ulimit -f 1; exec $real "$@"', "icarus broke"),
    "no start": ("vvp", "echo 'error while loading libvpi'; exit 127", "loading libvpi"),
    "no output": ("vvp", "exit 0", "it printed nothing"),
    "SIGKILL": ("vvp", ONCE_UNDER_WAY.format("KILL"), "signal 9"),
    "SIGTERM": ("vvp", ONCE_UNDER_WAY.format("TERM"), "icarus broke"),
    "no room": ("vvp", 'ulimit -f 0; exec $real "$@"', "File too large"),
}


@pytest.mark.parametrize(
    "how", [pytest.param(how, marks=[pytest.mark.slow] * ("SIG" in how)) for how in BREAKS]
)
def test_a_broken_simulator_leaves_no_record(bundle, cli, contents, replace_tool, how):
    tool, script, cause = BREAKS[how]
    before = contents(bundle)
    replace_tool(tool, script)
    assert_no_verdict(cli("verify", bundle, "--frames", 100, "--simulator", "icarus"), cause)
    assert contents(bundle) == before


def test_a_missing_cpp_compiler_is_no_fault_of_the_core(bundle, cli, contents, replace_tool):
    before = contents(bundle)
    replace_tool("make", "echo 'make: *** g++: No such file'; exit 2")
    assert_no_verdict(cli("simulate", bundle, "--ebn0", 2, "--rtl"), "g++: No such file")
    assert contents(bundle) == before


@pytest.mark.parametrize(
    "script, cause",
    [
        ("kill -s KILL $$", "signal 9"),
        ("echo '{' > netlist.json", "could not write all"),
        ("echo 'MemoryError: none is left'; exit 1", "MemoryError"),
        ('echo "ERROR: Can\'t open output file"; exit 1', "Can't open"),
    ],
)
def test_a_broken_yosys_is_no_fault_of_the_core(
    bundle, cli, tmp_path, replace_tool, monkeypatch, script, cause
):
    replace_tool("python", script)
    monkeypatch.delenv("LDPCFORGE_YOSYS", raising=False)
    monkeypatch.setattr(sys, "executable", str(tmp_path / "python"))
    assert_no_verdict(cli("synth", bundle, "--target", "xilinx"), cause)


@pytest.mark.slow
def test_any_name_of_a_folder_verifies(bundle, cli, tmp_path, monkeypatch):
    name = 'it\'s "a" $(b) `c` \\ ü;#\n-d'
    (scratch := tmp_path / f"scratch {name}").mkdir()
    monkeypatch.setenv("TMPDIR", str(scratch))
    monkeypatch.setattr(tempfile, "tempdir", None)
    run = cli("verify", bundle.rename(tmp_path / name), *ICARUS, "--json")
    assert (run.status, run.json["frames"], run.json["mismatches"]) == (0, 2, 0)


def wrap(bundle, body, *ports):
    """Give the top module `body`, which then drives `ports` in place of the core."""
    path = bundle / "rtl/mine.v"
    text = path.read_text()
    start = re.search(r"module mine\b", text).start()
    top = text[start : text.index("endmodule", start)]
    changed = top
    for port in ports:
        changed, found = re.subn(
            rf"\({port}\)|(?<=assign ){port}\b",
            lambda at: "()" if "(" in at[0] else "spare",
            changed,
        )
        assert found == 1
    path.write_text(text.replace(top, changed.replace(");", "); wire spare;", 1) + body + "\n"))


LATER = "reg [7:0] age = 0; always @(posedge clk) age <= age + (age < 9); "


@pytest.mark.slow
@pytest.mark.parametrize("port", ["s_axis_tready", "m_axis_tvalid"])
def test_an_x_in_a_handshake_is_a_mismatch(bundle, cli, port):
    wrap(bundle, f"{LATER} assign {port} = age < 9 ? 1'b0 : 1'bx;", port)
    run = cli("verify", bundle, *ICARUS)
    assert (run.status, f"X or Z on {port}" in run.out) == (1, True)


@pytest.mark.slow
def test_a_loop_without_delay_is_a_mismatch(bundle, cli, monkeypatch):
    monkeypatch.setattr(simulators, "STUCK_SECONDS", 0.5)
    wrap(bundle, f"{LATER} reg spin = 0; always @(posedge clk) while (age == 9) spin = !spin;")
    run = cli("verify", bundle, *ICARUS)
    assert (run.status, "a loop without delay" in run.out) == (1, True)


@pytest.mark.slow
def test_a_missing_port_is_a_mismatch(bundle, cli):
    path = bundle / "rtl/mine.v"
    path.write_text(path.read_text().replace("m_axis_tuser", "status"))
    run = cli("verify", bundle, *ICARUS)
    assert (run.status, "no port m_axis_tuser" in run.out) == (1, True)


@pytest.mark.parametrize(
    "verilog", ["", "module mine; wire; endmodule", "module mine; a b(); endmodule"]
)
def test_verilog_that_cannot_be_built_is_a_failed_check(bundle, cli, verilog):
    (bundle / "rtl/mine.v").write_text(verilog)
    run = cli("verify", bundle, *ICARUS)
    assert (run.status, "cannot build the Verilog" in run.err) == (1, True)
