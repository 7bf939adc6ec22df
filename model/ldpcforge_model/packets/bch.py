"""Binary BCH codes, shortened to any length, with a bounded-distance decoder."""

from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ldpcforge_model.arrays import Bits, Ints
from ldpcforge_model.jit import compiled
from ldpcforge_model.packets.crc import Crc

UNCORRECTABLE = -1


class Field(NamedTuple):
    """GF(2^m), for m up to 16. `powers` of its primitive element a go round twice, so that a sum
    of two `logs` is an index."""

    powers: Ints
    logs: Ints


@cache
def field_of(polynomial: int) -> Field:
    size = 1 << polynomial.bit_length() - 1
    powers = [1]
    for _ in range(size - 2):
        doubled = powers[-1] << 1
        powers.append(doubled ^ polynomial if doubled & size else doubled)
    logs = np.zeros(size, np.int32)
    logs[powers] = np.arange(size - 1)
    return Field(np.array(powers * 2, np.int32), logs)


@dataclass(frozen=True)
class Bch:
    """Words of `n` bits, highest power first, with the roots a, a^2, ..., a^2t. `polynomial` is
    the primitive one of which a is a root."""

    polynomial: int
    t: int
    n: int

    @cached_property
    def parity(self) -> Crc:
        """The encoder: as with any cyclic code, the parity is a remainder."""
        powers, logs = field_of(self.polynomial)
        order = len(logs) - 1
        conjugates = range(order.bit_length())
        roots = {(odd << j) % order for odd in range(1, 2 * self.t, 2) for j in conjugates}
        generator = np.ones(1, np.int32)
        for root in roots:
            times_root = np.where(generator, powers[logs[generator] + root], 0)
            generator = np.r_[0, generator] ^ np.r_[times_root, 0]
        lower = sum(int(bit) << power for power, bit in enumerate(generator[:-1]))
        return Crc("BCH", len(roots), lower)

    def correct(self, words: Bits) -> Ints:
        """Change each of frames x n to the codeword within t bits of it, and count those bits.

        A word that has no such codeword stays as it is, and counts as UNCORRECTABLE.
        """
        corrected = np.ascontiguousarray(words)
        counts = _correct(corrected, _odd_checks(self), field_of(self.polynomial))
        words[:] = corrected
        return counts


@lru_cache(maxsize=4)
def _odd_checks(code: Bch) -> NDArray[np.uint16]:
    """t x n: what each bit adds to the syndromes 1, 3, ..., 2t - 1."""
    powers, logs = field_of(code.polynomial)
    exponents = np.outer(np.arange(1, 2 * code.t, 2), np.arange(code.n)[::-1])
    return powers[exponents % (len(logs) - 1)].astype(np.uint16)


@compiled
def _times(field: Field, a: int, b: int) -> int:
    return field.powers[field.logs[a] + field.logs[b]] if a and b else 0


@compiled
def _find_syndromes(word: Bits, checks: NDArray[np.uint16], field: Field, found: Ints) -> bool:
    """`found[j]` becomes the word's value at a^(j + 1). False if all are 0."""
    union = 0
    for index in range(len(checks)):
        row, total = checks[index], np.uint16(0)
        for place in range(len(word)):
            total = np.uint16(total ^ row[place] * word[place])
        found[2 * index] = total
        # A binary polynomial's value at a square is the square of its value.
        found[2 * index + 1] = _times(field, found[index], found[index])
        union |= int(total)
    return union != 0


@compiled
def _error_locator(syndromes: Ints, field: Field) -> Ints:
    """Berlekamp-Massey: the shortest register that gives the syndromes, lowest power first."""
    size, order = len(syndromes) + 1, len(field.logs) - 1
    locator = np.zeros(size, np.int64)
    locator[0] = 1
    earlier, earlier_discrepancy, length, shift = locator.copy(), 1, 0, 0
    for step in range(len(syndromes)):
        discrepancy, shift = 0, shift + 1
        for power in range(length + 1):
            discrepancy ^= _times(field, locator[power], syndromes[step - power])
        if not discrepancy:
            continue
        ratio = field.powers[field.logs[discrepancy] + order - field.logs[earlier_discrepancy]]
        before = locator.copy()
        for power in range(shift, size):
            locator[power] ^= _times(field, ratio, earlier[power - shift])
        if 2 * length <= step:
            earlier, earlier_discrepancy, length, shift = before, discrepancy, step + 1 - length, 0
    return locator[: length + 1]


@compiled
def _find_errors(locator: Ints, field: Field, n: int, places: Ints) -> int:
    """Chien search: an error at x^p is a root at a^-p. Fills `places`, and says how many."""
    count, order = 0, len(field.logs) - 1
    for power in range(n):
        value = exponent = 0
        for coefficient in locator:
            if coefficient:
                value ^= field.powers[field.logs[coefficient] + exponent]
            exponent += order - power if exponent < power else -power
        if not value:
            places[count] = n - 1 - power
            count += 1
    return count


@compiled
def _correct(words: Bits, checks: NDArray[np.uint16], field: Field) -> Ints:
    t, n = checks.shape
    counts = np.zeros(len(words), np.int64)
    syndromes, places = np.zeros(2 * t, np.int64), np.zeros(t, np.int64)
    for frame in range(len(words)):
        if not _find_syndromes(words[frame], checks, field, syndromes):
            continue
        locator = _error_locator(syndromes, field)
        errors = len(locator) - 1
        # Fewer roots than its degree: some lie outside the field, or among the shortened bits.
        if errors > t or _find_errors(locator, field, n, places) < errors:
            counts[frame] = UNCORRECTABLE
            continue
        counts[frame] = errors
        for index in range(errors):
            words[frame, places[index]] ^= 1
    return counts
