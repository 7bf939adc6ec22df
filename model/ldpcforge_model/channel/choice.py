"""The channel that some options describe."""

from dataclasses import replace
from typing import cast

from ldpcforge_model.channel.base import Axis, Channel
from ldpcforge_model.channel.binary import Bec, Bsc
from ldpcforge_model.channel.bpsk import BpskAwgn
from ldpcforge_model.channel.constellations import find_constellation
from ldpcforge_model.channel.key import ChannelKey, as_options
from ldpcforge_model.channel.modem import interleaves
from ldpcforge_model.channel.modulated import Modulated
from ldpcforge_model.channel.reads import FlashReads
from ldpcforge_model.channel.user import ChannelFunction, user_channel
from ldpcforge_model.codes.code import Code
from ldpcforge_model.errors import InputError
from ldpcforge_model.options.declared import ChannelSettings

KINDS: dict[str, type[Channel]] = {"awgn": Modulated, "rayleigh": Modulated, "bsc": Bsc, "bec": Bec}


def make_channel(settings: ChannelSettings, code: Code, axis: Axis | None = None) -> Channel:
    """`axis` is that of the user's points, if any. A function of the user's is tried on `code`."""
    if not callable(settings.channel):
        if code.packet and code.packet.standard == "nr":
            # Its bits are already in the order of its own symbols.
            modulation = code.packet.settings.modulation
            settings = replace(settings, modulation=modulation, interleaver="none")
        return built_in_channel(settings, axis)
    if others := sorted(settings.stored().keys() - {"channel", "llr_gain"}):
        raise InputError(f"--{others[0]} is for the built-in channels, and not for a function")
    if axis == "esn0":
        raise InputError("a function's bits a symbol are unknown: give --ebn0, and not --esn0")
    function = cast(ChannelFunction, settings.channel)
    return user_channel(function, code.on_air, settings.llr_gain, axis == "probability")


def stored_channel(key: ChannelKey) -> Channel:
    return built_in_channel(ChannelSettings(**ChannelSettings.checked(as_options(key))))


def built_in_channel(settings: ChannelSettings, axis: Axis | None = None) -> Channel:
    name = settings.channel.lower() if isinstance(settings.channel, str) else None
    if name not in KINDS:
        raise InputError(
            f"--channel must be {', '.join(KINDS)} or in Python a function, "
            f"not {settings.channel!r}"
        )
    constellation, kind = find_constellation(settings.modulation), KINDS[name]
    is_bpsk = constellation.bits == 1
    if not (is_bpsk or kind is Modulated):
        raise InputError(f"--channel {name} carries bits, not symbols: leave out --modulation")
    if (name, is_bpsk) == ("awgn", True):
        kind = FlashReads if settings.reads else BpskAwgn
    elif settings.reads:
        other = f"--channel {name}" if is_bpsk else f"--modulation {settings.modulation}"
        raise InputError(f"--reads is for BPSK over AWGN, and not for {other}")
    # An option that changes no frame stays out of the key, so that such runs are one.
    applied = replace(settings, channel=name, modulation=constellation.name)
    if not interleaves(constellation, settings.interleaver):
        applied = replace(applied, interleaver="none")
    if len(constellation.parts[0].bits) == 1:
        applied = replace(applied, demapper="exact")
    channel = kind(**vars(applied))
    if channel.scale and axis in ("ebn0", "esn0"):
        raise InputError(f"--channel {name} takes --probability, and not --{axis}")
    if axis == "probability" and not channel.scale:
        raise InputError(
            f"--probability is for --channel bsc or bec: {name} takes --ebn0 or --esn0"
        )
    return channel
