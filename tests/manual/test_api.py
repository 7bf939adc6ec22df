"""The Python API as a whole, and the jobs that only it has."""

import inspect
import json
import re
import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ldpcforge
from ldpcforge import InputError, LdpcforgeWarning
from manual_pages import ROOT

CODE = "ccsds-tc-32"
EXPORTS = {name: getattr(ldpcforge, name) for name in ldpcforge.__all__}
FUNCTIONS = {name: each for name, each in EXPORTS.items() if inspect.isfunction(each)}
COMMON = {"seed": 0, "workers": 1, "scheduler": None}


def test_the_public_surface_is_as_pinned():
    script = runpy.run_path(ROOT / "scripts/public_surface.py")
    pinned, present = set(script["PIN"].read_text().splitlines()), set(script["surface"]())
    assert pinned - present == set(), "this breaks the public API"
    assert present - pinned == set(), "to promise these too, run: python scripts/public_surface.py"


def test_the_manual_has_every_name_and_the_true_signatures():
    page = (ROOT / "docs/api.md").read_text()
    assert [name for name in EXPORTS if not re.search(rf"`{name}[`(]", page)] == []
    for name, function in FUNCTIONS.items():
        parameters = inspect.signature(function).parameters.values()
        placed = [each.name for each in parameters if each.kind < each.KEYWORD_ONLY]
        keywords = [each for each in parameters if each.kind is each.KEYWORD_ONLY]
        needed = [each.name for each in keywords if each.default is each.empty]
        assert f"`{name}({', '.join(placed + ['*'] * bool(needed) + needed)})`" in page


@pytest.mark.parametrize("name", FUNCTIONS)
def test_common_arguments_are_alike(name):
    parameters = inspect.signature(FUNCTIONS[name]).parameters
    assert "code" not in list(parameters)[1:]
    for key in parameters.keys() & {*COMMON, "on_progress"}:
        assert parameters[key].kind is inspect.Parameter.KEYWORD_ONLY
    for key in parameters.keys() & COMMON:
        assert parameters[key].default == (1 if (name, key) == ("synth", "seed") else COMMON[key])


def test_help_describes_every_name_and_option():
    described = (
        each for each in EXPORTS.values() if inspect.isfunction(each) or type(each) is type
    )
    assert [each for each in described if not each.__doc__] == []
    text = ldpcforge.load_code.__doc__ + ldpcforge.load_design.__doc__
    assert [key for key in ldpcforge.DesignOptions.__annotations__ if f"`{key}`" not in text] == []


def test_results_print_briefly_and_hide_nothing_from_a_program():
    design = ldpcforge.load_design("wifi-648-1/2")
    frames, facts = ldpcforge.noisy_frames(design, 2, 50), ldpcforge.describe_code(design)
    results = [design, design.codes[0], frames, facts, ldpcforge.decode(design, frames.llrs)]
    results += [ldpcforge.simulate(design, [0, 1]), ldpcforge.list_codes()]
    results += [ldpcforge.load_design(ldpcforge.list_codes("wifi-648")["codes"] * 5)]
    for result in results:
        assert len(repr(result)) < 1000
        assert repr(result).count("\n") < 25
    assert json.loads(json.dumps(facts))["message_positions"] == list(range(324))


def test_figures_show_in_a_notebook():
    for figure in (ldpcforge.draw_matrix(CODE), ldpcforge.plot(ldpcforge.simulate(CODE, 1))):
        assert figure._repr_png_().startswith(b"\x89PNG")


@pytest.mark.parametrize("options", [{}, {"rule": "ga-nms", "early_stop": False, "puncture": 3}])
@pytest.mark.parametrize("name", ["runs.csv", "runs.json"])
def test_a_run_comes_back_from_its_file_as_it_was_and_goes_into_pandas(name, options):
    run = ldpcforge.simulate(CODE, [1, 2], results=name, **options)
    assert ldpcforge.load_results(name) == [run]
    table = pd.DataFrame(run.rows())
    assert table.bler.tolist() == [point.bler for point in run.points]
    assert ((table.bler_low < table.bler) & (table.bler < table.bler_high)).all()


def test_progress_is_lines_of_text():
    lines = []
    run = ldpcforge.simulate(CODE, [1, 2], on_progress=lines.append)
    assert [line for line in lines if "so far" not in line] == [str(each) for each in run.points]


@pytest.mark.parametrize("options", [{}, {"input_bits": 12, "input_shift": 3}, {"shorten": "0-2"}])
def test_noisy_frames_are_those_of_the_simulator(options):
    design, channel = ldpcforge.load_design(CODE, **options), {"seed": 5, "llr_gain": 0.8}
    (point,) = ldpcforge.simulate(design, 2, errors=30, **channel).points
    true = ldpcforge.noisy_frames(design, 2, point.frames, **channel)
    port = ldpcforge.noisy_frames(design, 2, point.frames, quantized=True, **channel)
    assert np.array_equal(ldpcforge.encode(design, true.messages), port.codewords)
    assert np.array_equal(ldpcforge.quantize_llrs(design, true.llrs), port.llrs)

    bits = ldpcforge.decode(design, port.llrs, quantized=True).bits
    wrong = (bits[:, design.codes[0].message_positions] != port.messages).any(axis=1)
    assert tuple(np.flatnonzero(wrong)) == point.failed_frames
    again = ldpcforge.noisy_frames(design, 2, point.failed_frames, **channel)
    assert np.array_equal(again.llrs, true.llrs[wrong])


@pytest.mark.parametrize("frames", [0, []])
def test_no_frames_are_empty_arrays(frames):
    empty = ldpcforge.noisy_frames(CODE, 2, frames)
    assert [each.shape for each in empty] == [(0, 16), (0, 32), (0, 32)]


def test_llrs_are_rounded_away_from_zero_clipped_and_shifted():
    llrs = [0.24, 0.25, -0.25, -0.75, 99, -np.inf]
    assert ldpcforge.quantize_llrs(CODE, llrs).tolist() == [0, 1, -1, -2, 31, -31]
    assert ldpcforge.quantize_llrs(CODE, llrs, input_shift=2).tolist() == [0, 4, -4, -8, 124, -124]


@pytest.mark.parametrize(
    "call, cause",
    [
        (lambda: ldpcforge.quantize_llrs(CODE, [np.nan]), "real number"),
        (lambda: ldpcforge.quantize_llrs(CODE, [1], bits="float"), "fixed-point"),
        (lambda: ldpcforge.quantize_llrs(CODE, [1], input_bits=32, input_shift=30), "input port"),
        (lambda: ldpcforge.noisy_frames(CODE, 2, 1, quantized=True, rule="bp"), "fixed-point"),
        (lambda: ldpcforge.noisy_frames(CODE, 2, -1), "count"),
        (lambda: ldpcforge.noisy_frames(CODE, 2, [1.5]), "count"),
        (lambda: ldpcforge.load_code(CODE, name="two\nlines"), "name"),
        (lambda: ldpcforge.list_codes("turbo"), "wifi"),
    ],
)
def test_bad_input_is_refused_by_name(call, cause):
    with pytest.raises(InputError, match=cause):
        call()


def test_a_saved_design_keeps_its_codes_settings_and_bits():
    codes = [ldpcforge.load_code(CODE, name="mine"), "ccsds-tc-128"]
    design = ldpcforge.load_design(codes, rule="nms", factor=0.8, parallelism=2, tag_bits=3)
    ldpcforge.save_design(design, "new/design.toml")
    stored = ldpcforge.load_design("new/design.toml")
    assert [code.name for code in stored.codes] == ["mine", "ccsds-tc-128"]
    assert stored.settings == design.settings
    assert (stored.settings["factor"], stored.settings["tag_bits"]) == (26 / 32, 3)
    llrs = ldpcforge.noisy_frames(design, 1, 20, code_index=1).llrs
    one, other = (ldpcforge.decode(each, llrs, code_index=1).bits for each in (design, stored))
    assert np.array_equal(one, other)


def test_bits_that_have_not_come_yet_are_no_sign_of_a_wrong_step(recwarn):
    llrs = ldpcforge.noisy_frames("nr-bg2-z8", 8, 10).llrs
    llrs[:, 160:] = 0
    ldpcforge.decode("nr-bg2-z8", llrs)
    assert not recwarn.list
    with pytest.warns(LdpcforgeWarning, match="are 0") as caught:
        ldpcforge.decode("nr-bg2-z8", llrs / 8)
    assert caught[0].filename == __file__


@pytest.mark.slow
def test_a_script_needs_no_main_guard_where_workers_are_spawned():
    Path("script.py").write_text(
        "import ldpcforge\n"
        "from ldpcforge_sim.montecarlo import processes\n"
        "processes.START_METHOD = 'spawn'\n"
        "print('began', flush=True)\n"
        "ldpcforge.search(2, 4, method='free', generations=1, workers=2)\n"
    )
    run = subprocess.run([sys.executable, "script.py"], capture_output=True, text=True)
    assert (run.returncode, run.stdout, run.stderr) == (0, "began\n", "")
