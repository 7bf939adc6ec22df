"""What an evolution looks for: the size of H, its limits, and the decoder that judges it."""

from dataclasses import dataclass, field, replace
from typing import Annotated, Any, NamedTuple

import numpy as np
from msgspec import Meta

from ldpcforge_model.channel.awgn import checked_ebn0
from ldpcforge_model.codes.code import Code
from ldpcforge_model.codes.construction.rewiring import Blocks
from ldpcforge_model.codes.construction.rewiring import Harm as CycleWeights
from ldpcforge_model.decoding.decoder import Decoder
from ldpcforge_model.decoding.options import DecoderOptions, applied_options, make_decoder
from ldpcforge_model.errors import InputError
from ldpcforge_model.options.declaring import Settings
from ldpcforge_sim.montecarlo.experiment import Experiment

SCHEMES = ("guided", "1", "2", "3")
LONGEST = 20_000
# The schemes of the paper work on H as a dense array.
LONGEST_DENSE = 2048
USUAL_WEIGHTS = CycleWeights(0.25, 0.38, 0.025)


class Candidate(NamedTuple):
    """A matrix, how its edges were placed, and its frame errors in all the frames it has had."""

    blocks: Blocks
    weights: CycleWeights = USUAL_WEIGHTS
    errors: int = 0
    frames: int = 0

    @property
    def bler(self) -> float:
        return self.errors / max(self.frames, 1)


@dataclass(frozen=True)
class Operators(Settings):
    """How schemes 1, 2 and 3 breed. The two probabilities are the paper's."""

    population: Annotated[int, Meta(ge=3, le=10_000)] = 20
    crossover: Annotated[float, Meta(ge=0, le=1)] = 0.5
    mutation: Annotated[float, Meta(ge=0, le=1)] = 0.0001

    @property
    def parents(self) -> int:
        return max(self.population // 4, 2)


@dataclass(frozen=True, eq=False)
class Problem:
    """With a `start`, every candidate has its rows and its unsent columns."""

    n: int
    k: int
    ebn0: float
    options: DecoderOptions
    z: int = 1
    scheme: str = "guided"
    counted: str = "codeword"
    min_column_degree: int = 2
    max_column_degree: int = 12
    max_row_degree: int = LONGEST
    seed: int = 0
    start: Code | None = None
    operators: Operators = field(default_factory=Operators)

    def __post_init__(self) -> None:
        checked_ebn0(self.ebn0)
        if self.scheme not in SCHEMES:
            raise InputError(f"unknown scheme {self.scheme!r}: choose guided, 1, 2 or 3")
        if self.seed < 0:
            raise InputError(f"the seed must be 0 or more, not {self.seed}")
        self._check_size()
        self._check_degrees()
        self.experiment(Code("", np.ones((1, 2), np.uint8)), self.seed)

    def _check_size(self) -> None:
        longest = LONGEST if self.scheme == "guided" else LONGEST_DENSE
        if not 0 < self.k < self.n - 1:
            raise InputError(f"k must be from 1 to n - 2, not {self.k} with n = {self.n}")
        if self.n > longest:
            raise InputError(f"scheme {self.scheme} takes n up to {longest}; see search and lift")
        if self.z < 1 or self.n % self.z or self.m % self.z:
            raise InputError(f"z = {self.z} must divide both n = {self.n} and n - k = {self.m}")
        if self.z > 1 and self.scheme != "guided":
            raise InputError(f"scheme {self.scheme} knows no blocks: give --z 1, or scheme guided")
        if self.start and self.start.subcode_checks:
            raise InputError(f"{self.start.name} has subcode checks, which would not fit another H")

    def _check_degrees(self) -> None:
        least, most = self.min_column_degree, self.max_column_degree
        if not 1 <= least <= min(most, self.m):
            raise InputError(f"no column of {self.m} rows has a degree from {least} to {most}")
        if least == most and least % 2 == 0 and not self.start:
            raise InputError(f"columns all of even degree {least} make a row redundant: k is off")
        if self.n * least > self.m * self.max_row_degree:
            raise InputError(
                f"{self.m} rows of degree {self.max_row_degree} cannot hold "
                f"{self.n} columns of degree {least}"
            )
        if self.start and not self.within_limits(Blocks.of(self.start)):
            raise InputError(f"{self.start.name} is outside the limits on degrees")

    @property
    def m(self) -> int:
        return self.start.m if self.start else self.n - self.k

    def within_limits(self, blocks: Blocks) -> bool:
        rows, columns = blocks.row_degrees, blocks.column_degrees
        return bool(
            self.min_column_degree <= columns.min() <= columns.max() <= self.max_column_degree
            and 2 <= rows.min() <= rows.max() <= self.max_row_degree
        )

    def admits(self, blocks: Blocks) -> bool:
        """Whether the degrees are within the limits and the rate is exact."""
        distinct = len(np.unique(blocks.edges, axis=0)) == len(blocks.edges)
        return distinct and self.within_limits(blocks) and self.code(blocks).k == self.k

    def code(self, blocks: Blocks) -> Code:
        name = f"evolved-{self.n}-{self.k}"
        code = Code.from_first_rows(name, blocks.first_rows(), self.n, self.z)
        return replace(self.start, name=name, matrix=code.matrix) if self.start else code

    def decoder(self, code: Code) -> Decoder:
        return make_decoder(code, self.options)

    def experiment(self, code: Code, seed: int) -> Experiment:
        return Experiment(self.decoder(code), seed, counted=self.counted)

    def settings(self) -> dict[str, Any]:
        """Fit for JSON. A checkpoint serves only a search with the same settings."""
        start = self.start and [self.start.sha256, *self.start.punctured, -1, *self.start.shortened]
        own = vars(self).copy()
        del own["options"], own["operators"]
        decoder = self.decoder(Code("", np.ones((1, 2), np.uint8)))
        return own | {"start": start} | self.operators.stored() | applied_options(decoder)
