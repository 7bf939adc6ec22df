"""The ports of a top module, and the attributes by which Vivado groups them into interfaces."""

from collections.abc import Mapping

from ldpcforge_model.design import Shape

STREAMS = ("s_axis", "m_axis")


def stream_ports(shape: Shape) -> list[str]:
    signals = ("valid", "ready", "data", *["keep"] * shape.tkeep, "user", "last")
    names = (f"{stream}_t{signal}" for stream in STREAMS for signal in signals)
    return [name for name in names if shape.framing == "tlast" or name != "s_axis_tlast"]


def port_attributes(shape: Shape) -> Mapping[str, str]:
    """By port, as AMD's UG994 states them. Other tools ignore them."""
    clock, reset = shape.clock_port, shape.reset_port

    def attribute(info: str, parameters: str = "") -> str:
        more = f', X_INTERFACE_PARAMETER = "{parameters}"' if parameters else ""
        return f'(* X_INTERFACE_INFO = "xilinx.com:{info}"{more} *)'

    associated = f"ASSOCIATED_BUSIF {':'.join(STREAMS)}, ASSOCIATED_RESET {reset}"
    polarity = f"POLARITY ACTIVE_{shape.reset.upper()}"
    attributes = {
        clock: attribute(f"signal:clock:1.0 {clock} CLK", associated),
        reset: attribute(f"signal:reset:1.0 {reset} RST", polarity),
    }
    for name in stream_ports(shape):
        stream, _, signal = name.rpartition("_")
        attributes[name] = attribute(f"interface:axis:1.0 {stream} {signal.upper()}")
    return attributes
