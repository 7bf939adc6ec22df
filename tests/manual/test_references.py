"""The references of commands and formats say what the program does."""

import re
import runpy
import subprocess
import sys
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, Union, get_args, get_origin, get_type_hints, is_typeddict

import numpy as np
import pytest

import ldpcforge
from ldpcforge.cli.main import COMMANDS
from ldpcforge.jobs.studies import STUDIES
from ldpcforge_sim.code_design.evolution import guided, search
from ldpcforge_sim.results import COLUMNS
from manual_pages import ROOT

SCRIPT = runpy.run_path(ROOT / "scripts/command_reference.py")
RESULTS = SCRIPT["RESULTS"]
CODE = "ccsds-tc-32"
CORE = f"{CODE} --parallelism 1 --bits 3,3,4 --iterations 2 --frames-in-flight 1 -o core"
FORMAT = "--bits 4,4,6 --rule ms --step 1 --saturation clip --scale uniform"
# The last line of each is the one that is judged, with the type that the Python API gives it.
RUNS = {
    "build": ([f"build {CORE} --frames 2 --bler 0.1"], "BuildReport"),
    "codes": (["codes"], "CodeList"),
    "info": ([f"info {CODE}"], "CodeReport"),
    "convert": ([f"convert {CODE} -o h.qc"], None),
    "lift": (["lift ar4ja --z 8 -o h.qc"], None),
    "construct": (["construct --n 24 --k 12 -o h.alist"], None),
    "untangle": (["untangle ccsds-tc-128 -o h.qc"], None),
    "evolve": (["evolve --n 24 --k 12 --ebn0 2 --generations 1 --workers 1 -o h.alist"], None),
    "threshold": (["threshold ar4ja"], "ThresholdReport"),
    "search": (["search --rows 2 --columns 4 --method free --generations 2 -o b.txt"], None),
    "analyze": ([f"analyze {CODE} --ebn0 2 --only soft-llr --frames 20 -o a"], "AnalysisReport"),
    "study": (["study gamd -o study"], "StudyReport"),
    "encode": ([f"encode {CODE} messages.npy -o words.npy"], None),
    "decode": ([f"decode {CODE} llrs.npy -o bits.npy"], None),
    "simulate": ([f"simulate {CODE} --ebn0 2 --workers 1"], None),
    "plot": ([f"simulate {CODE} --ebn0 2 --workers 1 -o r.csv", "plot r.csv -o r.svg"], None),
    "floor": ([f"floor {CODE} --ebn0 8 --minutes 0.001 --workers 1"], "FloorReport"),
    "quantize": (
        [f"quantize {CODE} --bler 0.1 --max-loss 2 {FORMAT} --sweep step=2 --workers 1 -o q"],
        "QuantizeReport",
    ),
    "generate": ([f"generate {CORE}"], "CoreReport"),
    "verify": ([f"generate {CORE}", "verify core --frames 2"], "VerifyReport"),
    "synth": ([f"generate {CORE}", "synth core --target ice40"], "SynthReport"),
}
SLOW = ("synth", "build", "floor")


def test_the_command_reference_is_up_to_date():
    page = (ROOT / "docs/commands.md").read_text()
    assert page == SCRIPT["reference"](), "run: python scripts/command_reference.py"
    assert "|  |" not in page, "an option has no help"


def documented(command):
    """Each key, and whether it is always there."""
    entry = RESULTS[command]
    keys = {
        key: always for other in entry.get("has", ()) for key, always in documented(other).items()
    }
    names = " ".join(entry.get("keys", ())).split()
    return keys | {name.rstrip("?"): not name.endswith("?") for name in names}


def fits(value, kind):
    """Whether a value from JSON is of a type, in which tuples have become lists."""
    origin, inner = get_origin(kind), get_args(kind)
    if is_typeddict(kind):
        hints = get_type_hints(kind)
        return (
            isinstance(value, dict)
            and kind.__required_keys__ <= value.keys() <= hints.keys()
            and all(fits(each, hints[key]) for key, each in value.items())
        )
    if origin in (Union, UnionType):
        return any(fits(value, each) for each in inner)
    if origin in (list, tuple):
        return isinstance(value, list) and all(fits(each, inner[0]) for each in value)
    if origin is dict:
        return isinstance(value, dict) and all(fits(each, inner[1]) for each in value.values())
    types = {float: (int, float), None: (NoneType,)}.get(kind, (kind,))
    return kind in (Any, object) or type(value) in types


def one_of_each_finding(study):
    study.claim("a", "b", "c", None)
    study.note("d", "e")


@pytest.mark.parametrize(
    "command",
    [
        pytest.param(name, marks=[pytest.mark.slow] if name in SLOW else [])
        for name in COMMANDS
        if name != "explore"
    ],
)
def test_json_has_the_documented_keys_and_the_declared_types(cli, monkeypatch, command):
    monkeypatch.setattr(STUDIES["gamd"], "run", one_of_each_finding)
    monkeypatch.setattr(guided, "CHILDREN", 4)
    monkeypatch.setattr(guided, "FOUNDERS", 4)
    monkeypatch.setattr(search, "TEST_ERRORS", 50)
    np.save("messages.npy", np.zeros((2, 16), np.uint8))
    np.save("llrs.npy", np.ones((2, 32)))
    lines, report = RUNS[command]
    found = [cli(*line.split(), "--json") for line in lines][-1].json
    keys = documented(command)
    lists = {key.partition(".")[0] for key in keys if "." in key}
    printed = {*found, *(f"{name}.{key}" for name in lists for key in found.get(name, [()])[0])}
    assert printed - set(keys) == set(), "add these to scripts/json_keys.toml"
    assert {key for key, always in keys.items() if always} - printed == set()
    assert report is None or fits(found, getattr(ldpcforge, report))


def test_explore_is_too_slow_to_run_here_so_its_type_stands_in():
    assert set(documented("explore")) == set(get_type_hints(ldpcforge.ExploreReport))


def test_every_stored_format_is_listed_with_its_version():
    page = (ROOT / "docs/formats.md").read_text()
    listed = set(re.findall(r"(?m)^\|[^|]+\| (\d+) \|.*`([\w/]+\.py)` \|$", page))
    defined = set()
    for path in (path for top in ("model", "sim", "gen") for path in (ROOT / top).rglob("*.py")):
        if version := re.search(r"(?m)^FORMAT_VERSION = (\d+)", path.read_text()):
            name = Path(*path.relative_to(ROOT).parts[2:][-2:])
            defined.add((version[1], name.as_posix()))
    assert listed == defined
    section = page.split("## Results")[1].split("\n## ")[0]
    cells = "".join(re.findall(r"(?m)^\|([^|]*)\|", section))
    assert sorted(re.findall(r"`(\w+)`", cells)) == sorted(COLUMNS)


@pytest.mark.parametrize("argument", ["--help", "codes"])
def test_help_and_codes_load_nothing_that_is_slow(argument):
    command = [sys.executable, "-X", "importtime", "-m", "ldpcforge", argument]
    log = subprocess.run(command, check=True, capture_output=True, text=True).stderr
    loaded = set(re.findall(r"(?m)\| +(\w+)", log))
    assert "click" in loaded
    assert not loaded & {"numpy", "scipy", "numba", "matplotlib", "amaranth", "cocotb", "jinja2"}
