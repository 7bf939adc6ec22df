"""Making a core: as a bundle, or as an Amaranth component."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from os import PathLike
from pathlib import Path
from typing import Unpack

import msgspec

from ldpcforge.arguments import DesignSource, FilePath
from ldpcforge.bundle.contents import bundle_files
from ldpcforge.bundle.datasheet import DATASHEET, write_datasheet
from ldpcforge.bundle.folder import OutputFolder, read_document
from ldpcforge.bundle.inheritance import inherit_results
from ldpcforge.bundle.manifest import DESIGN, MANIFEST, Bundle, TopModule, open_bundle
from ldpcforge.bundle.names import checked_top, default_top
from ldpcforge.bundle.records import UNMET
from ldpcforge.jobs.codes import file_of, is_built_in
from ldpcforge.jobs.core_advice import (
    advice_on_blocks,
    advice_on_codes,
    advice_on_copies,
    advice_on_encoder,
    advice_on_lanes,
    advice_on_messages,
)
from ldpcforge.jobs.designs import DesignOptions, design_from
from ldpcforge.jobs.staging import staged
from ldpcforge.reports import CoreReport, brief
from ldpcforge_hdl.core import DecoderCore, whole_core
from ldpcforge_hdl.timing import compile_decoder
from ldpcforge_model.design import Design
from ldpcforge_model.errors import InputError, warn
from ldpcforge_model.schedule.checker import check_program
from ldpcforge_model.schedule.rows import CoreProgram

LEAST_MHZ, MOST_MHZ = 0.001, 10_000


def program_of(code: DesignSource, options: DesignOptions) -> CoreProgram:
    return _compiled(design_from(code, options, for_core=True))


def _compiled(design: Design) -> CoreProgram:
    program = compile_decoder(design)
    check_program(program)
    return program


def generate(
    code: DesignSource,
    folder: FilePath,
    *,
    top: str | None = None,
    clock: float | None = None,
    **options: Unpack[DesignOptions],
) -> CoreReport:
    """Write the bundle of `code`, or of a list of codes, and give the content of its `core.json`.

    `top` names the Verilog module. At a `clock` in MHz, speeds are also given in Mb/s and µs.
    `options` are those of `load_design`.
    Files in `folder` that no earlier bundle put there are never replaced or removed, and results
    of an earlier bundle stay if they are still true.
    """
    return brief(write_bundle(code, Path(folder), top, options, clock).core)


def write_bundle(
    code: DesignSource,
    path: Path,
    top: str | None,
    options: DesignOptions,
    clock: float | None = None,
) -> Bundle:
    with new_bundle(code, path, top, options, clock=clock) as bundle:
        pass
    return Bundle(path, bundle.core, bundle.design)


@contextmanager
def new_bundle(
    code: DesignSource,
    path: Path,
    top: str | None,
    options: DesignOptions,
    stale: Collection[str] = (),
    clock: float | None = None,
) -> Iterator[Bundle]:
    """A bundle in a scratch folder. With its datasheet, it replaces that in `path` at the end.

    The evidence of unmet requirements is no part of a bundle, and stays unless it is `stale`.
    """
    if clock is not None and not LEAST_MHZ <= clock <= MOST_MHZ:
        raise InputError(f"--clock is in MHz, from {LEAST_MHZ} to {MOST_MHZ:,}, not {clock:g}")
    folder = OutputFolder(path)
    # A design that comes from the folder itself makes it the core's own.
    in_place = path.resolve() in map(folder_of_design, code if isinstance(code, list) else [code])
    folder.require_free([] if in_place else [MANIFEST, DATASHEET])
    top = checked_top(top) if top is not None else _earlier_top(path) if in_place else None
    design = design_from(code, options, for_core=True)
    for advice in (*advice_on_codes(design), *advice_on_blocks(design)):
        warn(advice)
    program = _compiled(design)
    core, files = bundle_files(program, top or default_top(program.design), clock)
    folder.adopt([*files, DATASHEET] if in_place else [])
    folder.require_free(folder.changed(files))
    for advice in (
        *advice_on_lanes(design, core),
        *advice_on_messages(design, core),
        *advice_on_copies(core),
        *advice_on_encoder(program.design, core),
    ):
        warn(advice)
    earlier = [name for name in folder.names if not name.startswith(f"{UNMET}/")]
    with staged(folder, [*earlier, *stale]) as stage:
        OutputFolder(stage).write(files)
        bundle = Bundle(stage, core, program.design, destination=path)
        inherit_results(bundle, folder)
        yield bundle
        write_datasheet(bundle)


def _earlier_top(path: Path) -> str | None:
    with suppress(OSError, ValueError, msgspec.ValidationError):
        return checked_top(msgspec.convert(read_document(path / MANIFEST), TopModule).top)
    return None


def folder_of_design(code: object) -> Path | None:
    """The folder, resolved, if CODE is a `design.toml` or a folder that stands for one."""
    if not isinstance(code, str | PathLike) or is_built_in(code):
        return None
    file = file_of(code)
    return file.parent.resolve() if file.name == DESIGN else None


def bundle_of(code: object, options: DesignOptions) -> Bundle | None:
    """The bundle that CODE names, unless `options` make another design of it."""
    folder = folder_of_design(code)
    is_unchanged = not set(options) - {"code_index"}
    return (
        open_bundle(folder) if folder and is_unchanged and (folder / MANIFEST).is_file() else None
    )


def decoder_component(code: DesignSource, **options: Unpack[DesignOptions]) -> DecoderCore:
    """The core as an Amaranth component, with the streams `s_axis` and `m_axis`.

    `options` are those of `load_design`.
    """
    return whole_core(program_of(code, options))
