"""The mapper and the demapper, for a receiver of the user's own."""

from __future__ import annotations

from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike

from ldpcforge.arguments import CodeSource
from ldpcforge.jobs.codes import load_code
from ldpcforge_model.arrays import Floats, Symbols
from ldpcforge_model.channel.constellations import Constellation, find_constellation
from ldpcforge_model.channel.modem import Modem
from ldpcforge_model.codes.code import Transmission
from ldpcforge_model.decoding.arithmetic import FLOAT_CAP
from ldpcforge_model.errors import InputError
from ldpcforge_model.options.declared import ChannelSettings
from ldpcforge_model.options.typed import CodeOptions

MOST_BITS = 12


def modulate(
    code: CodeSource,
    bits: ArrayLike,
    modulation: str | ArrayLike,
    *,
    interleaver: str = "none",
    **options: Unpack[CodeOptions],
) -> Symbols:
    """The complex symbols that `simulate` sends for `bits`, which are frames x transmitted.

    `modulation` is a name, at a mean energy of 1, or the 2, 4, 8 or more points of your own, by
    label. The first bit of a symbol is its label's most significant. One frame may be a plain
    vector. `options` are those of `load_code`.
    """
    modem = _modem(load_code(code, **options).on_air, modulation, interleaver)
    frames = _frames("bits", bits, modem.code.transmitted, "biuf")
    if ((frames != 0) & (frames != 1)).any():
        raise InputError("bits may hold only 0 and 1")
    symbols = modem.modulate(frames.real.astype(np.uint8))
    return symbols if np.ndim(bits) == 2 else symbols[0]


def demap(
    code: CodeSource,
    received: ArrayLike,
    modulation: str | ArrayLike,
    *,
    n0: ArrayLike,
    gains: ArrayLike = 1,
    priors: ArrayLike = 0,
    demapper: str = "exact",
    interleaver: str = "none",
    **options: Unpack[CodeOptions],
) -> Floats:
    """True LLRs, frames x transmitted, of the `received` symbols: `gains` times those sent, plus
    complex noise of variance `n0`. Each of the two is a number, or has a value for each symbol.

    `priors` are LLRs of the transmitted bits, such as a decoder's extrinsics. Each helps with the
    other bits of its symbol, and is left out of its own, so the result is extrinsic too. The other
    arguments are as for `modulate`.
    """
    modem = _modem(load_code(code, **options).on_air, modulation, interleaver)
    exact = ChannelSettings.checked({"demapper": demapper})["demapper"] == "exact"
    symbols = _frames("received", received, len(modem.places), "iufc")
    variances = _spread("n0", n0, symbols.shape, "iuf").real
    if not (variances > 0).all():
        raise InputError("n0 must be above 0")
    fading = _spread("gains", gains, symbols.shape, "iufc")
    if not all(np.isfinite(each).all() for each in (symbols, variances, fading)):
        raise InputError("received, n0 and gains must be finite")
    known = _spread("priors", priors, (len(symbols), modem.code.transmitted), "iuf").real
    llrs = modem.demap(symbols, fading, variances, known.clip(-FLOAT_CAP, FLOAT_CAP), exact=exact)
    return llrs if np.ndim(received) == 2 else llrs[0]


def _modem(code: Transmission, modulation: str | ArrayLike, interleaver: str) -> Modem:
    ChannelSettings.checked({"interleaver": interleaver})
    if isinstance(modulation, str):
        return Modem(code, find_constellation(modulation), interleaver)
    points = _numbers("modulation", modulation, "iufc")
    sizes = [(2**bits,) for bits in range(1, MOST_BITS + 1)]
    if points.shape not in sizes or not np.isfinite(points).all():
        raise InputError(
            f"a modulation is a name, or a vector of 2, 4, 8 and so on up to {2**MOST_BITS} finite "
            f"complex points, not of shape {points.shape}"
        )
    return Modem(code, Constellation("own", points), interleaver)


def _numbers(name: str, given: ArrayLike, kinds: str) -> Symbols:
    """`kinds` are NumPy's letters for the types that will do."""
    try:
        values = np.asarray(given)
    except ValueError:
        raise InputError(f"the rows of {name} differ in length") from None
    if values.dtype.kind not in kinds or np.isnan(values).any():
        raise InputError(f"{name} may hold only {'' if 'c' in kinds else 'real '}numbers, no NaN")
    return values.astype(np.complex128)


def _frames(name: str, given: ArrayLike, width: int, kinds: str) -> Symbols:
    values = _numbers(name, given, kinds)
    if values.ndim not in (1, 2) or values.shape[-1] != width:
        raise InputError(f"{name} must be frames x {width}, not of shape {values.shape}")
    return np.atleast_2d(values)


def _spread(name: str, given: ArrayLike, shape: tuple[int, ...], kinds: str) -> Symbols:
    values = _numbers(name, given, kinds)
    try:
        return np.broadcast_to(values, shape)
    except ValueError:
        raise InputError(
            f"{name} must fit the shape {shape}, which {values.shape} does not"
        ) from None
