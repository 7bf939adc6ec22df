"""Decoding as users run it."""

import numpy as np

from ldpcforge_model.arrays import Llrs
from ldpcforge_model.decoding.decoder import Decoded, Decoder
from ldpcforge_model.errors import InputError
from ldpcforge_model.simd.packing import group, unpack


def decode_frames(decoder: Decoder, llrs: Llrs, soft: bool = False) -> Decoded:
    """Decode frames x transmitted LLRs: integers in a fixed-point format, true LLRs in float.

    If `soft`, the result has posteriors of the same kind.
    """
    code, rule = decoder.code, decoder.arithmetic.check_rule
    llrs = decoder.arithmetic.admit(llrs)
    if llrs.ndim != 2 or llrs.shape[1] != code.transmitted:
        raise InputError(f"the LLRs must be frames x {code.transmitted}, not of shape {llrs.shape}")
    if not soft:
        engine = rule.engine(decoder)
        bits, success, iterations = engine.decode(group(llrs, engine.dtype), len(llrs))
        return Decoded(unpack(bits, code.n), success, iterations)
    kernel = rule.passing_messages("soft output").engine(decoder)
    posteriors = np.empty((len(llrs), code.n), kernel.dtype)
    bits, success, iterations = kernel.decode(group(llrs, kernel.dtype), len(llrs), posteriors)
    decoded = Decoded(unpack(bits, code.n), success, iterations)
    return decoded.with_posteriors(posteriors.astype(llrs.dtype, copy=False))
