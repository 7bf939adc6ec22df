"""The commands that write a file from a code: `convert` and `encode`."""

from pathlib import Path
from typing import Any

import click

from ldpcforge.cli.common import (
    code_index_option,
    code_options,
    frame_format_option,
    json_option,
    mapping_options,
    packet_options,
    report,
)
from ldpcforge.cli.paths import matrix_output as matrix_output
from ldpcforge.cli.paths import refuse_overwriting


@click.command()
@click.argument("source", metavar="CODE")
@matrix_output
@code_options
@packet_options
@mapping_options
@code_index_option
@json_option
def convert(
    source: str,
    output: Path,
    code_index: int | None,
    code_options: dict[str, Any],
    packet_options: dict[str, Any],
    mapping_options: dict[str, Any],
) -> None:
    """Write H in the format that the extension names."""
    from ldpcforge.jobs.codes import file_of, load_code, save_code

    refuse_overwriting([file_of(source)], [output])
    code_options |= packet_options | mapping_options
    code = load_code(source, code_index=code_index, **code_options)
    save_code(code, output)
    result = {"output": str(output), "n": code.n, "m": code.m, "z": code.z, "sha256": code.sha256}
    report(result, f"wrote {output}: {code.m} x {code.n}, {code.edges} ones")


@click.command()
@click.argument("source", metavar="CODE")
@click.argument("messages", metavar="IN", type=Path)
@click.option("-o", "--output", metavar="OUT", type=Path, required=True, help="The codewords.")
@click.option("--transmitted", is_flag=True, help="Write only the columns that are sent.")
@frame_format_option
@code_options
@packet_options
@mapping_options
@code_index_option
@json_option
def encode(
    source: str,
    messages: Path,
    output: Path,
    transmitted: bool,
    frame_format: str | None,
    code_index: int | None,
    code_options: dict[str, Any],
    packet_options: dict[str, Any],
    mapping_options: dict[str, Any],
) -> None:
    """Encode messages (frames x k) to codewords (frames x n).

    IN and OUT are .npy, or text or .hex with a frame a line. For nr, wifi and --outer bch, IN has
    the payloads, and OUT all that is sent.
    """
    from ldpcforge.jobs import codes
    from ldpcforge_model.files.frames import write_bits

    refuse_overwriting([codes.file_of(source), messages], [output])
    code_options |= packet_options | mapping_options
    code = codes.load_code(source, code_index=code_index, **code_options)
    codewords = codes.encode(code, messages, transmitted=transmitted, frame_format=frame_format)
    write_bits(output, codewords, frame_format)
    frames, bits = codewords.shape
    n = bits if code.packet else code.n
    result = {"output": str(output), "frames": frames, "k": code.on_air.k, "n": n}
    report(result, f"wrote {output}: {frames} x {bits} bits")
