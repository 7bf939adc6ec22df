"""The `convert` command."""

from pathlib import Path
from typing import Any

import click

from ldpcforge.cli.common import code_index_option, code_options, json_option, report
from ldpcforge.cli.paths import refuse_overwriting

matrix_output = click.option(
    "-o",
    "--output",
    metavar="FILE",
    type=Path,
    required=True,
    help="The file to write: .alist, .qc, .mtx, .npz, .mat, .npy, .csv or .txt.",
)


@click.command()
@click.argument("source", metavar="CODE")
@matrix_output
@code_options
@code_index_option
@json_option
def convert(
    source: str, output: Path, code_index: int | None, code_options: dict[str, Any]
) -> None:
    """Write H in the format that the extension names."""
    from ldpcforge.jobs.codes import file_of, load_code, save_code

    refuse_overwriting([file_of(source)], [output])
    code = load_code(source, code_index=code_index, **code_options)
    save_code(code, output)
    result = {"output": str(output), "n": code.n, "m": code.m, "z": code.z, "sha256": code.sha256}
    report(result, f"wrote {output}: {code.m} x {code.n}, {code.edges} ones")
