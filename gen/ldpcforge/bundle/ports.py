"""The ports of a core in words, for the Verilog header and the datasheet."""

from typing import NamedTuple

from ldpcforge.reports import CoreReport
from ldpcforge_hdl.export.top_ports import port_attributes
from ldpcforge_model.codes.lengths import Length
from ldpcforge_model.design import Design, Shape, field_bits
from ldpcforge_model.tuser import Field, InputUser, UserLayout


class Port(NamedTuple):
    name: str
    direction: str
    width: int
    meaning: str


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def _user(width: int, when: str, *fields: tuple[Field, str]) -> tuple[int, str]:
    listed = "; ".join(f"{field} {text}" for field, text in fields if field.width)
    return width, f"{when} beat: {listed}"


def _ports(
    design: Design,
    data_in: tuple[int, str],
    user_in: tuple[int, str],
    data_out: tuple[int, str],
    user_out: tuple[int, str],
) -> dict[str, Port]:
    shape = design.shape
    resets = f"synchronous, active {shape.reset}; drops all frames, and holds both ports idle"
    ports = [
        Port(shape.clock_port, "in", 1, "every register takes its rising edge"),
        Port(shape.reset_port, "in", 1, resets),
        Port("s_axis_tvalid", "in", 1, ""),
        Port("s_axis_tready", "out", 1, ""),
        Port("s_axis_tdata", "in", *data_in),
        Port("s_axis_tkeep", "in", data_in[0] // 8, "a frame that lacks a byte is malformed"),
        Port("s_axis_tuser", "in", *user_in),
        Port("s_axis_tlast", "in", 1, "the last beat of a frame"),
        Port("m_axis_tvalid", "out", 1, ""),
        Port("m_axis_tready", "in", 1, ""),
        Port("m_axis_tdata", "out", *data_out),
        Port("m_axis_tkeep", "out", data_out[0] // 8, "the bytes that hold part of the frame"),
        Port("m_axis_tuser", "out", *user_out),
        Port("m_axis_tlast", "out", 1, "the last beat of a frame"),
    ]
    return {port.name: port for port in ports if port.name in port_attributes(shape)}


def pace_of(core: CoreReport) -> str:
    """To follow a count of lanes, where they take more than an edge a clock or have copies."""
    blocks = core.get("blocks_per_clock", 1)
    pace = {1: "", "row": " of a whole check a clock"}.get(blocks, f" of {blocks} edges a clock")
    return f"{pace} in each of {core['copies']} copies" if "copies" in core else pace


def _bits(shape: Shape) -> tuple[int, str]:
    bits = shape.bits_per_beat or 1
    order = "lowest" if shape.bit_order == "lsb" else "in bit 7, and the ninth in bit 15"
    return -(-bits // 8) * 8, f"{counted(bits, 'bit')}, the earliest {order}"


def _output_bits(shape: Shape) -> tuple[int, str]:
    width, packing = _bits(shape)
    return width, packing + ("; the bits left over are 0" if width != shape.bits_per_beat else "")


def _signed(count: int, noun: str, field: int, remark: str = "") -> tuple[int, str]:
    fields = "bytes" if field == 8 else f"{field}-bit fields"
    width = -(-count * field // 8) * 8
    return width, f"{counted(count, noun)} in signed {fields}{remark}, the earliest lowest"


def output_frame(design: Design) -> str:
    """What an output frame of the decoder holds."""
    frames = {"codeword": "all n bits", "message": "the k message bits", "soft": "all n posteriors"}
    return frames[design.shape.output]


def length_fields(design: Design) -> dict[str, str]:
    """What each field of a frame's length means; none without `--variable-length`."""
    rows = "only the first so many block rows, and their parity columns, exist"
    meanings = {
        "rows": rows if design.base_graphs else "must be 0, since only an NR core leaves out rows",
        "shortened": "the last so many message bits are known zeros, and are not sent",
        "punctured": "the last so many of the remaining parity bits are not sent",
    }
    return meanings if design.shape.variable_length else {}


def _asked(taken: InputUser) -> list[tuple[Field, str]]:
    """The input fields that decoder and encoder both read."""
    length = [(getattr(taken, name), name) for name in Length._fields]
    return [(taken.code, "code index"), (taken.tag, "tag"), *length]


def decoder_ports(design: Design) -> dict[str, Port]:
    shape, user = design.shape, design.user
    taken, given = user
    used = (
        f" (the low {shape.input_bits} bits count)"
        if shape.input_bits < shape.llr_field_bits
        else ""
    )
    data_in = _signed(shape.llrs_per_beat or 1, "LLR", shape.llr_field_bits, used)
    if shape.input_bits == 1:
        decisions = counted(shape.llrs_per_beat or 1, "hard decision")
        room = "" if shape.pack_llrs else " each in the lowest bit of a byte,"
        data_in = data_in[0], f"{decisions},{room} the earliest lowest"
    limit = f"iteration limit (0 means {design.decoders[0].iterations})"
    asked = (taken.iterations, limit), *_asked(taken)
    status = (given.success, "success"), (given.malformed, "malformed")
    more = (given.iterations, "iterations"), (given.tag, "tag"), (given.corrected, "corrected bits")
    return _ports(
        design,
        data_in,
        _user(user.input_width, "first", *asked),
        _signed(shape.bits_per_beat or 1, "posterior", field_bits(design.output_bits))
        if shape.output == "soft"
        else _output_bits(shape),
        _user(user.output_width, "last", *status, *more),
    )


def encoder_ports(design: Design) -> dict[str, Port]:
    taken, given = user = design.user._replace(output=UserLayout.of(design.shape.tag_bits).output)
    return _ports(
        design,
        _bits(design.shape),
        _user(user.input_width, "first", *_asked(taken)),
        _output_bits(design.shape),
        _user(user.output_width, "last", (given.malformed, "malformed"), (given.tag, "tag")),
    )
