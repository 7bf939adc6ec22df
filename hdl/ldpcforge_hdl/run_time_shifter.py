"""A cyclic shifter whose size comes with each word, for the 51 lifting sizes of NR."""

from collections.abc import Sequence

import numpy as np
from amaranth import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib.data import StructLayout

from ldpcforge_hdl.integers import Thermometer
from ldpcforge_hdl.shifters import Shifter
from ldpcforge_hdl.wires import bits_for, by_item, delayed, named, one_of, registered, split
from ldpcforge_model.schedule.networks import run_time_radices


class RunTimeShifter(Shifter):
    """A cyclic shifter of run-time size: two linear shifters and a merge, as in the QSN of Chen,
    Lin and Akella. Output i takes input i + `shift` while that is within the size, and else the
    wrapped input i + `back`, where `back` is the shift less the size.

    A size that is a multiple of a rank's span has the same digits in both amounts up to that rank.
    All large sizes are such, so the second shifter's early ranks span only the small ones.
    """

    setting_lead = Thermometer.latency + 1

    def __init__(
        self, sizes: Sequence[int], item_bits: int, groups: Sequence[int], choices: int = 0
    ) -> None:
        self._sizes, self._radices = sizes, run_time_radices(sizes[-1])
        self._weights = np.cumprod([1, *self._radices]).tolist()
        self._merges_choice = choices == 1 and self.merges_choice(sizes[-1])
        super().__init__(sizes[-1], item_bits, self.setting_for(sizes[-1]), groups, choices)

    @staticmethod
    def merges_choice(lanes: int) -> bool:
        """A 2:1 rank and the choice of the alternative fit one LUT."""
        return run_time_radices(lanes)[:-1][:1] == [2]

    @staticmethod
    def setting_for(lanes: int) -> StructLayout:
        return StructLayout({"shift": bits_for(lanes), "back": signed(bits_for(lanes) + 1)})

    @staticmethod
    def set(setting: Signal, difference: Value, size: Value) -> list[Value]:
        """Assignments for a shift by `difference`, which is signed and within the size."""
        return [
            setting.shift.eq(difference + Mux(difference[-1], size, 0)),
            setting.back.eq(difference - Mux(difference[-1], 0, size)),
        ]

    def build(self, m: Module) -> None:
        if self.lanes == 1:
            m.d.comb += self.o.eq(delayed(m, self.first_word(m), self.latency, "word"))
            return
        # `wrapped` starts `below` places before input 0, where the ranks so far have moved it.
        words = [self.i, self.alternative] if self._merges_choice else [self.first_word(m)]
        straight, wrapped, below, done = words, words, 0, 0
        for clock, ranks in enumerate(self._groups):
            if clock:
                straight = [registered(m, straight[0], f"straight_{clock}")]
                wrapped = [registered(m, word, f"wrapped_{clock}") for word in wrapped if done]
                wrapped = wrapped or straight
            for rank in range(done, done + ranks):
                joined = [
                    Cat(own, word[max(len(own) - below * self.item_bits, 0) :])
                    for own, word in zip(wrapped, straight, strict=True)
                ]
                if rank == len(self._radices) - 1:
                    straight, wrapped = [self._merge(m, clock, straight[0], joined[0], below)], []
                    continue
                straight = [self._rank(m, rank, clock, "shift", straight, 0, self.lanes)]
                added = self._weights[rank + 1] - self._weights[rank]
                below += added
                span = below + self._wrapped_reach(rank)
                wrapped = [self._rank(m, rank, clock, "back", joined, added, span)]
            done += ranks
        m.d.comb += self.o.eq(straight[0])

    def _wrapped_reach(self, rank: int) -> int:
        """Up to where the wrapped word both differs from the straight one and is used later."""
        span = self._weights[rank + 1]
        return max([0, *(size - span for size in self._sizes if size % span)])

    def _rank(
        self,
        m: Module,
        rank: int,
        clock: int,
        amount: str,
        words: list[Value],
        lower: int,
        span: int,
    ) -> Value:
        """`span` items of a linear shift by a digit of `amount`, from `lower` before the first."""
        weight, radix, bits = self._weights[rank], self._radices[rank], self.item_bits
        digit = self.setting[amount][bits_for(weight) :][: bits_for(radix)]
        digit = delayed(m, digit, clock + self.setting_lead, f"{amount}{rank}")
        if len(words) > 1:
            digit = Cat(digit, self.takes_alternative)
        padded = [
            Cat(Const(0, lower * bits), word, Const(0, (span + radix * weight) * bits))
            for word in words
        ]
        shifted = [
            word[value * weight * bits :][: span * bits]
            for word in padded
            for value in range(radix)
        ]
        hits = [digit == value for value in range(len(shifted))]
        return named(m, one_of(hits, shifted), f"{amount}_rank{rank}")

    def _merge(self, m: Module, clock: int, straight: Value, wrapped: Value, below: int) -> Value:
        """The last rank of both shifters and the merge are one multiplexer for each output."""
        weight, radix, bits = self._weights[-2], self._radices[-1], self.item_bits
        m.submodules.unwrapped = unwrapped = Thermometer(self.lanes)
        setting = delayed(m, self.setting, clock, "merge_setting")
        m.d.comb += unwrapped.count.eq(-setting.back)
        shift, back = (
            registered(m, setting[amount][bits_for(weight) :][:2], f"{amount}_top")
            for amount in ("shift", "back")
        )
        # The top digit of `back` counts up to -1, so it names the choices from the last down.
        back = named(m, (back + radix + 1)[:2], "back_choice")
        select = [
            registered(
                m,
                Mux(of_shift, unwrapped.mask, 0) | Mux(of_back, ~unwrapped.mask, 0),
                f"select{at}",
            )
            for at, (of_shift, of_back) in enumerate(zip(Cat(shift, 0)[:2], back, strict=True))
        ]
        size = weight * bits
        straight = split(Cat(straight, Const(0, radix * size))[: radix * size], size)
        wrapped = split(
            Cat(Const(0, size - below * bits), wrapped, Const(0, radix * size))[: radix * size],
            size,
        )
        ring, merged = [*straight, *wrapped], Const(0)
        low, high = (
            named(m, by_item(each, bits), f"select{at}_by_bit") for at, each in enumerate(select)
        )
        for value in range(radix + 1):
            hits = (low if value & 1 else ~low) & (high if value & 2 else ~high)
            merged |= hits & Cat(ring[value : value + radix])[: len(hits)]
        return named(m, merged, "merged")
