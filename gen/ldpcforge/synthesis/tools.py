"""Running Yosys and nextpnr, as the `synth` extra installs them."""

import re
import subprocess
import sys
from collections.abc import Sequence
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from ldpcforge_model.errors import MissingToolError


def tool_version(tool: str) -> str:
    try:
        return f"{tool} {'.'.join(version(f'yowasp-{tool}').split('.')[:2])}"
    except PackageNotFoundError:
        raise MissingToolError(
            f'{tool} is not installed: in the checkout, run pip install ".[synth]"'
        ) from None


def run_tool(tool: str, arguments: Sequence[str], folder: Path) -> tuple[str | None, str]:
    """The error, if there is one, and the whole log.

    These WebAssembly builds have a private temporary folder, so files go by relative names.
    """
    name = tool.replace("-", "_")
    start = f"import sys, yowasp_{name} as tool; sys.exit(tool.run_{name}(sys.argv[1:]))"
    done = subprocess.run(
        [sys.executable, "-c", start, *arguments],
        cwd=folder,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        check=False,
    )
    if not done.returncode:
        return None, done.stdout
    errors = re.findall(r".*ERROR.*", done.stdout) or done.stdout.splitlines()[-1:]
    return (errors or [f"exit status {done.returncode}"])[0], done.stdout
