"""The packet that some options describe, and the code of its blocks."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ldpcforge_model.channel.constellations import find_constellation
from ldpcforge_model.codes.built_in import built_in_code
from ldpcforge_model.codes.circulants import keep_block_rows
from ldpcforge_model.codes.code import Code
from ldpcforge_model.errors import InputError
from ldpcforge_model.options.declared import PacketSettings
from ldpcforge_model.packets.nr import code_block, transport_block
from ldpcforge_model.packets.packet import Packet, Standard
from ldpcforge_model.packets.wifi import wifi_packet

# Those whose name is a CODE.
STANDARDS: tuple[Standard, ...] = ("nr", "wifi")
MOST_TRANSMISSIONS = 16


class Form(NamedTuple):
    """A way to state a packet: the options that it needs, and the others that it takes."""

    title: str
    needed: tuple[str, ...]
    optional: tuple[str, ...]

    def __str__(self) -> str:
        *first, last = map(flag_of, self.needed)
        return f"{', '.join(first)} and {last}"


OF_NR = ("rv", "nref", "modulation", "interleaver")
CODE_BLOCK = Form("an NR code block", ("k", "e"), ("base_graph", *OF_NR))
TRANSPORT_BLOCK = Form("an NR transport block", ("tbs", "target_rate", "g"), ("layers", *OF_NR))
WIFI_PACKET = Form("a Wi-Fi packet", ("bytes", "cbps", "target_rate"), ("stbc",))


def flag_of(name: str) -> str:
    return PacketSettings.options()[name].flag


def form_of(standard: Standard, given: Iterable[str]) -> Form:
    names = set(given)
    if standard == "wifi":
        form = WIFI_PACKET
    elif names & {*CODE_BLOCK.needed, *TRANSPORT_BLOCK.needed}:
        is_block = "tbs" not in names and names & {*CODE_BLOCK.needed}
        form = CODE_BLOCK if is_block else TRANSPORT_BLOCK
    else:
        raise InputError(
            f"nr needs {CODE_BLOCK} for a code block, or {TRANSPORT_BLOCK} for a transport block; "
            "the name of one H is such as nr-bg1-z384"
        )
    if others := sorted(names - {*form.needed, *form.optional}):
        raise InputError(f"{flag_of(others[0])} is not an option of {form.title}")
    if missing := [name for name in form.needed if name not in names]:
        raise InputError(f"{form.title} needs {form}: give {flag_of(missing[0])}")
    return form


def parse_rate(given: object) -> Fraction:
    """A float stands for the simple fraction nearest to it. TS 38.214 has such as 682.5/1024."""
    above, slash, below = str(given).partition("/")
    try:
        rate = Fraction(float(above) / float(below if slash else 1)).limit_denominator(1 << 20)
    except (ValueError, ZeroDivisionError, OverflowError):
        rate = Fraction(0)
    if not 0 < rate < 1:
        raise InputError(
            f"--target-rate must be between 0 and 1, such as 490/1024 or 0.5, not {given}"
        )
    return rate


def parse_versions(given: str | int | Iterable[int]) -> tuple[int, ...]:
    """In the order of sending, and with repeats, so it is no list of columns."""
    listed = (
        str(given).split(",")
        if isinstance(given, str) or not isinstance(given, Iterable)
        else given
    )
    words = [str(each).strip().removesuffix(".0") for each in listed]
    if not words or not set(words) <= set("0123"):
        raise InputError(f"--rv must list versions from 0 to 3, such as 0,2,3,1, not {given!r}")
    if len(words) > MOST_TRANSMISSIONS:
        raise InputError(f"--rv lists {len(words)} versions; the limit is {MOST_TRANSMISSIONS}")
    return tuple(map(int, words))


def make_packet(standard: Standard, given: Mapping[str, object]) -> Packet:
    """Its settings are spelt in one way, so that equal packets have equal keys."""
    options = PacketSettings.checked(given)
    form, settings = form_of(standard, options), PacketSettings(**options)
    if form is WIFI_PACKET:
        rate = parse_rate(settings.target_rate)
        return wifi_packet(replace(settings, target_rate=str(rate)), rate)
    versions, constellation = parse_versions(settings.rv), find_constellation(settings.modulation)
    settings = replace(settings, rv=",".join(map(str, versions)), modulation=constellation.name)
    if form is CODE_BLOCK:
        return code_block(settings, versions)
    rate = parse_rate(settings.target_rate)
    return transport_block(replace(settings, target_rate=str(rate)), rate, versions)


def name_of(packet: Packet) -> str:
    settings = packet.settings
    if packet.standard == "wifi":
        return f"wifi-{settings.bytes}bytes-{settings.target_rate}"
    sizes = f"k{settings.k}-e{settings.e}" if settings.k else f"tbs{settings.tbs}-g{settings.g}"
    versions = "" if settings.rv == "0" else "-rv" + str(settings.rv).replace(",", "")
    return f"nr-{sizes}{versions}"


def packet_code(standard: Standard, given: Mapping[str, object]) -> Code:
    """The code that decodes every block of the packet: it has no row that none of them needs."""
    packet = make_packet(standard, given)
    mother = built_in_code(packet.mother)
    message = mother.n - mother.m
    cut = keep_block_rows(mother, (packet.block_n - message) // mother.z)
    shortened = np.arange(packet.block_k, message)
    punctured = np.setdiff1d(np.arange(cut.n), np.r_[packet.received_columns, shortened])
    return Code(
        name_of(packet), cut.matrix, cut.z, tuple(punctured), tuple(shortened), packet=packet
    )
