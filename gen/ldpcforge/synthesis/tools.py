"""Running Yosys and nextpnr, as the `synth` extra installs them."""

import json
import os
import re
import shutil
import sys
from collections.abc import Sequence
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from ldpcforge_model.errors import BrokenToolError, MissingToolError
from ldpcforge_sim.programs import process_group, run_program

NATIVE_YOSYS = "LDPCFORGE_YOSYS"
FAULT_OF_THE_MACHINE = r"(?i)(can't|failed to) (open|write|create)|no space|bad_alloc|execution of"


def _own_program(tool: str) -> str | None:
    """A native Yosys is several times as fast, and is not held to 4 GiB."""
    if tool != "yosys" or not (named := os.environ.get(NATIVE_YOSYS)):
        return None
    if not (found := shutil.which(named)):
        raise MissingToolError(f"{NATIVE_YOSYS} names {named}, which is no program")
    return str(Path(found).absolute())


def tool_version(tool: str) -> str:
    if program := _own_program(tool):
        with process_group() as group:
            ended = run_program([program, "-V"], Path.cwd(), group)
        if not (found := re.match(r"Yosys (\d+\.\d+)", ended.log)):
            raise BrokenToolError(f"{NATIVE_YOSYS} names {program}, which is not Yosys")
        return f"{tool} {found[1]}"
    try:
        return f"{tool} {'.'.join(version(f'yowasp-{tool}').split('.')[:2])}"
    except PackageNotFoundError:
        raise MissingToolError(
            f'{tool} is not installed: in the checkout, run pip install ".[synth]"'
        ) from None


def run_tool(tool: str, arguments: Sequence[str], folder: Path) -> tuple[str | None, str]:
    """What the tool finds wrong with the design, if anything, and the whole log.

    These WebAssembly builds have a private temporary folder, so files go by relative names.
    """
    name = tool.replace("-", "_")
    start = f"import sys, yowasp_{name} as tool; sys.exit(tool.run_{name}(sys.argv[1:]))"
    command = [program] if (program := _own_program(tool)) else [sys.executable, "-c", start]
    with process_group() as group:
        ended = run_program([*command, *arguments], folder, group)
    if not ended.status:
        _require_whole_results(tool, folder)
        return None, ended.log
    error = ended.line_with("ERROR")
    if ended.status < 0 or not error or re.search(FAULT_OF_THE_MACHINE, error):
        raise ended.broke(tool)
    return error, ended.log


def _require_whole_results(tool: str, folder: Path) -> None:
    """The tools do not notice a write that fails."""
    for path in folder.glob("*.json"):
        try:
            json.loads(path.read_bytes())
        except ValueError:
            raise BrokenToolError(
                f"{tool} could not write all of {path}: is the disk full?"
            ) from None
