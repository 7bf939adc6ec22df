"""The core behind `simulate --rtl`."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ldpcforge.bundle.contents import decoder_verilog
from ldpcforge.bundle.manifest import DESIGN, MANIFEST, describe_core, open_bundle
from ldpcforge.jobs.codes import is_built_in
from ldpcforge.jobs.designs import DesignOptions, load_design
from ldpcforge.jobs.generation import program_of
from ldpcforge_model.decoding.decoder import Decoder
from ldpcforge_model.errors import CheckFailedError
from ldpcforge_model.schedule.streams import output_columns
from ldpcforge_sim.rtl.compiled import (
    RtlMismatchError,
    RtlObserver,
    compile_core,
    require_verilator,
)


def _bundle_folder(code: Any) -> Path | None:
    if not isinstance(code, str | Path) or is_built_in(code):
        return None
    folder = Path(code).parent if Path(code).name == DESIGN else Path(code)
    return folder if (folder / MANIFEST).is_file() else None


@contextmanager
def compiled_core(code: Any, options: DesignOptions) -> Iterator[tuple[Decoder, RtlObserver]]:
    """The Verilog of a bundle as it stands, or else a new core of `code` with `options`.

    A frame that differs is kept in a new file of the current folder.
    """
    require_verilator()
    index = options.get("code_index", 0)
    folder = _bundle_folder(code)
    with tempfile.TemporaryDirectory(prefix="ldpcforge-") as scratch:
        if folder and not set(options) - {"code_index"}:
            decoder = load_design(folder, **options).decoder
            bundle = open_bundle(folder)
            core, design, sources = bundle.core, bundle.design, bundle.sources
        else:
            program = program_of(code, options)
            design, core, index = program.design, describe_core(program, "decoder"), 0
            decoder, sources = design.decoder, [Path(scratch, "decoder.v")]
            sources[0].write_text(decoder_verilog(program, "decoder"))
        library = compile_core(core["top"], sources, design.shape, Path(scratch))
        columns = output_columns(decoder.code, design.shape.output)
        patience = 4 * core["codes"][index]["latency_clocks"] + 1000
        try:
            yield decoder, RtlObserver(library, design.shape, index, columns, patience)
        except RtlMismatchError as mismatch:
            with tempfile.NamedTemporaryFile(
                "w", dir=".", prefix="rtl_mismatch_", suffix=".txt", delete=False
            ) as kept:
                np.savetxt(kept, mismatch.values[None], "%d")
            raise CheckFailedError(
                f"{mismatch}. Its input is in {Path(kept.name).name}, for `verify --replay`"
            ) from None
