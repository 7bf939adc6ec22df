"""What a bundle costs on an FPGA."""

import tempfile
from pathlib import Path
from typing import Any

from ldpcforge.bundle.datasheet import SYNTHESIS, keep_record
from ldpcforge.bundle.manifest import open_bundle
from ldpcforge.synthesis.flow import measure
from ldpcforge.synthesis.targets import find_device


def synth(
    folder: str | Path, target: str, *, device: str | None = None, seed: int = 1
) -> dict[str, Any]:
    """Area on `target` ("xilinx", "ecp5" or "ice40"), and on the last two the routed clock.

    The result has `luts`, `ffs`, `brams`, `fmax_mhz`, `blocks` and `critical_path`, and is kept in
    the bundle. A core that does not fit the device raises `CheckFailedError`.
    """
    part = find_device(target, device)
    bundle = open_bundle(Path(folder))
    text = "\n".join(source.read_text() for source in bundle.sources)
    with tempfile.TemporaryDirectory(prefix="ldpcforge-") as scratch:
        found = measure(text, bundle.core["top"], target, part, Path(scratch), seed)
    keep_record(bundle, SYNTHESIS.format(target=target), found)
    return found
