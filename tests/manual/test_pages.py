"""The manual's commands and snippets run, and its links lead somewhere."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import ldpcforge
from manual_pages import FENCED, PAGES, ROOT, blocks, commands, commands_in

NAMES = [str(page.relative_to(ROOT)) for page in PAGES]
PATCHES = sorted((ROOT / "examples/patches").glob("*.patch"))
GUIDES = dict(re.findall(r"(?ms)^## (.*?)$(.*?)(?=^## |\Z)", (ROOT / "docs/guides.md").read_text()))


def run_line(cli, line, expected_warnings=()):
    """Our own commands run in this process, which saves a start of Python for each."""
    program, *arguments = shlex.split(line, comments=True)
    if Path(program).name == "ldpcforge":
        run = cli(*arguments)
        warnings = re.findall(r"warning: (.*)", run.err)
        surprises = [each for each in warnings if not each.startswith(expected_warnings)]
        assert (run.status, surprises) == (0, []), f"{line}\n{run.err}"
        return "\n".join([*warnings, run.out])
    return subprocess.run(line, shell=True, check=True, capture_output=True, text=True).stdout


@pytest.mark.slow
def test_the_readmes_commands_run_here_or_in_ci(cli):
    in_ci = (ROOT / ".ci/run").read_text().splitlines()
    for line in map(str.strip, "&&".join(commands("README.md")).split("&&")):
        # CI's setup does all that the plain one does, and installs the test tools too.
        if not {line, f"{line} --dev"} & set(in_ci):
            run_line(cli, line)
    verification = json.loads(Path("out/verification.json").read_text())
    assert (verification["verilog_was_run"], verification["mismatches"]) == (True, 0)
    assert verification["frames"] >= 5000
    assert Path("out/datasheet.html").is_file()


@pytest.mark.long
def test_the_tutorial_runs_and_prints_what_it_shows(cli):
    page = "docs/tutorial.md"
    (matrix,) = blocks(page, "text")
    Path("my_code.qc").write_text(matrix)
    text = " ".join((ROOT / page).read_text().split())
    warnings = tuple(re.findall(r"that `(my_code [^`]+)`", text))
    printed = "".join(run_line(cli, line, warnings) for line in commands(page))
    assert [each for each in warnings if each not in printed] == []
    shown = "".join(blocks(page, "console")).splitlines()
    assert {line.strip() for line in shown} <= {line.strip() for line in printed.splitlines()}
    assert re.search(r"the ([\d.]+ clocks) that", text)[1] in printed
    assert printed.splitlines()[-1].startswith("PASS")
    named = re.findall(r"`((?:core|study)/[\w./]+)`", text)
    assert [name for name in named if not Path(name).exists()] == []


@pytest.mark.long
@pytest.mark.parametrize("guide", GUIDES)
def test_each_guide_runs_and_writes_the_files_that_it_names(cli, guide):
    text = GUIDES[guide]
    warnings = tuple(
        " ".join(each.split()) for each in re.findall(r"warns\s+that\s+`([^`]+)`", text)
    )
    lines = commands_in(text)
    assert lines
    printed = "".join(run_line(cli, line, warnings) for line in lines)
    assert [each for each in warnings if each not in printed] == []
    named = re.findall(r"`([\w/]+\.(?:png|html))`", text)
    assert [name for name in named if not Path(name).exists()] == []


@pytest.mark.filterwarnings("error::ldpcforge.LdpcforgeWarning")
@pytest.mark.slow
def test_the_snippets_of_the_api_page_run():
    namespace = {}
    for snippet in blocks("docs/api.md", "python"):
        exec(snippet, namespace)
    assert len(namespace["table"]) == 6


@pytest.mark.filterwarnings("error::ldpcforge.LdpcforgeWarning")
@pytest.mark.slow
def test_the_snippets_of_the_channels_page_run():
    namespace = {}
    for snippet in blocks("docs/channels.md", "python"):
        exec(snippet, namespace)
    assert Path("board.png").is_file()


def test_the_sample_design_is_as_the_tool_writes_it():
    (sample,) = blocks("docs/formats.md", "toml")
    Path("sample.toml").write_text(sample)
    ldpcforge.save_design("sample.toml", "saved.toml")
    stored = [tomllib.loads(text) for text in (sample, Path("saved.toml").read_text())]
    assert stored[0] | {"tool_version": ldpcforge.__version__} == stored[1]


def test_the_recipes_still_fit_the_source():
    assert PATCHES
    subprocess.run(["git", "apply", "--check", *PATCHES], cwd=ROOT, check=True)


def run_recipe(tmp_path, word):
    """Run the commands that have `word`, in a copy of the packages with every recipe's changes."""
    page = "docs/extending.md"
    packages = [tmp_path / name for name in ("model", "hdl", "sim", "gen")]
    for package in packages:
        shutil.copytree(ROOT / package.name, package)
    subprocess.run(["git", "init", "-q"], check=True)
    subprocess.run(["git", "apply", *PATCHES], check=True)
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, packages))}
    printed = []
    for line in (line for line in commands(page) if word in line):
        words = [sys.executable, "-m", *shlex.split(line, comments=True)]
        done = subprocess.run(words, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, f"{line}\n{done.stderr}"
        printed.append(done.stdout)
    return printed


@pytest.mark.long
def test_the_recipe_for_a_rule_gives_verified_cores(tmp_path):
    narrow, wide = run_recipe(tmp_path, "--rule")
    assert "equal the model's" in narrow
    assert "equal the model's" in wide


@pytest.mark.slow
def test_the_recipe_for_a_format_reads_what_it_writes(tmp_path):
    written, read = run_recipe(tmp_path, ".csr")
    assert json.loads(written)["sha256"] in read


def prose(page):
    return FENCED.sub("", page.read_text())


def anchors(page):
    """As GitHub makes them from headings."""
    headings = re.findall(r"(?m)^#+ (.*)$", prose(page))
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    return [link for link in re.findall(r"\]\(([^)\s]+)\)", prose(page)) if "://" not in link]


@pytest.mark.parametrize("name", NAMES)
def test_links_anchors_and_paths_exist(name):
    page, broken = ROOT / name, []
    for link in links(page):
        file, _, anchor = link.partition("#")
        target = page.parent / file if file else page
        if not target.is_file() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    folders = "benchmarks|examples|gen|hdl|model|scripts|sim|tests"
    paths = re.findall(rf"(?<![\w/])(?:{folders})/[\w/.-]+\.\w+", prose(page))
    assert broken + [path for path in paths if not (ROOT / path).is_file()] == []


# Words that the field does not use. A released key, in backticks or in a link's target, may stay.
JARGON = re.compile(
    r"(?i)\b(rotators?|yardsticks?|rails?|seats?|harm"
    r"|(?:the|a|each|first|last|next|one|more)\s+(?:pass|passes|pick|need|ring|member)\b)\b"
)


@pytest.mark.parametrize("name", NAMES)
def test_the_pages_use_the_words_of_the_field(name):
    assert JARGON.findall(re.sub(r"`[^`]*`|\]\([^)]*\)", "", prose(ROOT / name))) == []


def test_the_readme_lists_every_page():
    table = (ROOT / "README.md").read_text().split("## Manual")[1]
    assert [name for name in NAMES[1:] if f"]({name})" not in table] == []


def test_the_written_pages_stay_short():
    written = [page for page in PAGES if page.name != "commands.md"]
    assert sum(len(page.read_text().split()) for page in written) < 26_000
