"""Decoding the user's LLRs, and saying when they look wrongly signed or scaled."""

from __future__ import annotations

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple, Unpack

import numpy as np
from numpy.typing import ArrayLike

from ldpcforge.arguments import CodeSource, FilePath
from ldpcforge.jobs.designs import DesignOptions, load_design
from ldpcforge_model.arrays import Flags, Llrs
from ldpcforge_model.codes.column_lists import ColumnList, parse_list
from ldpcforge_model.decoding.arithmetic import FLOAT_CAP
from ldpcforge_model.decoding.decoder import Decoded, Decoder
from ldpcforge_model.decoding.run import decode_frames
from ldpcforge_model.decoding.trace import write_trace
from ldpcforge_model.design import Design
from ldpcforge_model.errors import InputError, warn
from ldpcforge_model.files.frames import FULL_SCALE, read_llrs
from ldpcforge_model.options.declared import DesignSettings
from ldpcforge_model.packets.coding import join_blocks
from ldpcforge_model.packets.packet import Packet
from ldpcforge_sim.failed_frames import holds_failed_frames, read_failed_frames

# Beyond these shares of the input, failed frames are worth a word about the step.
MUCH_CLIPPED, MUCH_ZEROED = 0.25, 0.25
FRAMES_TRIED_NEGATED = 256
FEWEST_TELLING = 16
PORT_LIMIT = 1 << 40


class Received(NamedTuple):
    """A decoder's input, with the shares of it that were clipped and that are 0.

    `values` are the same frames as the port sees them, before it rounds. Each block of a packet
    is a frame here.
    """

    llrs: Llrs
    values: Llrs
    clipped: float
    zeroed: float


def decode(
    code: CodeSource,
    llrs: ArrayLike | FilePath,
    *,
    quantized: bool = False,
    soft: bool = False,
    frame_format: str | None = None,
    trace: FilePath | None = None,
    trace_frames: ColumnList | None = None,
    **options: Unpack[DesignOptions],
) -> Decoded:
    """Decode `llrs`, frames x transmitted, exactly as the core does. Positive means bit 0.

    They are true LLRs, or if `quantized` the integers that the input port takes, as an array or a
    file. One frame may be a plain vector; the result has an entry for each frame all the same. For
    the bits of a generated core, give its folder as `code`. If `soft`, the result also has the
    `posteriors`, which in fixed point are integers in units of the design's step. With the
    option `statistics`, it has the `corrected` bits of each frame. Of "nr" and "wifi", and with an
    `outer` code, it takes the LLRs of all that was sent, and gives the payload.

    `trace` is a file for the state after each layer, of all frames or of `trace_frames`. A file's
    `frame_format` is "float32", "int8" or "hex-lsb", where its content does not show it. `options`
    are those of `load_design`.
    """
    design = load_design(code, **options)
    if isinstance(llrs, str | PathLike):
        received = receive_file(design, Path(llrs), quantized, frame_format, options)
    else:
        received = receive(design, llrs, quantized, options)
    if trace is not None:
        save_trace(Path(trace), design.decoder, received, trace_frames)
    return decode_received(design, received, soft)


def decode_received(design: Design, received: Received, soft: bool) -> Decoded:
    decoded = decode_with_advice(design.decoder, received, soft)
    if design.shape.statistics:
        decoded = decoded.compared_with(design.decoder.code, received.values)
    if packet := design.decoder.code.packet:
        counts = design.shape.statistics
        return join_blocks(packet, decoded, received.llrs, soft=soft, counts=counts)
    return decoded


def save_trace(path: Path, decoder: Decoder, received: Received, frames: ColumnList | None) -> None:
    decoder.arithmetic.check_rule.passing_messages("--trace")
    count = len(received.llrs)
    numbers = parse_list(range(count) if frames is None else frames, count, "--trace-frames")
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w") as file:
        write_trace(file, decoder, received.llrs, numbers)


def real_llrs(llrs: ArrayLike) -> Llrs:
    try:
        values = np.asarray(llrs)
    except ValueError:
        raise InputError("the frames of LLRs differ in length") from None
    if values.dtype.kind not in "iuf" or np.isnan(values).any():
        raise InputError("each LLR must be a real number")
    return values


def receive_file(
    design: Design,
    path: Path,
    quantized: bool,
    frame_format: str | None,
    options: Mapping[str, object],
) -> Received:
    """A file of failed frames states its own scale."""
    width = design.decoder.code.on_air.transmitted
    if not holds_failed_frames(path):
        return receive(design, read_llrs(path, width, quantized, frame_format), quantized, options)
    _, frames = read_failed_frames(path, design)
    if len(frames.llrs) % (blocks := design.decoder.code.blocks):
        raise InputError(f"{path}: its {len(frames.llrs)} frames are no packets of {blocks} blocks")
    return Received(frames.llrs, frames.llrs, 0.0, share(frames.llrs == 0))


def receive(
    design: Design, llrs: ArrayLike, quantized: bool, options: Mapping[str, Any]
) -> Received:
    arithmetic, width = design.decoder.arithmetic, design.decoder.code.on_air.transmitted
    values = np.atleast_2d(real_llrs(llrs))
    if values.ndim != 2 or values.shape[1] != width:
        hint = "; transpose them with .T" if len(values) == width else ""
        raise InputError(f"the LLRs must be frames x {width}, not of shape {values.shape}{hint}")
    packet = design.decoder.code.rate_matched
    if quantized and design.shape.input_bits == 1:
        if packet:
            raise InputError("rate recovery adds soft values: give hard decisions as LLRs of ±1")
        values = design.shape.hard_decisions(values)
        if arithmetic.widths is None:
            raise InputError("hard decisions have no size in floating point: give widths or LLRs")
    if values.size > FEWEST_TELLING and values.any() and ((values == 0) | (values == 1)).all():
        advice = "a sure bit b is an LLR such as 8 - 16 b"
        if arithmetic.is_hard:
            advice = "hard decisions are read with --quantized --input-bits 1"
        warn(f"the LLRs are all 0 or 1, like bits: {advice}")
    if quantized:
        is_finite = np.abs(values.astype(np.float64)) < FULL_SCALE
        values = np.clip(values, np.float64(-PORT_LIMIT), np.float64(PORT_LIMIT))
        if (values % 1).any():
            raise InputError("quantized LLRs must be integers")
        warn_beyond_port(design, values[is_finite])
    if packet:
        values = recovered(packet, values, PORT_LIMIT if quantized else FLOAT_CAP)
    steps = design.shape.receive(values) if quantized else values
    if arithmetic.widths is None:
        step = DesignSettings.checked(options).get("step", 1.0)
        admitted = arithmetic.admit(steps * step if quantized else values)
        return Received(admitted, values, 0.0, share(admitted == 0))
    admitted = arithmetic.admit(steps) if quantized else arithmetic.quantize(values)
    edge = (arithmetic.widths.channel_limit + 0.5) * (1 if quantized else arithmetic.step)
    clipped = 0.0 if arithmetic.is_hard else share((steps >= edge) | (steps <= -edge))
    return Received(admitted, values if quantized else admitted, clipped, share(admitted == 0))


def recovered(packet: Packet, llrs: Llrs, sure: float) -> Llrs:
    """A frame for each block. Infinities are clipped first, so that opposite ones cancel."""
    finite = llrs.T.astype(np.result_type(llrs, np.float32)).clip(-sure, sure)
    return packet.recover(finite, sure).T.reshape(-1, len(packet.received_columns))


def warn_beyond_port(design: Design, values: Llrs) -> None:
    """The model saturates such values, where a port would see only their low bits."""
    if not (widths := design.decoder.arithmetic.widths):
        return
    bits = max(design.shape.input_bits, widths.channel + design.shape.input_shift)
    reach = 1 << bits - 1
    if beyond := share((values < -reach) | (values >= reach)):
        unsigned = values.min() >= 0 and values.max() < 2 * reach
        hint = "; if they are two's complement, extend their sign" if unsigned else ""
        warn(
            f"{beyond:.2%} of the LLRs do not fit the {bits} signed bits of the input port, and "
            f"are saturated{hint}"
        )


def share(flags: Flags) -> float:
    return float(np.count_nonzero(flags) / max(flags.size, 1))


def failed_at_full_scale(decoder: Decoder, llrs: Llrs, decoded: Decoded) -> Flags:
    """For some failed frames: whether each check left unsatisfied has a column whose channel value
    is as large as all its messages together can be."""
    code, arithmetic = decoder.code, decoder.arithmetic
    failed = np.flatnonzero(~decoded.success)[:FRAMES_TRIED_NEGATED]
    if arithmetic.widths is None or not len(failed):
        return np.zeros(len(failed), bool)
    sizes = np.zeros((len(failed), code.n), np.int64)
    sizes[:, code.transmitted_positions] = np.abs(arithmetic.admit(llrs[failed]))
    graph = code.graph.astype(np.int64)
    is_fixed = sizes >= graph.sum(axis=0) * arithmetic.values[-1]
    is_unsatisfied = graph @ decoded.bits[failed].T % 2 == 1
    return np.asarray(~(is_unsatisfied & (graph @ is_fixed.T == 0)).any(axis=0))


def decode_with_advice(decoder: Decoder, received: Received, soft: bool) -> Decoded:
    decoded = decode_frames(decoder, received.llrs, soft)
    if share(~decoded.success) > 0.5:
        failed = received.llrs[~decoded.success][:FRAMES_TRIED_NEGATED]
        if share(decode_frames(decoder, -failed).success) > 0.5:
            warn(
                "most frames fail, but decode when negated: the sign of the LLRs is probably "
                "swapped (here a positive LLR means bit 0)"
            )
    # Rate recovery leaves many zeros too, but then the other values are not small.
    is_faint = share(np.abs(received.llrs[received.llrs != 0]) > 1) < 1 - MUCH_ZEROED
    if received.zeroed > MUCH_ZEROED and is_faint and decoder.arithmetic.widths:
        warn(f"{received.zeroed:.0%} of the LLRs are 0: is --step too large for their scale?")
    elif share(failed_at_full_scale(decoder, received.llrs, decoded)) > 0.5:
        warn(
            "frames fail because a message of this format cannot overrule a full-scale LLR on a "
            "column of low degree: use --rule approx-bp, or messages wider than the channel"
        )
    elif received.clipped > MUCH_CLIPPED and not decoded.success.all():
        warn(
            f"{received.clipped:.0%} of the LLRs are clipped: is --step too small for their scale?"
        )
    return decoded
