"""How results, reports and datasheets name a channel. Nothing here imports NumPy."""

from collections.abc import Mapping
from typing import NotRequired, TypedDict, cast

# The name under which BPSK over AWGN is stored. Any other built-in channel has that of its option.
BPSK_AWGN_NAME = "bpsk-awgn-1"
NAMES = {
    BPSK_AWGN_NAME: "AWGN",
    "awgn": "AWGN",
    "rayleigh": "Rayleigh fading",
    "bsc": "BSC",
    "bec": "BEC",
}


class ChannelKey(TypedDict):
    """The options of a channel, as applied. Those at their defaults are left out."""

    channel: str
    modulation: NotRequired[str]
    demapper: NotRequired[str]
    interleaver: NotRequired[str]
    reads: NotRequired[int]


class OtherScales(TypedDict, total=False):
    """An Eb/N0 as the Es/N0 of a constellation, or as the probability of a channel that has one."""

    esn0: float
    probability: float


USUAL_KEY = ChannelKey(channel=BPSK_AWGN_NAME)


def key_in(settings: Mapping[str, object]) -> ChannelKey:
    """Of a run's settings, or of a report."""
    own = {name: settings[name] for name in ChannelKey.__annotations__ if name in settings}
    return cast(ChannelKey, {**USUAL_KEY, **own})


def as_options(key: ChannelKey) -> Mapping[str, object]:
    return {name: value for name, value in key.items() if value not in (BPSK_AWGN_NAME, "awgn")}


def describe_channel(key: ChannelKey) -> str:
    """Such as `nr-16qam over Rayleigh fading, max-log demapper`."""
    name = key["channel"]
    if name not in NAMES:
        return f"the channel {name}"
    if name in ("bsc", "bec"):
        return f"the {NAMES[name]}"
    parts = [f"{key.get('modulation', 'BPSK')} over {NAMES[name]}"]
    parts += [f"{key.get(part)} {part}" for part in ("demapper", "interleaver") if part in key]
    if "reads" in key:
        parts.append(describe_reads(key["reads"]))
    return ", ".join(parts)


def on_channel(key: ChannelKey) -> str:
    """The end of a heading, which names any channel but the usual one."""
    return "" if key == USUAL_KEY else f"; {describe_channel(key)}"


def describe_reads(reads: object) -> str:
    return "1 read" if str(reads) == "1" else f"{reads} reads"
