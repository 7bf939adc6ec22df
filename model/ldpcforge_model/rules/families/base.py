"""What the rest of the project asks of a check rule."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, ClassVar, NamedTuple, Protocol, TypeAlias

import numpy as np

from ldpcforge_model.arrays import Flags, Llrs
from ldpcforge_model.codes.code import Code
from ldpcforge_model.decoding.arithmetic import Arithmetic, Correction, MessageScale, Widths
from ldpcforge_model.decoding.decoder import Decoder
from ldpcforge_model.decoding.kernel.engine import VectorEngine
from ldpcforge_model.decoding.kernel.stream import Outputs
from ldpcforge_model.errors import InputError
from ldpcforge_model.options.typed import DecoderOptions

# New values for some fields of an `Arithmetic`.
Changes: TypeAlias = dict[str, Any]


class Engine(Protocol):
    """Takes grouped LLRs of `dtype`, and gives packed bits (see `simd.packing`), for one thread."""

    dtype: np.dtype[Any]

    def decode(self, grouped: Llrs, frames: int) -> Outputs: ...


class Formula(NamedTuple):
    """For the datasheet: the `steps` from q[i] to the magnitude m[i], and what they refer to."""

    steps: list[str]
    tables: list[str]
    note: str


class Rule(ABC):
    """A way to decode. It has no state: the numbers of one decoder are in its `Arithmetic`."""

    name: str
    # The decoder options that other rules lack, and the defaults that differ from those declared.
    options: tuple[str, ...] = ()
    defaults: ClassVar[DecoderOptions] = {}
    # The time of an edge update in the simulator, where that of min-sum is 1.
    cost = 1
    # A fixed-point rule may run in cores: as `check/<check_unit>.py` of the HDL package, and in
    # the C model as the template `rules/<c_template>.c.j2`.
    fixed_point = False
    check_unit: str | None = None
    c_template: str | None = None
    # Whether a check's messages have only two magnitudes, so that a core can compress them.
    two_magnitudes = False
    # `quantize` tries the rules that have a rank, from 1 up. One that is not `searched_first`
    # is reached only by its `moves_into`. `--sweep` can move the `swept` settings.
    search_rank = 0
    searched_first = True
    swept: tuple[str, ...] = ()

    @abstractmethod
    def engine(self, decoder: Decoder) -> Engine: ...

    @abstractmethod
    def describe(self, decoder: Decoder, applied: Mapping[str, Any]) -> str:
        """One line for people."""

    def parse(self, options: DecoderOptions, earlier: Arithmetic | None) -> Changes:
        """What the rule's own options set. They override an `earlier` arithmetic of this rule."""
        return {}

    def applied(self, arithmetic: Arithmetic) -> DecoderOptions:
        """The inverse of `parse`. It is stored, so it must state all that changes a bit."""
        return {}

    def defaults_for(self, codes: Sequence[Code]) -> DecoderOptions:
        """Those of its options that a new design of these codes takes unless told otherwise."""
        return {}

    def usual_step(self, widths: Widths) -> float:
        """A range of about 16 if the bits allow. Narrow formats give up range before precision."""
        bits = widths.narrowest
        return {2: 1.6, 3: 1.0, 4: 0.8, 5: 0.5}.get(bits, 2.0 ** (5 - bits))

    def usual_scale(self, widths: Widths, step: float) -> MessageScale | None:
        """The scale of messages if the user gives none."""
        return None

    def check_code(self, code: Code) -> None:
        """Refuse a code on which the rule would run without end."""
        return

    def passing_messages(self, job: str) -> "MessageRule":
        raise InputError(
            f"{job} needs messages and posteriors, and rule {self.name} has none: "
            "it searches for a word"
        )

    def formula(self, arithmetic: Arithmetic) -> Formula:
        raise NotImplementedError(f"rule {self.name} has no datasheet")

    def at_step(self, now: Arithmetic, step: float, pinned: DecoderOptions) -> Changes:
        """The move of a word-length search to another step."""
        return {"step": step}

    def moves(self, now: Arithmetic, pinned: DecoderOptions) -> Iterator[Changes]:
        """Its moves in the rule's own options. Some may be out of range."""
        yield from ()

    def moves_into(self, now: Arithmetic, pinned: DecoderOptions, code: Code) -> Iterator[Changes]:
        """Its moves to this rule, from any."""
        yield from ()

    def plainest(self, arithmetic: Arithmetic) -> Arithmetic:
        """The same bits under a simpler rule, if there is one."""
        return arithmetic


class MessageRule(Rule):
    """A rule that gives the magnitudes of a check's messages. Signs and schedules are shared."""

    # The state of the kernel between reading a check and writing it: vectors for each edge.
    scratch_rows = 1

    @abstractmethod
    def magnitudes(
        self, arithmetic: Arithmetic, sizes: Llrs, others: Flags, correction: Correction
    ) -> Llrs:
        """The specification: the magnitude to each edge i, from the `sizes` where `others[i]`."""

    @abstractmethod
    def tables(self, decoder: Decoder) -> tuple[Any, ...]:
        """The kernel's constants, as a NamedTuple whose class has a pass: see `pass_for`."""

    def engine(self, decoder: Decoder) -> VectorEngine:
        return VectorEngine(decoder, self.tables(decoder), self.scratch_rows)

    def passing_messages(self, job: str) -> "MessageRule":
        return self

    def describe(self, decoder: Decoder, applied: Mapping[str, Any]) -> str:
        names = ("bits", *self.options, "step", "hard_llr", "scale")
        parts = [f"{decoder.schedule} {self.name}"]
        parts += [f"{name.replace('_', '-')} {applied[name]}" for name in names if name in applied]
        if decoder.arithmetic.saturation != "clip":
            parts.append(f"saturation {decoder.arithmetic.saturation}")
        parts.append(f"{decoder.iterations} iterations")
        return ", ".join(parts if decoder.early_stop else [*parts, "no early stop"])
