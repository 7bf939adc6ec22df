"""Frames back to back through a Verilated core, as for a curve, each compared with the model."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ldpcforge_model.arrays import Ints, Llrs
from ldpcforge_model.decoding.decoder import Decoded
from ldpcforge_model.decoding.run import decode_frames
from ldpcforge_model.design import Design
from ldpcforge_model.errors import CheckFailedError
from ldpcforge_sim.rtl.frames import Answer, Frame, answers_to, difference, sent_llrs
from ldpcforge_sim.rtl.members import Member, of_member, required_decoder
from ldpcforge_sim.rtl.plan import Burst, Received, Sent
from ldpcforge_sim.rtl.verilated import VerilatedBench


class RtlMismatchError(CheckFailedError):
    """`values` are those of the frame at the input port."""

    def __init__(self, message: str, values: Ints) -> None:
        super().__init__(message, values)
        self.values = values

    def __str__(self) -> str:
        return str(self.args[0])


@dataclass(frozen=True, eq=False)
class CompiledCore:
    """So many clocks without an output frame as `timeout` are a hang."""

    bench: VerilatedBench
    design: Design
    timeout: int
    sent: Callable[[Design, Frame, np.random.Generator], Sent] = sent_llrs

    def check(
        self, frames: Sequence[Frame], answers: Sequence[Answer], first: int = 0
    ) -> list[Received]:
        """Raises at a frame that differs. `first` is the number of `frames[0]`."""
        padding = np.random.default_rng(first)
        burst = Burst("", [self.sent(self.design, each, padding) for each in frames], self.timeout)
        [[outcome]] = self.bench.play([[burst]])
        whole = min(len(outcome.received), len(frames) - bool(outcome.fault))
        for at, (frame, answer) in enumerate(zip(frames, answers, strict=True)):
            found: tuple[str | None, int | None] | None = outcome.fault, None
            if at < whole:
                found = difference(self.design.shape, answer, outcome.received[at])
            if found:
                name = f"frame {first + at}{of_member(frame.member)}"
                raise RtlMismatchError(
                    f"the RTL differs from the model in {name}: {found[0]}", frame.values
                )
        return outcome.received


@dataclass(frozen=True, eq=False)
class RtlObserver:
    """Watches the Monte Carlo loop: runs each frame through the core, and raises if it differs."""

    core: CompiledCore
    member: Member

    @property
    def design(self) -> Design:
        return self.core.design

    def __call__(self, first: int, llrs: Llrs, decoded: Decoded) -> None:
        design, (code, length) = self.design, self.member
        decoder, values = required_decoder(design, self.member), design.at_port(llrs)
        if design.output_bits > 1:
            decoded = decoded.with_posteriors(decode_frames(decoder, llrs, soft=True).posteriors)
        frames = [Frame("", row, code, length=length) for row in values]
        self.core.check(frames, answers_to(design, decoder.code, values, decoded), first)
