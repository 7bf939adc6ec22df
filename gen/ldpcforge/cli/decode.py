"""The `decode` command."""

from pathlib import Path
from typing import Any

import click

from ldpcforge.cli.common import (
    code_options,
    decoder_options,
    design_flags,
    frame_format_option,
    json_option,
    option_group,
    report,
)
from ldpcforge.cli.paths import FILE, refuse_overwriting

port_options = option_group("port_options", design_flags("input_bits", "input_shift"))


@click.command()
@click.argument("code")
@click.argument("llr_file", metavar="IN", type=FILE)
@click.option("-o", "--output", metavar="OUT", type=FILE, required=True, help="For the bits.")
@click.option("--quantized", is_flag=True, help="IN holds integers, as the input port takes.")
@frame_format_option
@click.option("--trace", type=FILE, help="Write the state after each layer, as JSON Lines.")
@click.option("--trace-frames", metavar="LIST", help="Trace only these frames, such as 0-3,17.")
@port_options
@code_options
@decoder_options
@json_option
def decode(
    code: str,
    llr_file: Path,
    output: Path,
    quantized: bool,
    frame_format: str | None,
    trace: Path | None,
    trace_frames: str | None,
    port_options: dict[str, Any],
    code_options: dict[str, Any],
    decoder_options: dict[str, Any],
) -> None:
    """Decode LLRs (frames x transmitted) to bits (frames x n), exactly as the core does.

    A positive LLR means bit 0. IN and OUT are .npy, or text or hex with a frame a line.
    For the bits of a generated core, give its design.toml as CODE: it holds the order of checks.
    OUT has all n bits, even if the core gives only the message. --input-bits and --input-shift
    describe the integers of --quantized.
    """
    from ldpcforge.jobs.codes import file_of
    from ldpcforge.jobs.decoding import decode_with_advice, receive, save_trace
    from ldpcforge.jobs.designs import load_design
    from ldpcforge_model.decoding.options import applied_options, describe
    from ldpcforge_model.files.frames import read_llrs, write_bits

    refuse_overwriting([file_of(code), llr_file], [output, trace])
    if port_options and not quantized:
        raise click.UsageError("--input-bits and --input-shift describe integers: give --quantized")
    design = load_design(code, **code_options, **decoder_options, **port_options)
    decoder = design.decoder
    llrs = read_llrs(llr_file, decoder.code.transmitted, quantized, frame_format)
    received = receive(design, llrs, quantized, decoder_options)
    if trace:
        save_trace(trace, decoder, received, trace_frames or None)
    decoded = decode_with_advice(decoder, received, False)
    write_bits(output, decoded.bits, frame_format)
    endings = zip(decoded.success.tolist(), decoded.iterations.tolist(), strict=True)
    report(
        {
            "frames": [{"success": success, "iterations": count} for success, count in endings],
            "clipped": received.clipped,
            "zeroed": received.zeroed,
            "decoder": applied_options(decoder),
        },
        f"{decoder.code.name}: {describe(decoder)}\n"
        f"{decoded.success.sum()} of {len(llrs)} frames ended on a codeword, after "
        f"{decoded.iterations.mean():.2f} iterations on average\n"
        f"{received.clipped:.2%} of the LLRs were clipped, and {received.zeroed:.2%} are 0\n"
        f"wrote {output}{f' and {trace}' if trace else ''}",
    )
