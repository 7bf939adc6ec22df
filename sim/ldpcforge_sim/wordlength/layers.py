"""Learning a factor and an offset for each layer, by a descent on frames that are hard to decode.

One layer's correction moves the BLER by a few percent, which counts of errors cannot resolve. So
every trial decodes the same hard frames, and a frame that only converges later counts too.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import groupby

import numpy as np

from ldpcforge_model.arrays import Floats, Ints
from ldpcforge_model.codes.code import Code
from ldpcforge_model.codes.cycles import shortest_cycles_of_checks
from ldpcforge_model.decoding.arithmetic import (
    FACTOR_GRID,
    Arithmetic,
    Correction,
    LayerCorrection,
)
from ldpcforge_model.errors import InputError
from ldpcforge_sim.montecarlo.experiment import Experiment
from ldpcforge_sim.wordlength.hard_frames import HardFrames
from ldpcforge_sim.wordlength.space import Space

# Each costs a table in every lane. The rule's own correction comes on top.
MOST_CORRECTIONS = 3
# More layers than this, as in an H with no blocks, are tied by degree and shortest cycle.
MOST_FREE_LAYERS = 64
MOST_TRIALS = 800
# In units of a factor's grid, and in steps. A lower factor and a lower offset nearly cancel.
MOVES = ((0, 1), (0, -1), (3, 0), (-3, 0), (-4, -1), (4, 1), (1, 0), (-1, 0))

Layers = tuple[int, ...]


def _layer_degrees(code: Code) -> Ints:
    return np.asarray(np.diff(code.graph.indptr)[code.block_form.rows[:: code.block_size]])


def tied_layers(code: Code) -> list[Layers]:
    """The groups of layers that share a correction, those that need the strongest first."""
    degrees = _layer_degrees(code)
    cycles = shortest_cycles_of_checks(code)[code.block_form.rows[:: code.block_size]]

    def kind(layer: int) -> tuple[int, float]:
        return -degrees[layer], cycles[layer] or math.inf

    ranked = sorted(range(len(degrees)), key=kind)
    if len(ranked) <= MOST_FREE_LAYERS:
        return [(layer,) for layer in ranked]
    return [tuple(layers) for _, layers in groupby(ranked, kind)]


class Descent:
    """`choices[group]` is an index into `learned`, or one beyond it for the rule's own."""

    def __init__(self, frames: HardFrames, space: Space, start: Arithmetic) -> None:
        self._frames, self._space, self._groups = frames, space, tied_layers(space.code)
        self._own, self._learned = start, [start.corrections[0]] * MOST_CORRECTIONS
        self._choices = self._equal_shares_of_edges()
        self.best = self._assembled(start, self._learned, self._choices)
        self._costs, self._tried = frames.costs(self.best), {self.best}

    def _equal_shares_of_edges(self) -> Ints:
        degrees = _layer_degrees(self._space.code)
        edges = np.array([degrees[list(layers)].sum() for layers in self._groups])
        middles = (np.cumsum(edges) - edges / 2) / edges.sum()
        return np.asarray(middles * (MOST_CORRECTIONS + 1), np.int64).clip(0, MOST_CORRECTIONS)

    def _assembled(self, own: Arithmetic, learned: list[Correction], choices: Ints) -> Arithmetic:
        layers_of: dict[Correction, list[int]] = {}
        for layers, choice in zip(self._groups, choices, strict=True):
            if choice < len(learned) and {learned[choice]} != set(own.corrections):
                layers_of.setdefault(learned[choice], []).extend(layers)
        entries = (
            LayerCorrection(tuple(sorted(layers)), each) for each, layers in layers_of.items()
        )
        return replace(own, by_layer=tuple(sorted(entries)))

    def _takes(self, own: Arithmetic, learned: list[Correction], choices: Ints) -> bool:
        """Try one move, and keep it if it is better by more than its standard error."""
        with suppress(InputError):
            trial = self._assembled(own, learned, choices)
            if trial in self._tried or len(self._tried) >= MOST_TRIALS:
                return False
            self._tried.add(trial)
            costs = self._frames.costs(trial)
            gains: Floats = self._costs - costs
            if gains.sum() > np.linalg.norm(gains):
                self._own, self._learned, self._choices = own, learned, choices
                self.best, self._costs = trial, costs
                return True
        return False

    def _neighbours(self, now: Correction) -> Iterator[Correction]:
        for units, steps in MOVES:
            factor = min(now.factor + units / FACTOR_GRID, 1)
            yield self._own.on_grid(Correction(factor, now.offset + steps * self._own.step))

    def move_corrections(self) -> bool:
        before = self.best
        for place in range(MOST_CORRECTIONS):
            while any(
                self._takes(
                    self._own,
                    [*self._learned[:place], moved, *self._learned[place + 1 :]],
                    self._choices,
                )
                for moved in self._neighbours(self._learned[place])
            ):
                pass
        while any(
            self._takes(moved, self._learned, self._choices)
            for moved in self._space.moves_of_rule(self._own)
        ):
            pass
        return self.best != before

    def move_layers(self) -> bool:
        before = self.best
        for group in range(len(self._groups)):
            for choice in range(MOST_CORRECTIONS + 1):
                choices = self._choices.copy()
                choices[group] = choice
                self._takes(self._own, self._learned, choices)
        return self.best != before


def learn_by_layer(experiment: Experiment, space: Space, ebn0: float, bler: float) -> Arithmetic:
    """The experiment's arithmetic, which has about `bler` at `ebn0`, with corrections by layer."""
    start = space.with_factor_and_offset(experiment.decoder.arithmetic)
    descent = Descent(HardFrames(experiment, ebn0, bler), space, start)
    while descent.move_corrections() | descent.move_layers():
        pass
    return descent.best
