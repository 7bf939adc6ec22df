"""An option is declared once, and a new one leaves old files and runs as they are."""

import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ldpcforge
from manual_pages import ROOT

CODE = "ccsds-tc-32"


def test_the_stub_of_the_options_is_up_to_date():
    script = runpy.run_path(ROOT / "scripts/option_stub.py")
    assert script["STUB"].read_text() == script["stub"](), "run: python scripts/option_stub.py"


@pytest.mark.parametrize(
    "options, message",
    [
        ({"tag_bits": 65}, "--tag-bits must be from 0 to 64, not 65"),
        ({"tag_bits": [1]}, "--tag-bits cannot be [1]: it takes a whole number"),
        ({"z": 0}, "--z must be 1 or more, not 0"),
        ({"step": np.inf}, "--step must be above 0, not inf"),
        ({"offset": np.nan}, "--offset must be 0 or more, not nan"),
        ({"early_stop": 2}, "--early-stop cannot be 2: it takes True or False"),
        ({"framing": np.arange(2)}, "--framing must be tlast or count, not array([0, 1])"),
    ],
)
def test_a_bad_value_gets_one_line_that_names_the_flag(options, message):
    with pytest.raises(ldpcforge.InputError) as refusal:
        ldpcforge.load_design(CODE, **options)
    assert str(refusal.value) == message


def test_matlabs_numbers_become_plain_ones():
    given = {"early_stop": np.array([[0.0]]), "tag_bits": np.float32(3), "step": np.uint8(1)}
    settings = ldpcforge.load_design(CODE, **given).settings
    assert [repr(settings[name]) for name in given] == ["False", "3", "1.0"]


def test_results_that_lack_the_column_of_an_option_open_and_resume():
    run = ldpcforge.simulate(CODE, 2, errors=20, results="r.csv")
    table = pd.read_csv("r.csv", dtype=str, keep_default_na=False)
    table.drop(columns=["genetic", "scale"]).to_csv("r.csv", index=False)
    assert ldpcforge.load_results("r.csv") == [run]
    assert ldpcforge.simulate(CODE, 2, errors=5, results="r.csv") == run


@pytest.fixture
def later_release():
    """Runs a script on a copy of the model that has one more option for cores and for channels."""
    shutil.copytree(ROOT / "model/ldpcforge_model", "later/ldpcforge_model")
    declared = Path("later/ldpcforge_model/options/declared.py")
    text = declared.read_text()
    for before, name in (("    encoder:", "copies"), ("    llr_gain:", "taps")):
        line = f'    {name}: Annotated[int, about("N", "So many", ge=1, le=8)] = 1\n'
        text = text.replace(before, line + before)
    declared.write_text(text)

    def run(*lines):
        script = "\n".join(
            ["import sys", "sys.path.insert(0, 'later')", "import ldpcforge", *lines]
        )
        done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run


def test_one_declaration_gives_the_flag_the_help_and_the_design_key(later_release):
    ldpcforge.save_design(CODE, "old.toml")
    printed = later_release(
        "ldpcforge.save_design('old.toml', 'same.toml')",
        "ldpcforge.save_design('old.toml', 'new.toml', copies=3)",
        "print(ldpcforge.load_design('new.toml').settings['copies'])",
        "print(ldpcforge.load_design.__doc__)",
        "from ldpcforge.cli.main import main",
        "main(['generate', '--help'])",
    )
    assert Path("same.toml").read_text() == Path("old.toml").read_text()
    assert printed.startswith("3\n")
    assert "`copies`" in printed
    assert "--copies N" in printed
    assert " ".join(printed.split()).count("So many (from 1 to 8; default 1).") == 2


def test_old_runs_resume_after_an_option_is_added(later_release):
    ldpcforge.simulate(CODE, 2, errors=30, results="r.csv")
    before = Path("r.csv").read_text()
    printed = later_release(
        f"print(ldpcforge.simulate({CODE!r}, 2, errors=5, results='r.csv').points[0].frame_errors)",
        "import shutil; shutil.copy('r.csv', 'both.csv')",
        f"new = ldpcforge.simulate({CODE!r}, 2, errors=5, results='both.csv', taps=3)",
        "old, stored = ldpcforge.load_results('both.csv')",
        "print(stored == new, stored.settings['taps'], 'taps' in old.settings)",
    )
    assert printed.split() == ["30", "True", "3", "False"]
    assert Path("r.csv").read_text() == before
