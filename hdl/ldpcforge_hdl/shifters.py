"""Pipelined permutation networks: a cyclic shifter, and a Beneš network for any permutation."""

from collections.abc import Sequence

from amaranth import Cat, Const, Module, Mux, Value
from amaranth.lib.data import ArrayLayout, StructLayout
from amaranth.lib.wiring import In, Out

from ldpcforge_hdl.block import Block
from ldpcforge_hdl.wires import bits_for, choose, delayed, named, one_of, registered, split
from ldpcforge_model.schedule.networks import RADIX, benes_wiring, cyclic_radices

RANKS_A_CLOCK = 2


def split_into_clocks(ranks: int, most: int = RANKS_A_CLOCK) -> tuple[int, ...]:
    clocks = -(-ranks // most)
    return tuple((ranks + clock) // clocks for clock in range(clocks))


class Shifter(Block):
    """Ranks of multiplexers. `groups` lists how many ranks work in each clock.

    `setting` comes `setting_lead` before the word that it is for. A shifter with `choices` first
    takes, for each of so many equal parts of the word, the `alternative` in place of `i`.
    """

    setting_lead = 0

    def __init__(
        self, lanes: int, item_bits: int, setting: StructLayout, groups: Sequence[int], choices: int
    ) -> None:
        self.lanes, self.item_bits, self._groups = lanes, item_bits, groups
        self.latency = self.latency_of(groups)
        super().__init__(
            {
                "i": In(lanes * item_bits),
                "alternative": In(lanes * item_bits if choices else 0),
                "takes_alternative": In(choices),
                "setting": In(setting),
                "o": Out(lanes * item_bits),
            }
        )

    @staticmethod
    def latency_of(groups: Sequence[int]) -> int:
        return len(groups) - 1

    def select(self, rank: int) -> Value:
        """The part of `setting` that one rank needs."""
        raise NotImplementedError

    def rank(self, m: Module, rank: int, word: Value, select: Value) -> Value:
        raise NotImplementedError

    def first_word(self, m: Module) -> Value:
        if not (choices := len(self.takes_alternative)):
            return self.i
        parts = (split(word, len(word) // choices) for word in (self.alternative, self.i))
        return named(m, Cat(map(Mux, self.takes_alternative, *parts)), "chosen")

    def build(self, m: Module) -> None:
        word, done = self.first_word(m), 0
        for clock, ranks in enumerate(self._groups):
            if clock:
                word = registered(m, word, f"word_{clock}")
            for rank in range(done, done + ranks):
                word = self.rank(
                    m, rank, word, delayed(m, self.select(rank), clock, f"select{rank}")
                )
            done += ranks
        m.d.comb += self.o.eq(word)


class CyclicShifter(Shifter):
    """A cyclic shifter: output i takes input (i + shift) mod size. Outputs past the size are idle.

    `setting.size` is an index into `sizes`, which ascend. The narrow rank comes first, unless it is
    wanted `narrow_last`, to share the LUTs of an adder.
    """

    def __init__(
        self,
        sizes: Sequence[int],
        item_bits: int,
        groups: Sequence[int],
        choices: int = 0,
        *,
        narrow_last: bool = False,
    ) -> None:
        radices = cyclic_radices(sizes[-1])
        weights = [RADIX**digit for digit in reversed(range(len(radices)))]
        self._sizes, self._radices, self._weights = sizes, radices, weights
        if narrow_last:
            self._radices, self._weights = radices[::-1], weights[::-1]
        # A 2:1 rank and the choice of the alternative fit one LUT.
        self._merges_choice = choices == 1 and len(sizes) == 1 and self._radices[:1] == [2]
        super().__init__(sizes[-1], item_bits, self.setting_for(sizes), groups, choices)

    @staticmethod
    def setting_for(sizes: Sequence[int]) -> StructLayout:
        return StructLayout({"shift": bits_for(sizes[-1]), "size": bits_for(len(sizes))})

    def first_word(self, m: Module) -> Value:
        return self.i if self._merges_choice else super().first_word(m)

    def select(self, rank: int) -> Value:
        digit = self.setting.shift[bits_for(self._weights[rank]) :][: bits_for(RADIX)]
        return Cat(digit, self.setting.size)

    def rank(self, m: Module, rank: int, word: Value, select: Value) -> Value:
        words = self._shifted(rank, word)
        if rank == 0 and self._merges_choice:
            words += self._shifted(rank, self.alternative)
            select = Cat(select, self.takes_alternative)
        # 4:1 multiplexers as sums of products. In a tree of 2:1 the lanes share their halves, and
        # Yosys then maps each half to a LUT of its own, at twice the area.
        for digit in split(select, bits_for(RADIX)):
            fours = [words[start : start + RADIX] for start in range(0, len(words), RADIX)]
            words = [
                named(
                    m, one_of([digit == value for value in range(len(four))], four), f"rank{rank}"
                )
                for four in fours
            ]
        return words[0]

    def _shifted(self, rank: int, word: Value) -> list[Value]:
        """What the rank gives under each value of its select."""
        weight, digits = self._weights[rank], range(1 << bits_for(self._radices[rank]))
        words: list[Value] = []
        # Unused outputs copy the next size up, so that synthesis finds the multiplexers equal.
        larger = [word] * len(digits)
        for size in reversed(self._sizes):
            end = size * self.item_bits
            amounts = (min(digit, (size - 1) // weight) * weight for digit in digits)
            larger = [
                Cat(word[:end].rotate_right(amount * self.item_bits), unused[end:])
                for amount, unused in zip(amounts, larger, strict=True)
            ]
            words = larger + words
        return words


class BankedShifter(Shifter):
    """A cyclic shifter for each of the blocks that are processed in a clock."""

    def __init__(
        self, sizes: Sequence[int], ways: int, item_bits: int, groups: Sequence[int], choices: int
    ) -> None:
        self._sizes, self._ways = sizes, ways
        setting = self.setting_for(sizes, ways)
        super().__init__(sizes[-1] * ways, item_bits, setting, groups, choices)

    @staticmethod
    def setting_for(sizes: Sequence[int], ways: int) -> StructLayout:
        """That of a `CyclicShifter`, if there is one way."""
        own = CyclicShifter.setting_for(sizes)
        return StructLayout({f"way{way}": own for way in range(ways)}) if ways > 1 else own

    def build(self, m: Module) -> None:
        choices, bits = len(self.takes_alternative) // self._ways, len(self.i) // self._ways
        for way in range(self._ways):
            shifter = CyclicShifter(self._sizes, self.item_bits, self._groups, choices)
            m.submodules[f"way{way}"] = shifter
            own = slice(way * bits, (way + 1) * bits)
            m.d.comb += [
                shifter.i.eq(self.i[own]),
                shifter.alternative.eq(self.alternative[own]),
                shifter.takes_alternative.eq(self.takes_alternative[way : way + 1]),
                shifter.setting.eq(self.setting[f"way{way}"]),
                self.o[own].eq(shifter.o),
            ]


class BenesNetwork(Shifter):
    """A Beneš network of radix 4, which makes any permutation. Each multiplexer has its select."""

    def __init__(self, lanes: int, item_bits: int, groups: Sequence[int], choices: int = 0) -> None:
        self._wiring = benes_wiring(lanes)
        super().__init__(lanes, item_bits, self.setting_for(lanes), groups, choices)

    @staticmethod
    def setting_for(lanes: int) -> StructLayout:
        shapes = enumerate(wiring.shape for wiring in benes_wiring(lanes))
        return StructLayout(
            {f"rank{at}": ArrayLayout(bits_for(radix), outputs) for at, (radix, outputs) in shapes}
        )

    def select(self, rank: int) -> Value:
        return self.setting[f"rank{rank}"]

    def rank(self, m: Module, rank: int, word: Value, select: Value) -> Value:
        items = split(word, self.item_bits)
        items += [Const(0, self.item_bits)] * (int(self._wiring[rank].max()) + 1 - len(items))
        return Cat(
            named(m, choose(select[at], [items[each] for each in inputs]), f"rank{rank}_out{at}")
            for at, inputs in enumerate(self._wiring[rank].T.tolist())
        )
