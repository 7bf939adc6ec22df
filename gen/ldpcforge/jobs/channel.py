"""Frames for a decoder: noisy ones as the simulator makes them, and LLRs as the port takes them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral
from typing import NamedTuple, Unpack, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ldpcforge.arguments import CodeSource, Values
from ldpcforge.jobs.codes import open_design, standard_of
from ldpcforge.jobs.decoding import real_llrs
from ldpcforge.jobs.designs import DesignOptions, load_design
from ldpcforge.jobs.values import parse_values
from ldpcforge_model.arrays import Bits, Llrs
from ldpcforge_model.channel.base import Axis, Channel
from ldpcforge_model.channel.choice import built_in_channel, make_channel
from ldpcforge_model.channel.source import Source
from ldpcforge_model.design import Design
from ldpcforge_model.errors import InputError
from ldpcforge_model.options.declared import ChannelSettings, DesignSettings, PacketSettings
from ldpcforge_model.options.typed import LinkOptions
from ldpcforge_sim.loss import REFERENCE
from ldpcforge_sim.montecarlo.experiment import Experiment


class Frames(NamedTuple):
    """`messages` is frames x k, `codewords` frames x n, and `llrs` frames x transmitted."""

    messages: Bits
    codewords: Bits
    llrs: Llrs

    def __repr__(self) -> str:
        (count, k), sent = self.messages.shape, self.llrs.shape[1]
        return f"<Frames: {count:,} of {k} message bits, each with {sent} {self.llrs.dtype} LLRs>"


def noisy_frames(
    code: CodeSource,
    ebn0: float | None = None,
    frames: int | Iterable[int] = 1,
    *,
    esn0: float | None = None,
    probability: float | None = None,
    quantized: bool = False,
    seed: int = 0,
    llr_gain: float = 1.0,
    **options: Unpack[LinkOptions],
) -> Frames:
    """Random messages, their codewords, and their LLRs at an `ebn0`, `esn0` or `probability`.

    They are the frames that `simulate` decodes under the same `seed` and channel. `frames` is
    how many, or their numbers, such as a point's `failed_frames`. The LLRs are true LLRs, or if
    `quantized` the integers that the input port takes. `options` are those of `simulate`.

    Of "nr" and "wifi" they are the payloads, the bits that are sent, and the LLRs of those.
    """
    axis, values = given_points(ebn0, esn0, probability)
    if len(values) != 1:
        raise InputError(f"frames are made at one --{axis}, not at {len(values)}")
    settings, design_options = split_channel(options, llr_gain, axis)
    design = load_on_link(code, design_options, options)
    channel = make_channel(settings, design.decoder.code, axis)
    point = Experiment(design.decoder, seed, channel).empty_point(values[0], axis)
    return frames_of(design, channel, point.ebn0, numbered(frames), seed, quantized)


def given_points(
    ebn0: Values | None, esn0: Values | None, probability: Values | None
) -> tuple[Axis, list[float]]:
    named: list[tuple[Axis, Values | None]]
    named = [("ebn0", ebn0), ("esn0", esn0), ("probability", probability)]
    given = [(axis, values) for axis, values in named if values is not None]
    if not given:
        raise InputError("give --ebn0 or --esn0, or for bsc and bec --probability")
    if len(given) > 1:
        raise InputError(f"give --{given[0][0]} or --{given[1][0]}, not both")
    axis, values = given[0]
    return axis, parse_values(values, f"--{axis}")


def split_channel(
    options: LinkOptions, llr_gain: float = 1.0, axis: Axis | None = None
) -> tuple[ChannelSettings, DesignOptions]:
    """The channel's part of a job's keyword arguments, and the design's."""
    own = {
        name: value for name, value in ChannelSettings.own(options).items() if name != "llr_gain"
    }
    rest = {name: value for name, value in options.items() if name not in own}
    DesignSettings.refuse_unknown(rest, ChannelSettings.options().keys() - rest.keys())
    settings = ChannelSettings(llr_gain=llr_gain, **ChannelSettings.checked(own))
    # Some jobs compile a core before they need the channel, so its options are checked here.
    if not callable(settings.channel):
        built_in_channel(settings, axis)
    return settings, cast(DesignOptions, rest)


def load_on_link(code: CodeSource, options: DesignOptions, link: Mapping[str, object]) -> Design:
    """As `load_design`. NR's rate matching also depends on two options of the channel."""
    source = open_design(code, None, options)
    if standard_of(source, options) == "nr":
        mapping = PacketSettings.own(ChannelSettings.own(link))
        options = cast(DesignOptions, {**options, **mapping})
    return load_design(source, **options)


def frames_of(
    design: Design,
    channel: Channel,
    ebn0: float,
    numbers: Sequence[int],
    seed: int,
    quantized: bool,
) -> Frames:
    code, arithmetic = design.decoder.code, design.decoder.arithmetic if quantized else REFERENCE
    if quantized and code.rate_matched:
        raise InputError(
            f"{code.name} is quantized after rate recovery: give its LLRs to core_frames"
        )
    if quantized:
        require_room_at_the_port(design)
    codewords, llrs = Source(code, arithmetic, ebn0, seed, channel, on_air=True).frames(numbers)
    llrs = at_the_port(design, llrs) if quantized else llrs
    sent = codewords[:, code.packet.transmitted_positions] if code.packet else codewords
    return Frames(codewords[:, code.on_air.message_positions], sent, llrs)


def numbered(frames: int | Iterable[int]) -> Sequence[int]:
    given = list(frames) if isinstance(frames, Iterable) else [frames]
    if not all(isinstance(number, Integral) and number >= 0 for number in given):
        raise InputError("frames must be a count or a list of frame numbers, whole and 0 or more")
    return given if isinstance(frames, Iterable) else range(frames)


def quantize_llrs(
    code: CodeSource, llrs: ArrayLike, **options: Unpack[DesignOptions]
) -> NDArray[np.int32]:
    """True `llrs`, of any shape, as the integers to send to the core's input port.

    Each is divided by the step, rounded with ties away from zero, clipped to the channel width,
    and shifted left by `input_shift`. A 1-bit port takes -1 for a negative LLR, and else 0.
    `options` are those of `load_design`.
    """
    design = load_design(code, **options)
    require_room_at_the_port(design)
    return at_the_port(design, design.decoders[0].arithmetic.quantize(real_llrs(llrs)))


def require_room_at_the_port(design: Design) -> None:
    shape, channel = design.shape, design.decoders[0].arithmetic.fixed.channel
    if channel + shape.input_shift > 32:
        raise InputError(
            f"{channel} channel bits above --input-shift {shape.input_shift} fit no input port"
        )


def at_the_port(design: Design, steps: Llrs) -> NDArray[np.int32]:
    return design.at_port(steps).astype(np.int32)
