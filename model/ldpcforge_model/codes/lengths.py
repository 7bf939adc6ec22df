"""Frames that leave out the end of a code: block rows, message bits or parity bits."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ldpcforge_model.arrays import Ints
from ldpcforge_model.codes.code import Code
from ldpcforge_model.errors import InputError


class Length(NamedTuple):
    """The fields of `tuser` under `--variable-length`. A 0 leaves out nothing."""

    rows: int = 0
    shortened: int = 0
    punctured: int = 0


WHOLE = Length()


def sent_message(code: Code) -> Ints:
    return np.intersect1d(code.transmitted_positions, code.message_positions, assume_unique=True)


def sent_parity(code: Code) -> Ints:
    return np.setdiff1d(code.transmitted_positions, code.message_positions, assume_unique=True)


def most_shortened(code: Code) -> int:
    """One message bit must remain, and shortening stops at one that is not sent."""
    unsent = np.flatnonzero(np.isin(code.message_positions, code.punctured))
    return max(code.k - 1 - int(unsent.max(initial=0)), 0)


def without_last_bits(code: Code, shortened: int, punctured: int) -> Code:
    """The last message bits become known zeros, and the last parity bits are not sent."""
    if not (shortened or punctured):
        return code
    parity = sent_parity(code)
    for flag, count, most in (
        ("--shortened", shortened, most_shortened(code)),
        ("--punctured", punctured, len(parity)),
    ):
        if count > most:
            raise InputError(f"{flag} must be from 0 to {most} for {code.name}, not {count}")
    if shortened + punctured == code.transmitted:
        raise InputError(f"--shortened and --punctured leave no bit of {code.name} to send")
    return replace(
        code,
        shortened=(*code.shortened, *code.message_positions[code.k - shortened :]),
        punctured=(*code.punctured, *parity[len(parity) - punctured :]),
    )
