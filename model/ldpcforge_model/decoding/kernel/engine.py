"""The vector kernel, set up for one decoder."""

from typing import Any

import numpy as np

from ldpcforge_model.arrays import Llrs
from ldpcforge_model.decoding.decoder import Decoder
from ldpcforge_model.decoding.kernel import tables
from ldpcforge_model.decoding.kernel.merging import Merges
from ldpcforge_model.decoding.kernel.stream import Lanes, Outputs, decode_stream
from ldpcforge_model.simd.compiling import Reused, aligned
from ldpcforge_model.simd.packing import GROUP, words_for
from ldpcforge_model.simd.vector import VECTOR_BYTES


class VectorEngine:
    """A decoder with its working memory, for one thread. `constants` are its rule's tables."""

    def __init__(self, decoder: Decoder, constants: tuple[Any, ...], scratch_rows: int) -> None:
        code, arithmetic = decoder.code, decoder.arithmetic
        self.dtype = tables.lane_type(arithmetic)
        self._words, self._bits = words_for(code.n), Reused()
        graph = tables.graph_table(decoder)
        merges = Merges.of(decoder, graph)
        width = VECTOR_BYTES // self.dtype.itemsize
        degree = int(np.diff(graph.starts).max(initial=0))

        def vectors(count: int) -> Llrs:
            return aligned((count, width), self.dtype)

        with_copies = vectors(code.n + merges.rows)
        lanes = Lanes(
            posteriors=with_copies[: code.n],
            with_copies=with_copies,
            messages=vectors(len(graph.columns)),
            scratch=vectors(scratch_rows * degree),
            signs=aligned((GROUP * self._words,), np.uint64),
            packed=aligned((GROUP, self._words), np.uint64),
            frame=np.zeros(width, np.int64),
            began=np.zeros(width, np.int64),
            picks=aligned((3, VECTOR_BYTES), np.uint8),
        )
        self._no_posteriors = np.empty((0, 0), self.dtype)
        flooding = decoder.schedule == "flooding"
        self._arguments = (
            constants,
            graph,
            merges,
            *tables.rails_table(arithmetic),
            int(decoder.iterations),
            bool(decoder.early_stop),
            lanes,
            vectors(code.n) if flooding else None,
            vectors(code.n) if flooding else None,
        )

    def decode(self, grouped: Llrs, frames: int, posteriors: Llrs | None = None) -> Outputs:
        """The outputs are good until the next call. `posteriors`, frames x n, is filled too."""
        bits = self._bits.take((frames, self._words), np.uint64)
        outputs = Outputs(bits, np.empty(frames, bool), np.empty(frames, np.int32))
        soft = self._no_posteriors if posteriors is None else posteriors
        decode_stream(*self._arguments, grouped, outputs, soft)
        return outputs
