"""The options of codes, decoders, channels and cores. docs/extending.md says how to add one."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Literal

from ldpcforge_model.options.declaring import Settings, about
from ldpcforge_model.rules import rule_names

MOST_ITERATIONS = 100_000
Columns = str | int | Iterable[int] | None


@dataclass(frozen=True)
class CodeSettings(Settings):
    """The options that say how to read a code and what is sent; `load_code` describes them."""

    z: Annotated[
        int | None, about("Z", "The circulant size, for a base matrix or a protograph", ge=1)
    ] = None
    format: Annotated[
        str | None, about("NAME", "How to read the file, if its content is ambiguous")
    ] = None
    variable: Annotated[
        str | None,
        about("NAME", "The variable, sheet or set that is H; a.b is a field, a[0] a page"),
    ] = None
    checks: Annotated[
        int | None, about("M", "The rows of H, for a table of DVB addresses", ge=1)
    ] = None
    scale_shifts: Annotated[
        str | None, about("RULE", "Fit a table of larger shifts to z: modulo, or floor:96")
    ] = None
    block_rows: Annotated[
        int | None, about("N", "Keep only the first N block rows, as in 5G NR; 0 keeps all", ge=0)
    ] = None
    puncture: Annotated[Columns, about("LIST", "Columns that are not sent, as 0-53,100")] = None
    puncture_blocks: Annotated[Columns, about("LIST", "Block columns that are not sent")] = None
    shorten: Annotated[Columns, about("LIST", "Columns that are known to be 0, and not sent")] = (
        None
    )
    shortened: Annotated[
        int | None, about("S", "The last S message bits are known zeros, like NR's fillers", ge=0)
    ] = None
    punctured: Annotated[int | None, about("P", "The last P parity bits are not sent", ge=0)] = None


@dataclass(frozen=True)
class PacketSettings(Settings):
    """The options of the codes `nr` and `wifi`, and of DVB's; `load_code` describes them."""

    k: Annotated[int | None, about("K", "nr: the bits of one code block, with no CRC", ge=1)] = None
    e: Annotated[
        int | None, about("E", "nr: the bits of each transmission of a code block", ge=1)
    ] = None
    base_graph: Annotated[
        int | None,
        about(
            "B", "nr: the base graph of a code block, which K and E decide by default", ge=1, le=2
        ),
    ] = None
    tbs: Annotated[
        int | None, about("A", "nr: the bits of a transport block", ge=1, le=2_000_000)
    ] = None
    g: Annotated[
        int | None, about("G", "nr: the bits of each transmission of a transport block", ge=1)
    ] = None
    layers: Annotated[int, about("L", "nr: the MIMO layers of a transport block", ge=1, le=4)] = 1
    rv: Annotated[
        str | int | Iterable[int],
        about("LIST", "nr: up to 16 redundancy versions, which are combined"),
    ] = "0"
    nref: Annotated[
        int | None, about("N", "nr: the limit of a block's circular buffer, fillers included", ge=1)
    ] = None
    bytes: Annotated[int | None, about("L", "wifi: the length of a packet", ge=1, le=1_000_000)] = (
        None
    )
    cbps: Annotated[int | None, about("N", "wifi: the coded bits of an OFDM symbol", ge=1)] = None
    stbc: Annotated[bool, about("", "wifi: symbols go in pairs")] = False
    target_rate: Annotated[
        str | float | None, about("R", "The code rate of a transport block or a packet, as 3/4")
    ] = None
    modulation: Annotated[str, about("NAME", "nr: bpsk, qpsk, 16qam, 64qam or 256qam")] = "bpsk"
    interleaver: Annotated[Literal["nr", "none"], about("NAME", "nr: nr or none")] = "nr"
    outer: Annotated[
        Literal["none", "bch"], about("NAME", "DVB: bch adds the standard's outer code, or none")
    ] = "none"


@dataclass(frozen=True)
class SourceSettings(PacketSettings, CodeSettings):
    """Every option of a code; `load_code` describes them."""


@dataclass(frozen=True)
class DecoderSettings(Settings):
    """The options that decide how a frame is decoded; `load_design` describes them."""

    rule: Annotated[str, about("RULE", f"The check rule: {', '.join(rule_names())}")] = "oms"
    factor: Annotated[
        float | str | Mapping[int, float],
        about("F", "For nms and noms; ga-nms takes one for each cycle length, as 4:0.8,6:0.9"),
    ] = 0.8125
    offset: Annotated[float, about("LLR", "For oms and noms, in LLR units", ge=0)] = 0.5
    corrections: Annotated[
        str,
        about("LAYERS:F:LLR/...", "For min-sum: a factor and an offset for some block rows"),
    ] = "none"
    middle_llr: Annotated[
        float,
        about("LLR", "For approx-bp: its lower min-sum level, which is 6 for DVB", ge=5, le=12),
    ] = 8.0
    bits: Annotated[
        str | Sequence[int], about("C,M,P", "Channel, message and posterior widths, or float")
    ] = "6,6,8"
    step: Annotated[
        float | None,
        about("LLR", "The LLR of one least significant bit; its default follows the widths", gt=0),
    ] = None
    hard_llr: Annotated[
        float | None,
        about("LLR", "The LLR of a 1-bit input; its default follows the code's rate", gt=0),
    ] = None
    saturation: Annotated[
        Literal["clip", "hold"], about("NAME", "clip, or hold: a clipped posterior keeps its value")
    ] = "clip"
    scale: Annotated[
        str | tuple[Sequence[int], Sequence[int]],
        about("T:V", "Thresholds and values of non-uniform messages"),
    ] = "uniform"
    genetic: Annotated[
        str | Mapping[str, float | str] | None,
        about("KEY=VALUE,...", "For genetic and gamd, as population=100,crossover=0.8"),
    ] = None
    schedule: Annotated[
        Literal["layered", "flooding"], about("NAME", "layered; in the model also flooding")
    ] = "layered"
    iterations: Annotated[int, about("N", "The iteration limit", ge=0, le=MOST_ITERATIONS)] = 20
    early_stop: Annotated[
        bool, about("", "Stop after the first iteration that ends on a codeword")
    ] = True


@dataclass(frozen=True)
class ChannelSettings(Settings):
    """The options that decide, with a seed and an Eb/N0, which LLRs a codeword becomes."""

    llr_gain: Annotated[
        float,
        about("G", "Multiply the LLRs by G, as a receiver that misjudges the noise does", gt=0),
    ] = 1.0
    modulation: Annotated[
        str, about("NAME", "bpsk, qpsk, 16qam, 64qam, 256qam, or one of DVB-S2 such as dvbs2-8psk")
    ] = "bpsk"
    channel: Annotated[
        str | Callable[..., object], about("NAME", "awgn, rayleigh (known gains), bsc or bec")
    ] = "awgn"
    demapper: Annotated[Literal["exact", "max-log"], about("NAME", "exact or max-log")] = "exact"
    interleaver: Annotated[
        Literal["none", "nr", "dvbs2"], about("NAME", "The bit interleaver: none, nr or dvbs2")
    ] = "none"
    reads: Annotated[
        int | None, about("N", "Quantize AWGN with N thresholds, as flash is read", ge=1, le=63)
    ] = None


@dataclass(frozen=True)
class CoreSettings(Settings):
    """The options that shape a core; `load_design` describes them."""

    parallelism: Annotated[
        int | None,
        about(
            "P",
            "The lanes, or checks processed at once; z for most quasi-cyclic codes",
            ge=1,
            le=4096,
        ),
    ] = None
    blocks_per_clock: Annotated[
        int | str, about("B", "Edges that a lane takes in a clock: 1 to 16, or row for all")
    ] = 1
    merge_diagonals: Annotated[
        bool | None,
        about("", "Process circulants of weight 2 or more in one layer, as is the default for DVB"),
    ] = None
    frames_in_flight: Annotated[
        int | None,
        about(
            "N",
            "Frames decoded in turn; more hide pipeline stalls, and fewer save RAM",
            ge=1,
            le=16,
        ),
    ] = None
    copies: Annotated[
        int,
        about("N", "Decoders behind one pair of ports; frames stay in order", ge=1, le=64),
    ] = 1
    llrs_per_beat: Annotated[
        int | None,
        about("N", "LLRs in an input beat, by default enough for the lanes", ge=1, le=512),
    ] = None
    bits_per_beat: Annotated[
        int | None, about("N", "Bits, or soft values, in an output beat", ge=1, le=512)
    ] = None
    input_bits: Annotated[
        int, about("N", "Width of a value at the port; 1 is a hard decision", ge=1, le=32)
    ] = 8
    input_shift: Annotated[
        int, about("N", "Low bits of a soft value to round away", ge=0, le=30)
    ] = 0
    tag_bits: Annotated[int, about("N", "More tuser bits, echoed with the frame", ge=0, le=64)] = 0
    output: Annotated[
        Literal["codeword", "message", "soft"],
        about("WHAT", "codeword: all n bits; message: the k message bits; soft: n posteriors"),
    ] = "codeword"
    statistics: Annotated[bool, about("", "Count the corrected bits of each frame")] = False
    bit_order: Annotated[
        Literal["lsb", "msb"], about("ORDER", "Where a byte has its earliest bit: lsb or msb")
    ] = "lsb"
    framing: Annotated[
        Literal["tlast", "count"], about("HOW", "tlast, or count for an input without tlast")
    ] = "tlast"
    tkeep: Annotated[bool, about("", "Mark the bytes of a frame with tkeep, on both ports")] = False
    pack_llrs: Annotated[bool, about("", "Input values have --input-bits, and no padding")] = False
    reset: Annotated[
        Literal["high", "low"], about("LEVEL", "high: clk and rst; low: aclk and aresetn")
    ] = "high"
    ram: Annotated[
        Literal["auto", "block", "distributed"],
        about("KIND", "The kind of RAM: auto, block or distributed"),
    ] = "auto"
    messages: Annotated[
        Literal["auto", "whole", "compressed"],
        about("HOW", "Check messages are whole or compressed; auto compresses NR and long DVB"),
    ] = "auto"
    variable_length: Annotated[
        bool, about("", "Let tuser leave out rows, message bits and parity bits of each frame")
    ] = False
    encoder: Annotated[bool, about("", "Add a matching encoder core")] = False


@dataclass(frozen=True)
class DesignSettings(CoreSettings, DecoderSettings, SourceSettings):
    """Every option of a design; `load_design` describes them."""

    max_z: Annotated[
        int | None, about("Z", "For a core of all of nr: the largest lifting size", ge=2, le=384)
    ] = None
    code_index: Annotated[int | None, about("I", "Which code of a design that holds several")] = (
        None
    )
