"""Permutation networks as ranks of multiplexers, and the settings that route a Beneš network.

Ranks are 4:1 where they can be, since that fills one six-input LUT.
"""

import numpy as np

from ldpcforge_model.arrays import Ints
from ldpcforge_model.schedule.colouring import colour_edges

RADIX = 4
WIDEST_CROSSBAR = 8


def cyclic_radices(lanes: int) -> list[int]:
    """The narrow rank comes first, where it can share a LUT with the channel multiplexer."""
    radices: list[int] = []
    while lanes > 1:
        radices.insert(0, min(lanes, RADIX))
        lanes = -(-lanes // RADIX)
    return radices


def run_time_radices(lanes: int) -> list[int]:
    """From the finest rank up. The last also merges two shifters, so its radix is 3 at most."""
    if lanes == 1:
        return []
    bits = ((lanes - 1) // (RADIX - 1)).bit_length()
    return [*[2] * (bits % 2), *[RADIX] * (bits // 2), -(-lanes >> bits)]


def benes_radices(lanes: int) -> list[int]:
    if lanes <= WIDEST_CROSSBAR:
        return [lanes] if lanes > 1 else []
    return [RADIX, *benes_radices(-(-lanes // RADIX)), RADIX]


def benes_wiring(lanes: int) -> list[Ints]:
    """For each rank, `wiring[select, output]` is the input taken. Inner ranks may be wider than
    `lanes`, and the inputs past `lanes` are unused."""
    radices = benes_radices(lanes)
    depth = len(radices) // 2
    ranks = []
    for rank, radix in enumerate(radices):
        stride = RADIX ** (depth - abs(rank - depth))
        outputs = np.arange(lanes if rank == 2 * depth else RADIX**depth * radices[depth])
        ranks.append(outputs + (np.arange(radix)[:, None] - outputs // stride % radix) * stride)
    return ranks


def benes_selects(permutations: Ints) -> tuple[Ints, ...]:
    """For each rank, the selects under which output i takes input `permutations[slot, i]`."""
    slots, lanes = permutations.shape
    if not (wiring := benes_wiring(lanes)):
        return ()
    width = wiring[0].shape[1]
    padding = np.broadcast_to(np.arange(lanes, width), (slots, width - lanes))
    *inner, last = _route(np.hstack([permutations, padding]), len(wiring) // 2)
    return *inner, last[:, :lanes]


def _route(permutations: Ints, depth: int) -> list[Ints]:
    """Send the inputs of each outer switch through different inner networks, then route those."""
    if depth == 0:
        return [permutations]
    slots, width = permutations.shape
    switches = width // RADIX
    slot = np.arange(slots)[:, None]
    from_switch = permutations // RADIX
    through = colour_edges((slot * switches + from_switch).reshape(-1, RADIX)).reshape(slots, width)
    entering = np.empty_like(permutations)
    entering[slot, from_switch * RADIX + through] = permutations % RADIX
    inner = np.empty((slots, RADIX, switches), np.int64)
    inner[slot, through, np.arange(width) // RADIX] = from_switch
    middle = [
        select.reshape(slots, RADIX, switches).transpose(0, 2, 1).reshape(slots, width)
        for select in _route(inner.reshape(-1, switches), depth - 1)
    ]
    return [entering, *middle, through]
