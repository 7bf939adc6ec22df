"""The sequence of a quasi-cyclic code's layers that loses the fewest clocks."""

import numpy as np
from scipy import sparse

from ldpcforge_model.arrays import Floats, Ints
from ldpcforge_model.jit import compiled
from ldpcforge_model.schedule.folding import Folding
from ldpcforge_model.schedule.latency import Latencies
from ldpcforge_model.schedule.sweeps import in_sweeps
from ldpcforge_model.schedule.timing import cost_of

# Row order is what other tools use, so it is given up only for a real gain.
WORTH_REORDERING = 1.045
MOST_LAYERS = 400
SEARCHES, MOVES = 6, 60_000
SWEEP_SEARCHES = 2


def best_sequence(folding: Folding, latencies: Latencies, frames: int) -> Ints:
    def clocks(sequence: Ints) -> float:
        return cost_of(folding.visits(sequence)[0], latencies, frames)

    layer, word, *_ = folding.blocks
    natural = folding.layers
    if not 3 <= len(natural) <= MOST_LAYERS or clocks(natural) <= WORTH_REORDERING * len(word):
        return natural
    meets = sparse.csr_array((np.ones_like(word), (np.searchsorted(natural, layer), word)))
    shared = (meets @ meets.T).toarray()
    found = [
        natural[_anneal(shared, None, latencies.to_write, frames, generator.random((MOVES, 4)))]
        for generator in map(np.random.default_rng, range(SEARCHES))
    ]
    best = min(found, key=clocks)
    return best if clocks(best) < clocks(natural) - 0.005 * len(word) else natural


def best_sweeps(folding: Folding, latencies: Latencies) -> Ints:
    """Among the sequences that are sweeps, for one frame in flight."""
    form, parts = folding.code.block_form, folding.parts
    natural = np.arange(form.m // form.z)
    if not 3 <= len(natural) <= MOST_LAYERS:
        return in_sweeps(folding, natural)

    def meets(sweep: int) -> sparse.csr_array:
        word = form.block_column * parts + (form.shift + sweep) % parts
        shape = len(natural), form.n // folding.size
        return sparse.csr_array((np.ones_like(word), (form.block_row, word)), shape)

    shared, with_next = ((meets(0) @ meets(sweep).T).toarray() for sweep in (0, 1))
    np.fill_diagonal(shared, np.bincount(form.block_row, minlength=len(natural)))
    found = [
        _anneal(shared, with_next, latencies.to_write, 1, generator.random((MOVES, 4)))
        for generator in map(np.random.default_rng, range(SWEEP_SEARCHES))
    ]
    sequences = (in_sweeps(folding, each) for each in (natural, *found))
    return min(sequences, key=lambda each: cost_of(folding.visits(each)[0], latencies, 1))


@compiled
def _idle_in_a_sweep(sequence: Ints, shared: Ints, with_next: Ints, latency: int) -> int:
    """An estimate from the words that a layer shares with all that are still being written. Those
    of the sweep before count by `with_next`."""
    idle = 0
    for index in range(len(sequence)):
        reader = sequence[index]
        length, stall, between, late = shared[reader, reader], 0, 0, 0
        for earlier in range(index - 1, index - 1 - len(sequence), -1):
            writer = sequence[earlier]
            common = shared[writer, reader] if earlier >= 0 else with_next[writer, reader]
            late += common
            if common:
                stall = max(stall, latency - length + min(late, length) - between)
            between += shared[writer, writer]
            if between >= latency:
                break
        before = sequence[index - 1]
        idle += max(stall, shared[before, before] - length, 0)
    return idle


@compiled
def _idle_clocks(
    sequence: Ints, shared: Ints, with_next: Ints | None, latency: int, frames: int
) -> int:
    """An estimate from how many words a layer shares with the next two; `shared[a, a]` is a's."""
    if with_next is not None:
        return _idle_in_a_sweep(sequence, shared, with_next, latency)
    idle = 0
    for index in range(len(sequence)):
        a, b, c = sequence[index - 2], sequence[index - 1], sequence[index]
        drain = max(shared[b, b] - shared[c, c], 0)
        stall = 0
        if shared[b, c]:
            stall = latency - shared[c, c] + shared[b, c] - (frames - 1) * shared[b, b]
        if shared[a, c]:
            hidden = shared[b, b] + (frames - 1) * (shared[a, a] + shared[b, b])
            late = max(shared[a, b], shared[b, c]) + shared[a, c]
            stall = max(stall, latency - shared[c, c] + min(late, shared[c, c]) - hidden)
        idle += drain + max(stall - (2 - frames) * drain, 0)
    return idle


@compiled
def _anneal(shared: Ints, with_next: Ints | None, latency: int, frames: int, draws: Floats) -> Ints:
    """Each row of `draws` swaps two layers or reverses the run between them."""
    layers = len(shared)
    sequence = np.arange(layers)
    idle = _idle_clocks(sequence, shared, with_next, latency, frames)
    trial = sequence.copy()
    for move in range(len(draws)):
        if with_next is not None and not idle:
            break
        one, other = int(draws[move, 0] * layers), int(draws[move, 1] * layers)
        low, high = min(one, other), max(one, other)
        for index in range(layers):
            moved = low <= index <= high if draws[move, 2] < 0.5 else index in (low, high)
            trial[index] = sequence[low + high - index if moved else index]
        trial_idle = _idle_clocks(trial, shared, with_next, latency, frames)
        temperature = 1.5 * 0.08 ** (move / len(draws))
        if trial_idle - idle <= -temperature * np.log(1 - draws[move, 3]):
            sequence, trial, idle = trial, sequence, trial_idle
    return sequence
