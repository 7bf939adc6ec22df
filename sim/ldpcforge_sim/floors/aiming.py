"""Where to tilt the noise next: at sets that H makes suspect, and at those that have trapped."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ldpcforge_model.arrays import Ints
from ldpcforge_model.codes.code import Code
from ldpcforge_model.codes.light_words import light_words
from ldpcforge_model.codes.symmetry import symmetries
from ldpcforge_sim.floors.listing import odd_checks_of, smallest_sets
from ldpcforge_sim.floors.sampling import LARGEST_TRAP
from ldpcforge_sim.floors.tilting import FRAME_TILTS, SET_TILTS, Mixture, Tilts
from ldpcforge_sim.floors.traps import Orbit, Traps

# Each wrong frame is weighed against every set of a mixture, which bounds their number.
MOST_SETS, FEWEST_ORBITS = 100_000, 100
MOST_SUSPECTS, SEARCH_STEPS = 10_000, 20_000_000
# A codeword that is this many times as heavy as the lightest adds next to nothing.
WORD_SPREAD = 1.6
# The LLR that each odd check of a suspect is taken to send, in one round after another.
ODD_MESSAGES = (7, 14, 10, 20)
SHARE_OF_EACH_ODD_CHECK = 0.3
# A share grows more slowly than a set's weight so far, which is known only roughly.
SHARE_EXPONENT = 0.5
# Noise that falls a little short of a trap's fails less often, which is cheaper, and leaves room
# for the frames in which other bits help.
SHORTFALL = 0.75
FIRST_FRAME_SHARE, LEAST_FRAME_SHARE, MOST_FRAME_SHARE = 0.2, 0.02, 0.9
LEAST_PLAIN_SHARE = LEAST_FRAME_SHARE / FRAME_TILTS


class Aim(NamedTuple):
    """A set, its `tilt` θ, and its `share` beside others of its list."""

    columns: Ints
    tilt: float
    share: float


def room_for_orbits(group: Ints) -> int:
    return max(MOST_SETS // len(group), FEWEST_ORBITS)


class Suspect(NamedTuple):
    columns: Ints
    odd_checks: int


class Structure(NamedTuple):
    """What H tells, whatever the decoder: its symmetries, and the sets to aim at first."""

    group: Ints
    suspects: list[Suspect]

    @classmethod
    def of(cls, code: Code) -> "Structure":
        """The suspects are the smallest absorbing sets and the lightest codewords."""
        group = symmetries(code)
        room, hashes = room_for_orbits(group), Traps(group).hashes
        sets = smallest_sets(code, group, min(4 * room, MOST_SUSPECTS), SEARCH_STEPS)
        words = light_words(code, LARGEST_TRAP)
        words = [each for each in words if len(each) <= WORD_SPREAD * len(words[0])]
        distinct = {hashes(each).min(): each for each in words[: room // 4] + sets}
        sets = list(distinct.values())[:room]
        return cls(group, list(map(Suspect, sets, odd_checks_of(code, sets))))


def aims_at_suspects(suspects: list[Suspect], tilts: Tilts, round_number: int) -> list[Aim]:
    """A set traps once its LLRs outweigh its odd checks. What those send is not yet known."""
    message = ODD_MESSAGES[round_number % len(ODD_MESSAGES)]
    means = np.array([-message * each.odd_checks / len(each.columns) for each in suspects])
    return [
        Aim(each.columns, tilt, SHARE_OF_EACH_ODD_CHECK**each.odd_checks)
        for each, tilt in zip(suspects, tilts.with_mean(means), strict=True)
    ]


def aims_at(traps: Traps, tilts: Tilts) -> list[Aim]:
    """Each set gets about the mean LLR that it had in the frames that it trapped."""
    if not (orbits := traps.heaviest[: room_for_orbits(traps.group)]):
        return []
    weights = np.array([each.weight for each in orbits])
    means = np.array([each.mean_llr for each in orbits])
    # The mean of all sets counts as one more frame, since most have trapped only a few.
    frames = weights**2 / [each.squares for each in orbits]
    means = (means * frames + np.average(means, weights=np.sqrt(weights))) / (frames + 1)
    strengths = SHORTFALL * tilts.with_mean(means)
    return list(map(Aim, (each.columns for each in orbits), strengths, weights**SHARE_EXPONENT))


def aims_like(orbit: Orbit, sets: Sequence[Ints], tilts: Tilts) -> list[Aim]:
    """Each of the `sets` gets the sum of LLRs with which `orbit` has trapped."""
    total = len(orbit.columns) * orbit.mean_llr
    strengths = tilts.with_mean(np.array([total / len(each) for each in sets]))
    return [Aim(each, tilt, 1) for each, tilt in zip(sets, strengths, strict=True)]


def mixture_of(code: Code, traps: Traps, lists: Sequence[tuple[float, list[Aim]]]) -> Mixture:
    """Each of the `lists` of aims comes with its share. Every image of a set is aimed at."""
    aims = []
    for share, own in lists:
        total = sum(aim.share for aim in own)
        aims += [aim._replace(share=share * aim.share / total) for aim in own]
    place_of = np.full(code.n, -1, np.int32)
    place_of[code.transmitted_positions] = np.arange(code.transmitted)
    places = [place_of[traps.group[:, aim.columns[place_of[aim.columns] >= 0]]] for aim in aims]
    images = len(traps.group)
    sizes = np.repeat([each.shape[1] for each in places], images)
    nearest = np.searchsorted((SET_TILTS[:-1] + SET_TILTS[1:]) / 2, [aim.tilt for aim in aims])

    unexplained = traps.unexplained / traps.weight if traps.weight else FIRST_FRAME_SHARE
    of_frames = np.clip(unexplained, LEAST_FRAME_SHARE, MOST_FRAME_SHARE) if aims else 1
    of_sets = np.repeat([aim.share for aim in aims], images)
    of_sets *= (1 - of_frames) / (of_sets.sum() or 1)
    return Mixture(
        shares=np.append(np.full(FRAME_TILTS, of_frames / FRAME_TILTS), of_sets),
        starts=np.append(0, np.cumsum(sizes)).astype(np.int32),
        places=np.concatenate([np.empty(0, np.int32), *(each.ravel() for each in places)]),
        tilts=np.repeat(nearest, images).astype(np.int64),
    )
