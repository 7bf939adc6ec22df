"""The schedule of a quasi-cyclic code: a word, a shift and a mask for each block."""

import numpy as np

from ldpcforge_model.arrays import Ints
from ldpcforge_model.schedule.folding import Folding
from ldpcforge_model.schedule.tables import QcSchedule
from ldpcforge_model.schedule.timing import Visits
from ldpcforge_model.schedule.transfers import NONE


def qc_schedule(
    folding: Folding,
    sequence: Ints,
    lanes: int,
    places: tuple[Ints, Ints] | None = None,
    *,
    writes_unshifted: bool = False,
) -> tuple[QcSchedule, Visits]:
    """`sequence` is the order of the layers, and `places` may fix that of the reads and the writes
    within each. Lanes past the folding's size stay idle."""
    code, size = folding.code, folding.size
    visits, word, block_shift = folding.visits(sequence)
    if places:
        visits = visits.placed(*places)
    by_slot, carried = np.argsort(visits.slot), len(word) - len(folding.blocks.word)
    present_shift = 0 if writes_unshifted else block_shift[visits.previous]
    shift = (block_shift - present_shift)[by_slot] % size
    word, block_shift, first = word[by_slot], block_shift[by_slot], visits.first[by_slot, None]
    block, part = np.divmod(word, folding.parts)
    address = (np.searchsorted(folding.block_columns, block) * folding.parts + part)[:, None]
    merged = np.pad(folding.blocks.rank > 0, (0, carried))[by_slot]
    lacking = np.pad(folding.lacking(), ((0, 0), (0, lanes - size)))
    lacking = np.pad(lacking, ((0, carried), (0, 0)), constant_values=True)[by_slot]

    checks = np.full((len(visits.lengths), lanes), NONE)
    checks[: len(sequence), :size] = folding.checks(sequence)
    live = np.repeat(checks != NONE, visits.lengths, axis=0) & ~lacking
    for slot in np.flatnonzero(np.isin(word, folding.words_of(code.shortened))):
        shortened = np.isin(folding.columns(word[slot : slot + 1])[0], code.shortened)
        live[slot, :size] &= ~np.roll(shortened, -block_shift[slot])

    # Unused banks repeat bank 0, so that equal columns can share ROM bits.
    members = folding.columns(np.arange(code.n // size))
    by_word = np.isin(members, code.punctured)
    by_word = np.hstack([by_word, np.repeat(by_word[:, :1], lanes - size, axis=1)])
    sent = np.pad(np.isin(members, code.transmitted_positions), ((0, 0), (0, lanes - size)))
    schedule = QcSchedule(
        lengths=visits.lengths,
        checks=checks,
        address=address,
        first=first,
        punctured=by_word[word] & first,
        transmitted=sent[word] & first & ~merged[:, None],
        live=live,
        write_position=visits.write_position,
        write_address=address[np.argsort(visits.write_slot)],
        write_enable=np.ones_like(first),
        size=size,
        word=word,
        block_shift=block_shift,
        shift=shift,
        lacking=lacking,
        merged=merged,
        writes_unshifted=writes_unshifted,
    )
    return schedule, visits
