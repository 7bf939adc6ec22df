"""The core behind `simulate --rtl`."""

import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import numpy as np

from ldpcforge.arguments import DesignSource
from ldpcforge.bundle.contents import decoder_verilog
from ldpcforge.bundle.datasheet import keep_failure, keep_record, withdraw_stale_results
from ldpcforge.bundle.manifest import Bundle, core_report
from ldpcforge.bundle.records import RTL_CURVE, curve_entry, extended_curve
from ldpcforge.jobs.designs import DesignOptions, load_design
from ldpcforge.jobs.generation import bundle_of, program_of
from ldpcforge_model.channel.key import key_in
from ldpcforge_model.codes.lengths import WHOLE, Length
from ldpcforge_model.decoding.decoder import Decoder
from ldpcforge_model.errors import CheckFailedError
from ldpcforge_sim.montecarlo.loop import UNLIMITED
from ldpcforge_sim.montecarlo.point import Run
from ldpcforge_sim.rtl.compiled import CompiledCore, RtlMismatchError, RtlObserver
from ldpcforge_sim.rtl.members import Member
from ldpcforge_sim.rtl.scenarios import hang_clocks
from ldpcforge_sim.rtl.verilated import compile_core, require_verilator

# Takes a run whose every frame the core matched, and the errors and frames that end a point.
KeepCurve = Callable[[Run, int, int], None]


def _keep_curve(bundle: Bundle | None, index: int, run: Run, errors: int, frames: int) -> None:
    """Only a run that counts as the datasheet's other curves do can go beside them."""
    if bundle and (run.settings["llr_gain"], run.settings["counted"]) == (1, "message"):
        seed, channel = run.settings["seed"], key_in(run.settings)
        entries = [curve_entry(each, index, "verilator", seed, channel) for each in run.points]
        for entry in entries:
            entry["limits"] = {
                "errors": errors,
                "max_frames": frames if frames < UNLIMITED else None,
            }
        keep_record(bundle, RTL_CURVE, extended_curve(bundle, entries))


def _bundle_and_length(code: DesignSource, options: DesignOptions) -> tuple[Bundle | None, Length]:
    """The bundle whose own core can take the frames that `options` describe, and their length."""
    rest = options.copy()
    length = Length(rest.pop("block_rows", 0), rest.pop("shortened", 0), rest.pop("punctured", 0))
    bundle = bundle_of(code, rest)
    if bundle and any(length):
        design = bundle.design
        if not design.shape.variable_length or (length.rows and not design.base_graphs):
            return None, WHOLE
    return bundle, length if bundle else WHOLE


@contextmanager
def compiled_core(
    code: DesignSource, options: DesignOptions
) -> Iterator[tuple[Decoder, RtlObserver, KeepCurve]]:
    """The Verilog of a bundle as it stands, or else a new core of `code` with `options`.

    A frame that differs is kept in a new file of the current folder.
    """
    require_verilator()
    index = options.get("code_index", 0)
    bundle, length = _bundle_and_length(code, options)
    with tempfile.TemporaryDirectory(prefix="ldpcforge-") as scratch:
        if bundle:
            decoder = load_design(bundle.path, **options).decoder
            withdraw_stale_results(bundle)
            core, design, sources = bundle.core, bundle.design, bundle.sources
        else:
            program = program_of(code, options)
            design, core, index = program.design, core_report(program, "decoder"), 0
            decoder, sources = design.decoder, [Path(scratch, "decoder.v")]
            sources[0].write_text(decoder_verilog(program, "decoder"))
        bench = compile_core(core["top"], sources, design, Path(scratch))
        timeout = hang_clocks(design, core["codes"][index]["latency_clocks"], 1) + 1000
        observer = RtlObserver(CompiledCore(bench, design, timeout), Member(index, length))
        try:
            # The datasheet's curves are those of whole codes.
            yield decoder, observer, partial(_keep_curve, None if any(length) else bundle, index)
        except RtlMismatchError as mismatch:
            if bundle:
                keep_failure(bundle, "simulate --rtl", str(mismatch))
            with tempfile.NamedTemporaryFile(
                "w", dir=".", prefix="rtl_mismatch_", suffix=".txt", delete=False
            ) as kept:
                np.savetxt(kept, mismatch.values[None], "%d")
            use = ", for `verify --replay`" if observer.member == Member(0) else ""
            raise CheckFailedError(
                f"{mismatch}. Its input is in {Path(kept.name).name}{use}"
            ) from None
