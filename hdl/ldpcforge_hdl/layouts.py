"""The structs that pass between the blocks of a core."""

from amaranth.lib import data, stream, wiring

from ldpcforge_model.schedule.tables import Program

USER_BITS = 16


def bits_for(count: int) -> int:
    return (count - 1).bit_length()


def axi_stream(data_bits: int, user_bits: int) -> wiring.Signature:
    """An AXI4-Stream port, as an Amaranth stream whose payload has `data`, `user` and `last`."""
    return stream.Signature(data.StructLayout({"data": data_bits, "user": user_bits, "last": 1}))


class Layouts:
    def __init__(self, program: Program) -> None:
        self.program = program
        shape = program.design.shape
        longest = int(program.table("lengths").max())
        self.position_bits = max(bits_for(longest), 1)
        self.context_bits = bits_for(program.frames_in_flight)
        self.buffers = 2 * program.frames_in_flight
        self.homes = int(program.table("home_address").max()) + 1
        code = bits_for(len(program.placements))
        slot = max(bits_for(program.first_slot[-1]), 1)

        user = USER_BITS + shape.tag_bits
        self.llr_stream = axi_stream(program.load.moves.shape[1] * shape.llr_field_bits, user)
        self.bit_stream = axi_stream(-(-program.unload.moves.shape[1] // 8) * 8, user)

        frame = {"code": code, "malformed": 1, "tag": shape.tag_bits}
        self.header = data.StructLayout({**frame, "limit": 8})
        self.result = data.StructLayout({**frame, "iterations": 8, "success": 1})
        # `fresh` reads the channel. `tests` checks a snapshot: the previous frame's if `final`.
        # `phase` alternates, which tells a pass's verdicts from those of the pass before.
        kind = data.StructLayout({"fresh": 1, "tests": 1, "final": 1, "buffer": 1, "phase": 1})
        self.layer = data.StructLayout(
            {"slot": slot, "length": longest.bit_length(), "code": code, "last": 1, "kind": kind}
        )
        where = {"valid": 1, "context": self.context_bits, "slot": slot, "code": code, "half": 1}
        self.read = data.StructLayout(
            {**where, "position": self.position_bits, "opens": 1, "closes": 1, "last": 1}
            | {name: 1 for name, _ in kind}
        )
        self.write = data.StructLayout({**where, "layer_slot": slot})
        self.verdict = data.StructLayout(
            {"valid": 1, "context": self.context_bits, "unsatisfied": 1, "last": 1, "kind": kind}
        )
