"""The ports of a core in words, for the Verilog header and the datasheet."""

from typing import NamedTuple

from ldpcforge_hdl.layouts import USER_BITS
from ldpcforge_model.design import Design


class Port(NamedTuple):
    name: str
    direction: str
    width: int
    meaning: str


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def decoder_ports(design: Design) -> dict[str, Port]:
    shape, decoder = design.shape, design.decoders[0]
    llrs, bits = shape.llrs_per_beat or 1, shape.bits_per_beat or 1
    user = USER_BITS + shape.tag_bits
    tag = f"; {user - 1}:{USER_BITS} tag" if shape.tag_bits else ""
    field = "bytes" if shape.llr_field_bits == 8 else f"{shape.llr_field_bits}-bit fields"
    used = f" (the low {shape.input_bits} bits count)" if shape.input_bits % 8 else ""
    order = "lowest" if shape.bit_order == "lsb" else "in bit 7, and the ninth in bit 15"
    padding = "; the bits left over are 0" if bits % 8 else ""
    limit = f"7:0 iteration limit (0 means {decoder.iterations}); 15:8 code index"
    ports = [
        Port("clk", "in", 1, "every register takes its rising edge"),
        Port(
            "rst",
            "in",
            1,
            "synchronous, active high; drops all frames, and beats offered meanwhile",
        ),
        Port("s_axis_tvalid", "in", 1, ""),
        Port("s_axis_tready", "out", 1, ""),
        Port(
            "s_axis_tdata",
            "in",
            llrs * shape.llr_field_bits,
            f"{counted(llrs, 'LLR')} in signed {field}{used}, the earliest lowest",
        ),
        Port("s_axis_tuser", "in", user, f"first beat: {limit}{tag}"),
        Port("s_axis_tlast", "in", 1, "the last beat of a frame"),
        Port("m_axis_tvalid", "out", 1, ""),
        Port("m_axis_tready", "in", 1, ""),
        Port(
            "m_axis_tdata",
            "out",
            -(-bits // 8) * 8,
            f"{counted(bits, 'bit')}, the earliest {order}{padding}",
        ),
        Port(
            "m_axis_tuser",
            "out",
            user,
            f"last beat: bit 0 success; bit 1 malformed; 15:8 iterations{tag}",
        ),
        Port("m_axis_tlast", "out", 1, "the last beat of a frame"),
    ]
    return {
        port.name: port for port in ports if port.name != "s_axis_tlast" or shape.framing == "tlast"
    }


def encoder_ports(design: Design) -> dict[str, Port]:
    ports = decoder_ports(design)
    bits = ports["m_axis_tdata"]
    tag = ports["s_axis_tuser"].meaning.partition("code index")[2]
    return ports | {
        "s_axis_tdata": bits._replace(
            name="s_axis_tdata", direction="in", meaning=bits.meaning.split(";")[0]
        ),
        "s_axis_tuser": ports["s_axis_tuser"]._replace(meaning=f"first beat: 15:8 code index{tag}"),
        "m_axis_tuser": ports["m_axis_tuser"]._replace(meaning=f"last beat: bit 1 malformed{tag}"),
    }
