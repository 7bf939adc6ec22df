"""What a bundle costs on an FPGA."""

from __future__ import annotations

from pathlib import Path

from ldpcforge.arguments import FilePath
from ldpcforge.bundle.datasheet import keep_record
from ldpcforge.bundle.manifest import open_bundle
from ldpcforge.bundle.records import SYNTHESIS
from ldpcforge.reports import SynthReport, brief
from ldpcforge.synthesis.families import check_ram_style
from ldpcforge.synthesis.flow import measure
from ldpcforge.synthesis.targets import find_device


def synth(
    folder: FilePath, target: str, *, device: str | None = None, seed: int = 1
) -> SynthReport:
    """The area of the bundle in `folder` on `target`, a family of FPGAs.

    "ecp5", "ice40" and "gowin" are also routed, for the clock; "xilinx" (7-series), "ultrascale"
    and "intel" are not. `device` is a part such as "xc7a35t", "25F-6" or "hx8k"; a core that does
    not fit it raises `CheckFailedError`. `seed` is the placer's, from 1 up. The result is also kept
    in the bundle, and in its datasheet.
    """
    part = find_device(target, device)
    bundle = open_bundle(Path(folder))
    check_ram_style(target, bundle.design.shape.ram)
    found = measure(bundle.sources, bundle.core["top"], target, part, seed)
    keep_record(bundle, SYNTHESIS.format(target=target), found)
    return brief(found)
