"""Decoding as users run it."""

import numpy as np

from ldpcforge_model.arrays import Llrs
from ldpcforge_model.decoding.decoder import Decoded, Decoder
from ldpcforge_model.decoding.kernel import tables
from ldpcforge_model.decoding.kernel.passes import SCRATCH_ROWS_PER_EDGE
from ldpcforge_model.decoding.kernel.stream import Lanes, Outputs, decode_stream
from ldpcforge_model.decoding.search_rules.engine import SearchEngine
from ldpcforge_model.decoding.search_rules.parameters import SEARCH_RULES
from ldpcforge_model.errors import InputError
from ldpcforge_model.simd.compiling import Reused, aligned
from ldpcforge_model.simd.packing import GROUP, group, unpack, words_for
from ldpcforge_model.simd.vector import VECTOR_BYTES


class Engine:
    """A decoder with its tables and working memory, for one thread.

    It takes grouped LLRs of `dtype` and gives packed bits (see `simd.packing`). That is all that
    the simulator asks of a rule.
    """

    def __init__(self, decoder: Decoder) -> None:
        code, arithmetic = decoder.code, decoder.arithmetic
        self.dtype = tables.lane_type(arithmetic)
        self._words, self._bits = words_for(code.n), Reused()
        graph, min_sum = tables.graph_table(decoder), tables.min_sum_table(arithmetic)
        width = VECTOR_BYTES // self.dtype.itemsize
        degree = int(np.diff(graph.starts).max(initial=0))

        def vectors(count: int) -> Llrs:
            return aligned((count, width), self.dtype)

        lanes = Lanes(
            posteriors=vectors(code.n),
            messages=vectors(len(graph.columns)),
            scratch=vectors(SCRATCH_ROWS_PER_EDGE * degree),
            signs=aligned((GROUP * self._words,), np.uint64),
            packed=aligned((GROUP, self._words), np.uint64),
            frame=np.zeros(width, np.int64),
            began=np.zeros(width, np.int64),
            picks=aligned((3, VECTOR_BYTES), np.uint8),
        )
        self._posteriors = lanes.posteriors
        flooding = decoder.schedule == "flooding"
        self._arguments = (
            graph,
            min_sum,
            tables.shaping_table(decoder),
            True if min_sum is None else None,
            *tables.rails_table(arithmetic),
            int(decoder.iterations),
            bool(decoder.early_stop),
            lanes,
            vectors(code.n) if flooding else None,
            vectors(code.n) if flooding else None,
        )

    def decode(self, grouped: Llrs, frames: int) -> Outputs:
        """The outputs are good until the next call."""
        bits = self._bits.take((frames, self._words), np.uint64)
        outputs = Outputs(bits, np.empty(frames, bool), np.empty(frames, np.int32))
        decode_stream(*self._arguments, grouped, outputs)
        return outputs

    @property
    def posteriors(self) -> Llrs:
        """Lanes x n. After a call with no more frames than lanes, and without early stopping,
        lane i has the last posteriors of frame i."""
        return self._posteriors.T


def engine_for(decoder: Decoder) -> Engine | SearchEngine:
    return SearchEngine(decoder) if decoder.arithmetic.rule in SEARCH_RULES else Engine(decoder)


def decode_frames(decoder: Decoder, llrs: Llrs) -> Decoded:
    """Decode frames x transmitted LLRs: integers in a fixed-point format, true LLRs in float."""
    code = decoder.code
    llrs = decoder.arithmetic.admit(llrs)
    if llrs.ndim != 2 or llrs.shape[1] != code.transmitted:
        raise InputError(f"the LLRs must be frames x {code.transmitted}, not of shape {llrs.shape}")
    engine = engine_for(decoder)
    bits, success, iterations = engine.decode(group(llrs, engine.dtype), len(llrs))
    return Decoded(unpack(bits, code.n), success, iterations)
