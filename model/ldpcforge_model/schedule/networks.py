"""Permutation networks as ranks of multiplexers, and the settings that route them.

Ranks are 4:1 where they can be, since that fills one six-input LUT.
"""

import numpy as np

from ldpcforge_model.arrays import Ints
from ldpcforge_model.schedule.colouring import colour_edges
from ldpcforge_model.schedule.tables import Network, Pipeline, Stage

RADIX = 4
WIDEST_CROSSBAR = 8
STAGES_A_CLOCK = 2


def rotator_radices(lanes: int) -> list[int]:
    """The narrow rank comes first, where it can share a LUT with the channel multiplexer."""
    radices: list[int] = []
    while lanes > 1:
        radices.insert(0, min(lanes, RADIX))
        lanes = -(-lanes // RADIX)
    return radices


def clos_radices(lanes: int) -> list[int]:
    if lanes <= WIDEST_CROSSBAR:
        return [lanes] if lanes > 1 else []
    return [RADIX, *clos_radices(-(-lanes // RADIX)), RADIX]


def split_into_clocks(stages: int, most: int = STAGES_A_CLOCK) -> tuple[int, ...]:
    clocks = -(-stages // most)
    return tuple((stages + clock) // clocks for clock in range(clocks))


def pipeline_for(lanes: int, rotates: bool) -> Pipeline:
    radices = rotator_radices(lanes) if rotates else clos_radices(lanes)
    # Choosing between channel and posterior is a rank more, unless it joins a rotator's 2:1.
    choice = int(not rotates or radices[:1] != [2])
    first, *later = split_into_clocks(len(radices) + choice)
    return Pipeline((first - choice, *later), () if rotates else split_into_clocks(len(radices)))


def rotator(amounts: Ints, sizes: Ints, lanes: int) -> Network:
    """In each slot, output i takes input (i + amount) mod size; outputs past `size` are unused."""
    distinct, size_index = np.unique(sizes, return_inverse=True)
    outputs = np.arange(lanes)
    radices = rotator_radices(lanes)
    stages = []
    for rank, radix in enumerate(radices):
        weight = RADIX ** (len(radices) - 1 - rank)
        room = 1 << (radix - 1).bit_length()
        sources = np.zeros((len(distinct), room, lanes), np.int64)
        # Unused outputs copy the next size up, so that synthesis finds the multiplexers equal.
        for index, size in reversed(list(enumerate(distinct))):
            digits = np.minimum(np.arange(room), (size - 1) // weight)[:, None]
            sources[: index + 1, :, :size] = (outputs[:size] + digits * weight) % size
        select = size_index * room + amounts // weight % RADIX
        stages.append(Stage(sources.reshape(-1, lanes), select[:, None]))
    return tuple(stages)


def clos(permutations: Ints) -> Network:
    """In each slot, output i takes input `permutations[slot, i]`: a Beneš network of radix 4."""
    slots, lanes = permutations.shape
    radices = clos_radices(lanes)
    if not radices:
        return ()
    depth = len(radices) // 2
    width = RADIX**depth * radices[depth]
    padding = np.broadcast_to(np.arange(lanes, width), (slots, width - lanes))
    selects = _route(np.hstack([permutations, padding]), depth)
    stages = []
    for rank, (radix, select) in enumerate(zip(radices, selects, strict=True)):
        stride = RADIX ** (depth - abs(rank - depth))
        outputs = np.arange(lanes if rank == 2 * depth else width)
        sources = outputs + (np.arange(radix)[:, None] - outputs // stride % radix) * stride
        stages.append(Stage(sources, select[:, outputs]))
    return tuple(stages)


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
