"""`core.json`, and the bundle that it describes."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Annotated, cast

import msgspec

from ldpcforge import reports
from ldpcforge.bundle.c_model import c_model_names
from ldpcforge.bundle.folder import OutputFolder, digest, read_document
from ldpcforge.bundle.lifts import largest_lifts
from ldpcforge.bundle.names import IDENTIFIER
from ldpcforge.reports import CoreReport, Report, validated
from ldpcforge_hdl.core import DecoderCore
from ldpcforge_hdl.inventory import Inventory
from ldpcforge_hdl.timing import Speed, speed_of
from ldpcforge_hdl.worst_latency import worst_latencies
from ldpcforge_model.codes.lengths import most_shortened, sent_parity
from ldpcforge_model.decoding.options import applied_options
from ldpcforge_model.design import Design
from ldpcforge_model.errors import InputError
from ldpcforge_model.files.design_file import read_design
from ldpcforge_model.files.versions import StoredFormat
from ldpcforge_model.schedule.rows import CoreProgram
from ldpcforge_model.tuser import Field
from ldpcforge_model.version import TOOL_VERSION

FORMAT_VERSION = 1
FORMAT = StoredFormat(FORMAT_VERSION, migrations={})
RECORD_FORMAT = StoredFormat(1, migrations={})
MANIFEST, DESIGN = "core.json", "design.toml"


class TopModule(msgspec.Struct):
    """The decoder or the encoder of a manifest. Its name goes into the commands of tools."""

    top: Annotated[str, msgspec.Meta(pattern=rf"^{IDENTIFIER.pattern}\Z")]
    sources: list[str]


def json_text(value: Mapping[str, object]) -> str:
    return json.dumps(value, indent=2) + "\n"


def core_report(program: CoreProgram, top: str, mhz: float | None = None) -> CoreReport:
    """The content of `core.json`, but for the encoder."""
    decoders = program.design.decoders
    options = asdict(program.design.shape) | applied_options(decoders[0])
    del options["encoder"]
    # An NR core leaves out the lanes that none of its codes could use.
    options["parallelism"] = program.lanes
    options["messages"] = "compressed" if program.design.compresses_messages else "whole"
    for name, usual in (("statistics", False), ("variable_length", False), ("messages", "whole")):
        if options[name] == usual and name not in program.design.shape.stored():
            del options[name]
    del options["merge_diagonals"]
    if program.design.merges:
        options["merge_diagonals"] = True
    for name in ("blocks_per_clock", "copies", "tkeep", "pack_llrs", "reset"):
        if name not in program.design.shape.stored():
            del options[name]
    inventory = Inventory(DecoderCore(program), program.design.shape.copies)
    user = program.design.user
    facts = reports.CoreFacts(
        format_version=FORMAT.version,
        tool_version=TOOL_VERSION,
        top=top,
        sources=[f"rtl/{top}.v"],
        llr_bits=decoders[0].arithmetic.fixed.channel,
        network=program.network,
        memory_bits=inventory.memory_bits,
        rom_bits=inventory.rom_bits,
        input_user=_fields(user.input._asdict()),
        output_user=_fields(user.output._asdict()),
        codes=[
            _code_report(program, index, worst, mhz)
            for index, worst in enumerate(worst_latencies(program))
        ],
        c_model=c_model_names(top),
    )
    if mhz:
        facts["clock_mhz"] = mhz
    if program.design.base_graphs:
        facts["row_speeds"] = _row_speeds(program)
    return {**facts, **validated(options, reports.CoreFormat)}


def _row_speeds(program: CoreProgram) -> list[reports.RowSpeed]:
    """Each code at its fewest rows, and the largest of each base graph at every count."""
    design, largest = program.design, largest_lifts(program.design)
    return [
        validated(
            {"code_index": index, "rows": rows, **_figures(speed_of(program, index, rows))},
            reports.RowSpeed,
        )
        for index in range(len(design.decoders))
        for rows in design.row_counts(index)[: None if index in largest else 1]
    ]


def _fields(user: Mapping[str, Field]) -> dict[str, list[int]]:
    """The tag is listed even where it has no bits."""
    return {name: list(field) for name, field in user.items() if field.width or name == "tag"}


def _figures(speed: Speed) -> dict[str, float]:
    """Those that only some cores have are left out of the others."""
    return {
        key: value if value % 1 else int(value)
        for key, value in speed._asdict().items()
        if value != Speed._field_defaults.get(key)
    }


def _code_report(
    program: CoreProgram, index: int, worst_latency: int, mhz: float | None
) -> reports.CoreCode:
    design, code, speed = program.design, program.design.codes[index], speed_of(program, index)
    entry = {key: getattr(code, key) for key in ("name", "sha256", "n", "k", "transmitted")}
    entry |= validated(_figures(speed), reports.CodeSpeed)
    entry["worst_latency_clocks"] = worst_latency
    if mhz:
        clocks = speed.clocks_a_frame(design.decoders[index].iterations)
        entry |= {
            "throughput_mbps": round(mhz * code.k / clocks, 3),
            "latency_us": round(speed.latency_clocks / mhz, 3),
            "worst_latency_us": round(worst_latency / mhz, 3),
        }
    if design.shape.variable_length:
        entry |= {
            "z": code.z,
            "least_rows": min(design.row_counts(index), default=0),
            "most_rows": max(design.row_counts(index), default=0),
            "most_shortened": most_shortened(code),
            "most_punctured": len(sent_parity(code)),
        }
    return cast(reports.CoreCode, entry)


@dataclass(frozen=True)
class Bundle:
    """`fingerprint` is taken on opening, so that an edit during a job leaves its record stale.

    A bundle that is being made in a scratch folder has a `destination`.
    """

    path: Path
    core: CoreReport
    design: Design
    destination: Path | None = None
    fingerprint: str = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "fingerprint", self._fingerprint_now())

    @property
    def home(self) -> Path:
        """Where the user will find its files."""
        return self.destination or self.path

    @property
    def sources(self) -> list[Path]:
        return self.files(self.core["sources"])

    def files(self, names: list[str]) -> list[Path]:
        if missing := [name for name in names if not (self.path / name).is_file()]:
            raise InputError(f"{self.path / missing[0]} is missing: generate the bundle again")
        return [(self.path / name).resolve() for name in names]

    @property
    def described(self) -> list[str]:
        """The files that a record is about: the design and the Verilog."""
        return [DESIGN, *self.core["sources"], *self.core.get("encoder", {}).get("sources", [])]

    def _fingerprint_now(self) -> str:
        return digest(b"".join(path.read_bytes() for path in self.files(self.described)))

    def record(self, name: str, kind: type[Report]) -> Report | None:
        """What a job found, unless that, the Verilog or the design has been changed since."""
        if OutputFolder(self.path).edited([name]):
            return None
        try:
            document = RECORD_FORMAT.upgraded(read_document(self.path / name), name)
            found = validated(document, kind)
        except (OSError, ValueError, msgspec.ValidationError):
            return None
        return found if document.get("fingerprint") == self._fingerprint_now() else None

    def save_record(self, name: str, found: Mapping[str, object]) -> None:
        stamped = {**RECORD_FORMAT.stamp, "fingerprint": self.fingerprint, **found}
        OutputFolder(self.path).write({name: json_text(stamped)})


def open_bundle(path: Path) -> Bundle:
    if path.is_dir():
        OutputFolder(path)  # This completes a change that a kill has cut off.
    manifest = path / MANIFEST
    if not manifest.is_file():
        raise InputError(f"{path} is not a bundle: it has no {MANIFEST}; `generate` makes one")
    try:
        core = validated(FORMAT.upgraded(read_document(manifest), "it"), CoreReport)
        msgspec.convert([core, core.get("encoder", core)], list[TopModule])
        if not core["codes"]:
            raise ValueError("it lists no codes")
    except (ValueError, msgspec.ValidationError) as error:
        raise InputError(f"{manifest}: {error}") from None
    design = read_design(path / DESIGN)
    shape = replace(
        design.shape, llrs_per_beat=core["llrs_per_beat"], bits_per_beat=core["bits_per_beat"]
    )
    return Bundle(path, core, replace(design, shape=shape))
