"""Making a core: as a bundle, or as an Amaranth component."""

from pathlib import Path
from typing import Any, Unpack

from ldpcforge.bundle.contents import bundle_files
from ldpcforge.bundle.datasheet import DATASHEET, write_datasheet
from ldpcforge.bundle.folder import OutputFolder
from ldpcforge.bundle.manifest import DESIGN, MANIFEST, Bundle
from ldpcforge.bundle.names import checked_top, default_top
from ldpcforge.jobs.designs import DesignOptions, design_from
from ldpcforge_hdl.core import DecoderCore
from ldpcforge_model.errors import warn
from ldpcforge_model.files.design_file import design_text, read_design
from ldpcforge_model.schedule.checker import check_program
from ldpcforge_model.schedule.compiler import compile_design
from ldpcforge_model.schedule.tables import Program

WASTEFUL_BELOW = 0.6


def program_of(code: Any, options: DesignOptions) -> Program:
    program = compile_design(design_from(code, options, for_core=True))
    check_program(program)
    return program


def generate(
    code: Any, folder: str | Path, *, top: str | None = None, **options: Unpack[DesignOptions]
) -> dict[str, Any]:
    """Write the bundle of `code`, or of a list of codes, and give the content of its `core.json`.

    Files in `folder` that no earlier bundle put there are never replaced or removed.
    """
    bundle = write_bundle(code, Path(folder), top, options)
    write_datasheet(bundle)
    return bundle.core


def write_bundle(code: Any, path: Path, top: str | None, options: DesignOptions) -> Bundle:
    folder = OutputFolder(path)
    folder.require_free([MANIFEST, DATASHEET])
    if _is_unedited_source(path / DESIGN, code):
        folder.adopt(DESIGN)
    top = top if top is None else checked_top(top)
    program = program_of(code, options)
    core, files = bundle_files(program, top or default_top(program.design))
    folder.replace_all(files)
    if (
        busy := max(each["lanes_busy"] for each in core["codes"])
    ) < WASTEFUL_BELOW and program.lanes > 1:
        warn(
            f"the {program.lanes} lanes are only {busy:.0%} busy, since too few of this code's "
            "checks can work at once; a lower --parallelism may be as fast, and is smaller"
        )
    return Bundle(path, core, program.design)


def _is_unedited_source(path: Path, code: Any) -> bool:
    """A design that a tool wrote, such as `quantize`, may become a bundle where it lies."""
    names = [
        each
        for each in (code if isinstance(code, list) else [code])
        if isinstance(each, str | Path)
    ]
    if not path.is_file() or not {path.resolve(), path.parent.resolve()} & {
        Path(name).resolve() for name in names
    }:
        return False
    return design_text(read_design(path)).encode() == path.read_bytes()


def decoder_component(code: Any, **options: Unpack[DesignOptions]) -> DecoderCore:
    """The core as an Amaranth component, with the streams `s_axis` and `m_axis`."""
    return DecoderCore(program_of(code, options))
