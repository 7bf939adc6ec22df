"""Which lanes hold an edge, where a frame's last message bits are shortened."""

from amaranth import Module, Mux, Value, signed
from amaranth.lib.data import StructLayout
from amaranth.lib.wiring import In, Out

from ldpcforge_hdl.block import Block
from ldpcforge_hdl.integers import Divider, Thermometer
from ldpcforge_hdl.wires import Stages, bits_for, delayed, named, registered


class LiveLanes(Block):
    """Finds the lanes whose columns are not shortened. They are the first banks of a word, which
    its cyclic shift turns into one or two runs of lanes.

    `last_kept` is the last message column that the frame has, counted from the word's first.
    """

    def __init__(self, lanes: int, most_z: int, most_parts: int, farthest: int) -> None:
        self._is_folded = most_parts > 1
        self.latency = self.latency_of(lanes, self._is_folded)
        word = {
            "is_parity": 1,
            "shift": bits_for(lanes),
            "z": most_z.bit_length(),
            "size": lanes.bit_length(),
            "parts": most_parts.bit_length(),
        }
        super().__init__(
            {
                "word": In(StructLayout(word)),
                "last_kept": In(signed(farthest.bit_length() + 1)),
                "live": Out(lanes),
            }
        )

    @staticmethod
    def latency_of(lanes: int, is_folded: bool) -> int:
        return 3 + (bits_for(lanes) if is_folded else 0) + Thermometer.latency

    def build(self, m: Module) -> None:
        word, words, lanes = self.word, Stages(m, "word", self.word), len(self.live)
        has_all = registered(m, word.is_parity | (self.last_kept >= word.z), "has_all")
        has_none = registered(m, self.last_kept[-1], "has_none")
        last_bank: Value = registered(m, self.last_kept[: len(word.z)], "last_column")
        divided = self.latency - self.latency_of(lanes, is_folded=False)
        if self._is_folded:
            m.submodules.bank = divider = Divider(len(word.z), len(word.parts), divided)
            m.d.comb += [divider.dividend.eq(last_bank), divider.divisor.eq(words.at(1).parts)]
            last_bank = divider.quotient

        word, bits = words.at(1 + divided), len(word.size)
        some = Mux(delayed(m, has_none, divided, "has_none"), 0, last_bank + 1)
        banks = Mux(delayed(m, has_all, divided, "has_all"), word.size, some)
        banks = registered(m, banks[:bits], "banks")
        wraps_at = registered(m, (word.size - word.shift)[:bits], "wraps_at")

        word = words.at(2 + divided)
        ahead = named(m, banks - word.shift, "banks_past_shift")
        counts = {
            "unwrapped": Mux(ahead[-1], 0, ahead),
            "before_wrap": wraps_at,
            "to_last_bank": Mux(ahead[-1], banks + wraps_at, word.size),
        }
        masks = []
        for name, count in counts.items():
            m.submodules[name] = thermometer = Thermometer(lanes)
            m.d.comb += thermometer.count.eq(registered(m, count[:bits], f"{name}_count"))
            masks.append(thermometer.mask)
        unwrapped, before_wrap, to_last_bank = masks
        m.d.comb += self.live.eq(unwrapped | (to_last_bank & ~before_wrap))
