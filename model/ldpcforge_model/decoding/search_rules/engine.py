"""The search rules behind the face of `run.Engine`, so that the one simulator runs them too."""

import numpy as np
from scipy.special import expit

from ldpcforge_model.arrays import Floats, Llrs
from ldpcforge_model.decoding.decoder import Decoder
from ldpcforge_model.decoding.kernel.stream import Outputs
from ldpcforge_model.decoding.search_rules.genetic import Plan, decode_genetically
from ldpcforge_model.decoding.search_rules.likelihood import decode_exhaustively
from ldpcforge_model.decoding.search_rules.parameters import Genetics
from ldpcforge_model.decoding.search_rules.words import packed_rows, syndrome_tables
from ldpcforge_model.simd.packing import pack, ungroup

RANK_CHANCES_PER_MEMBER = 32


def plan_of(decoder: Decoder, genetics: Genetics) -> Plan:
    """Rank r is chosen with a weight of 1 / sqrt(r)."""
    size, in_pairs = genetics.population, decoder.arithmetic.rule == "genetic"
    weights = np.cumsum(np.arange(1, size + 1) ** -0.5)
    count = RANK_CHANCES_PER_MEMBER * size * (genetics.selection == "rank")
    by_rank = np.searchsorted(weights, (np.arange(count) + 0.5) / max(count, 1) * weights[-1])
    return Plan(
        population=size,
        elite=genetics.elite,
        by_rank=by_rank.astype(np.int32),
        tournament=genetics.tournament,
        two_point=genetics.crossing == "two-point",
        in_pairs=in_pairs,
        crossover=genetics.crossover,
        mutation=genetics.mutation,
        patience=genetics.patience,
        generations=int(decoder.iterations),
        stop_at_codeword=bool(in_pairs and decoder.early_stop),
        runs=genetics.runs,
        majority=genetics.output == "majority",
        seed=genetics.seed,
    )


class SearchEngine:
    def __init__(self, decoder: Decoder) -> None:
        self.dtype = np.dtype(np.float32)
        self._decoder, code = decoder, decoder.code
        if genetics := decoder.arithmetic.genetics:
            self._plan, self._table = plan_of(decoder, genetics), syndrome_tables(code)
        else:
            self._table = packed_rows(code.encode(np.eye(code.k, dtype=np.uint8)))

    def _chances(self, llrs: Floats, genetics: Genetics) -> Floats:
        """The chance of a 1 in each column. Only the level of the signal is used, not the noise."""
        code = self._decoder.code
        level = genetics.amplitude or abs(llrs).sum(axis=1, keepdims=True) / code.transmitted
        chances = np.asarray(expit(-genetics.slope * llrs / np.maximum(level, 1e-30)))
        chances[:, list(code.shortened)] = 0
        return chances

    def decode(self, grouped: Llrs, frames: int) -> Outputs:
        decoder, code = self._decoder, self._decoder.code
        llrs = np.zeros((frames, code.n))
        llrs[:, code.transmitted_positions] = ungroup(grouped, frames)
        bits = (llrs < 0).astype(np.uint8)
        success = np.ones(frames, np.bool_)
        iterations = np.full(frames, min(decoder.iterations, 1), np.int32)
        if genetics := decoder.arithmetic.genetics:
            chances = self._chances(llrs, genetics)
            decode_genetically(self._plan, self._table, chances, bits, success, iterations)
        elif decoder.iterations:
            decode_exhaustively(self._table, llrs, bits)
        else:
            success = ~(code.graph @ bits.T % 2).any(axis=0)
        return Outputs(pack(bits), success, iterations)
