"""The steps that carry a frame between the beats of a port and the home banks."""

from collections.abc import Sequence

import numpy as np

from ldpcforge_model.arrays import Ints
from ldpcforge_model.codes.code import Code
from ldpcforge_model.schedule.tables import NONE, Steps

Homes = tuple[Ints, Ints]


def output_columns(code: Code, output: str) -> Ints:
    return np.arange(code.n) if output == "codeword" else np.asarray(code.message_positions)


def homes_of(code: Code, homes: Homes, columns: Ints) -> Homes:
    """The bank and address of each item of a frame. A shortened bit has none, and reads 0."""
    return np.where(np.isin(columns, code.shortened), NONE, homes[0][columns]), homes[1][columns]


def _turns(frame: Homes, width: int, ways: int) -> tuple[Ints, Ints, Ints]:
    """The items that move, the step within its beat of each, and the steps of each beat."""
    bank, address = frame
    items = np.flatnonzero(bank != NONE)
    depth = int(address.max()) + 2
    port = items // width * ways + bank[items] % ways
    requests, request_of = np.unique(port * depth + address[items], return_inverse=True)
    ports = requests // depth
    turn = (np.arange(len(ports)) - np.searchsorted(ports, ports))[request_of]
    steps = np.ones(-(-len(bank) // width), np.int64)
    np.maximum.at(steps, items // width, turn + 1)
    return items, turn, steps


def count_steps(frame: Homes, width: int, ways: int) -> int:
    return int(_turns(frame, width, ways)[2].sum())


def plan_steps(frames: Sequence[Homes], width: int, ways: int) -> Steps:
    """The steps of one frame of each code, end to end."""
    turns = [_turns(frame, width, ways) for frame in frames]
    first_step = np.cumsum([0, *(steps.sum() for _, _, steps in turns)])
    bank, address = np.full((2, first_step[-1], width), NONE)
    ends_beat = np.zeros(first_step[-1], bool)
    for frame, (items, turn, steps), base in zip(frames, turns, first_step, strict=False):
        ends = base + np.cumsum(steps)
        cells = (ends - steps)[items // width] + turn, items % width
        bank[cells], address[cells] = frame[0][items], frame[1][items]
        ends_beat[ends - 1] = True
    moves = bank != NONE
    # Items that rest repeat a neighbour's address, so that equal columns can share ROM bits.
    address = np.where(moves, address, address.max(axis=1, initial=0, keepdims=True))
    return Steps(moves, bank, address, ends_beat, first_step, ways)
