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
    mapping_options,
    option_group,
    packet_options,
    report,
)
from ldpcforge.cli.paths import FILE, refuse_overwriting

port_options = option_group("port_options", design_flags("input_bits", "input_shift"))


@click.command()
@click.argument("code")
@click.argument("llr_file", metavar="IN", type=FILE)
@click.option("-o", "--output", metavar="OUT", type=FILE, required=True, help="For the bits.")
@click.option("--soft", type=FILE, help="Also write the posteriors, frames x n.")
@click.option("--quantized", is_flag=True, help="IN holds integers, as the input port takes.")
@frame_format_option
@click.option("--trace", type=FILE, help="Write the state after each layer, as JSON Lines.")
@click.option("--trace-frames", metavar="LIST", help="Trace only these frames, such as 0-3,17.")
@port_options
@click.option("--statistics", is_flag=True, help="Count the corrected bits of each frame.")
@code_options
@packet_options
@mapping_options
@decoder_options
@json_option
def decode(
    code: str,
    llr_file: Path,
    output: Path,
    soft: Path | None,
    quantized: bool,
    frame_format: str | None,
    trace: Path | None,
    trace_frames: str | None,
    port_options: dict[str, Any],
    statistics: bool,
    code_options: dict[str, Any],
    packet_options: dict[str, Any],
    mapping_options: dict[str, Any],
    decoder_options: dict[str, Any],
) -> None:
    """Decode LLRs (frames x transmitted) to bits (frames x n), exactly as the core does.

    A positive LLR means bit 0. IN and OUT are .npy, or text or hex with a frame a line.
    For the bits of a generated core, give its design.toml as CODE: it holds the order of checks.
    OUT has all n bits, even if the core gives only the message. --input-bits and --input-shift
    describe the integers of --quantized. In fixed point the posteriors of --soft are integers, in
    steps, as a core with --output soft gives them.

    For nr, wifi and --outer bch, IN has the LLRs of all that was sent, and OUT the payloads.
    """
    from ldpcforge.jobs.codes import file_of
    from ldpcforge.jobs.decoding import decode_received, receive_file, save_trace
    from ldpcforge.jobs.designs import load_design
    from ldpcforge_model.decoding.options import applied_options, describe
    from ldpcforge_model.files.frames import write_bits, write_llrs

    refuse_overwriting([file_of(code), llr_file], [output, soft, trace])
    if port_options and not quantized:
        raise click.UsageError("--input-bits and --input-shift describe integers: give --quantized")
    if statistics:
        port_options["statistics"] = True
    code_options |= packet_options | mapping_options
    design = load_design(code, **code_options, **decoder_options, **port_options)
    decoder = design.decoder
    received = receive_file(design, llr_file, quantized, frame_format, decoder_options)
    if trace:
        save_trace(trace, decoder, received, trace_frames or None)
    decoded = decode_received(design, received, soft is not None)
    if soft:
        widths = decoder.arithmetic.widths
        write_llrs(soft, decoded.posteriors, widths.posterior if widths else 0, frame_format)
    write_bits(output, decoded.bits, frame_format)
    endings = zip(decoded.success.tolist(), decoded.iterations.tolist(), strict=True)
    frames = [{"success": success, "iterations": count} for success, count in endings]
    packet, corrected = decoder.code.packet, ""
    ending = "ended on a codeword"
    if packet and packet.crc.width:
        ending = "ended on a BCH codeword" if packet.outer else "passed the CRC"
    if design.shape.statistics:
        for frame, count in zip(frames, decoded.corrected.tolist(), strict=True):
            frame["corrected"] = count
        corrected = f"{decoded.corrected.mean():.2f} bits a frame were corrected on average\n"
    report(
        {
            "frames": frames,
            "clipped": received.clipped,
            "zeroed": received.zeroed,
            "decoder": applied_options(decoder),
        },
        f"{decoder.code.name}: {describe(decoder)}\n"
        f"{decoded.success.sum()} of {len(frames)} frames {ending}, after "
        f"{decoded.iterations.mean():.2f} iterations on average\n{corrected}"
        f"{received.clipped:.2%} of the LLRs were clipped, and {received.zeroed:.2%} are 0\n"
        f"wrote {' and '.join(str(path) for path in (output, soft, trace) if path)}",
    )
