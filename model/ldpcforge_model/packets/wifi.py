"""How 802.11n fits a packet into codewords and symbols (IEEE 802.11-2020, 19.3.11.7.5)."""

import math
from fractions import Fraction

import numpy as np

from ldpcforge_model.errors import InputError
from ldpcforge_model.options.declared import PacketSettings
from ldpcforge_model.packets.packet import Packet, WifiSteps, check_sent

RATES = ("1/2", "2/3", "3/4", "5/6")
SERVICE_BITS = 16
# Up to so many available bits: the codewords, their usual length, and the spare bits, over 1 - R,
# from which they take the next length.
SHORT_PACKETS = (
    (648, 1, 648, 912),
    (1296, 1, 1296, 1464),
    (1944, 1, 1944, None),
    (2592, 2, 1296, 2916),
)
LENGTH_STEP, LONGEST = 648, 1944


def codewords_for(payload: int, available: int, rate: Fraction) -> tuple[int, int]:
    """How many, and how long."""
    for most, count, length, spare in SHORT_PACKETS:
        if available <= most:
            has_room = spare is not None and available >= payload + spare * (1 - rate)
            return count, length + LENGTH_STEP if has_room else length
    return math.ceil(payload / (LONGEST * rate)), LONGEST


def shared_out(total: int, count: int) -> list[int]:
    """The first codewords take the remainder."""
    return [total // count + (index < total % count) for index in range(count)]


def wifi_packet(settings: PacketSettings, rate: Fraction) -> Packet:
    assert settings.bytes and settings.cbps
    if str(rate) not in RATES:
        raise InputError(f"--target-rate of wifi must be one of {', '.join(RATES)}, not {rate}")
    payload, unit = 8 * settings.bytes + SERVICE_BITS, settings.cbps * (2 if settings.stbc else 1)
    available = unit * math.ceil(payload / (unit * rate))
    count, length = codewords_for(payload, available, rate)
    k = int(length * rate)
    parity, shortened = count * (length - k), count * k - payload
    punctured = max(payload + parity - available, 0)
    is_little_shortened = shortened < Fraction(12, 10) * punctured * rate / (1 - rate)
    extra = (10 * punctured > parity and is_little_shortened) or 10 * punctured > 3 * parity
    if extra:
        available += unit
        punctured = max(payload + parity - available, 0)
    check_sent(available)
    repeated = max(available - parity - payload, 0)

    shares, places = tuple(k - each for each in shared_out(shortened, count)), []
    changes = zip(shares, shared_out(punctured, count), shared_out(repeated, count), strict=True)
    for block, (share, fewer, more) in enumerate(changes):
        columns = np.r_[:share, k : length - fewer]
        places.append(block * length + columns[np.arange(len(columns) + more) % len(columns)])
    symbols = available // settings.cbps
    steps = WifiSteps(available, symbols, length, shortened, punctured, repeated, extra)
    mother = f"wifi-{length}-{rate}"
    return Packet("wifi", settings, steps, mother, length, shares, np.concatenate(places))
