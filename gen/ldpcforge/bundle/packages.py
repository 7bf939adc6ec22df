"""The files by which vendors' block designers and a waveform viewer know a core's ports."""

from collections.abc import Mapping

from ldpcforge.bundle.ports import Port
from ldpcforge.bundle.rendering import render
from ldpcforge_hdl.export.top_ports import STREAMS
from ldpcforge_model.design import Shape


def package_files(
    top: str, ports: Mapping[str, Port], shape: Shape, *, is_encoder: bool = False
) -> dict[str, str]:
    """Vivado takes one `component.xml` from a folder, so the encoder's has a folder of its own."""
    streams = {
        stream: {name.rpartition("_")[2]: name for name in ports if name.startswith(stream)}
        for stream in STREAMS
    }
    job, source = "encoder" if is_encoder else "decoder", f"rtl/{top}.v"
    values = {"top": top, "job": job, "ports": ports, "streams": streams, "shape": shape}
    component, up = ("encoder/component.xml", "../") if is_encoder else ("component.xml", "")
    return {
        component: render("packages/component.xml", source=up + source, **values),
        f"{top}_hw.tcl": render("packages/hw.tcl", source=source, **values),
        f"tb/{top}.gtkw": render("packages/waves.gtkw", **values),
    }
