"""`core.json`, and a bundle as it is read back from its folder."""

import json
import re
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from ldpcforge.bundle.folder import OutputFolder, digest
from ldpcforge_model.decoding.options import applied_options
from ldpcforge_model.design import Design
from ldpcforge_model.errors import InputError
from ldpcforge_model.files.design_file import read_design
from ldpcforge_model.schedule.figures import memory_bits, speed_of
from ldpcforge_model.schedule.tables import Program
from ldpcforge_model.version import TOOL_VERSION

FORMAT_VERSION = 1
MANIFEST, DESIGN = "core.json", "design.toml"
IDENTIFIER = re.compile(r"[A-Za-z][A-Za-z0-9_]{0,99}", re.ASCII)


def json_text(value: Any) -> str:
    return json.dumps(value, indent=2) + "\n"


def describe_core(program: Program, top: str) -> dict[str, Any]:
    design = program.design
    arithmetic = design.decoders[0].arithmetic
    codes = [
        {
            **{
                key: getattr(decoder.code, key)
                for key in ("name", "sha256", "n", "k", "transmitted")
            },
            **{
                key: int(value) if value == int(value) else value
                for key, value in speed_of(program, index)._asdict().items()
            },
        }
        for index, decoder in enumerate(design.decoders)
    ]
    return {
        "format_version": FORMAT_VERSION,
        "tool_version": TOOL_VERSION,
        "top": top,
        "sources": [f"rtl/{top}.v"],
        **{key: value for key, value in asdict(design.shape).items() if key != "encoder"},
        "llr_bits": arithmetic.fixed.channel,
        **applied_options(design.decoders[0]),
        "network": "routed"
        if program.write_network
        else "rotator"
        if program.lanes > 1
        else "none",
        "memory_bits": memory_bits(program),
        "codes": codes,
    }


@dataclass(frozen=True)
class Bundle:
    """`fingerprint` is taken on opening, so that an edit during a job leaves its record stale."""

    path: Path
    core: dict[str, Any]
    design: Design
    fingerprint: str = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "fingerprint", self._fingerprint_now())

    @cached_property
    def sources(self) -> list[Path]:
        return self.files(self.core["sources"])

    def files(self, names: list[str]) -> list[Path]:
        paths = [(self.path / name).resolve() for name in names]
        if missing := [name for name, path in zip(names, paths, strict=True) if not path.is_file()]:
            raise InputError(f"{self.path / missing[0]} is missing: generate the bundle again")
        return paths

    @property
    def described(self) -> list[str]:
        """The files that a record is about: the design and the Verilog."""
        return [DESIGN, *self.core["sources"], *self.core.get("encoder", {}).get("sources", [])]

    def _fingerprint_now(self) -> str:
        return digest(b"".join(path.read_bytes() for path in self.files(self.described)))

    def record(self, name: str) -> dict[str, Any] | None:
        """What a job found, unless that, the Verilog or the design has been changed since."""
        if OutputFolder(self.path).edited([name]):
            return None
        try:
            found = dict(json.loads((self.path / name).read_text()))
        except (OSError, ValueError, TypeError):
            return None
        stamp = found.get("format_version"), found.get("fingerprint")
        return found if stamp == (FORMAT_VERSION, self._fingerprint_now()) else None

    def save_record(self, name: str, found: dict[str, Any]) -> None:
        stamp = {
            "format_version": FORMAT_VERSION,
            "tool_version": TOOL_VERSION,
            "fingerprint": self.fingerprint,
        }
        OutputFolder(self.path).write({name: json_text(stamp | found)})


def open_bundle(path: Path) -> Bundle:
    manifest = path / MANIFEST
    if not manifest.is_file():
        raise InputError(f"{path} is not a bundle: it has no {MANIFEST}; `generate` makes one")
    try:
        core = json.loads(manifest.read_text(encoding="utf-8-sig"))
        if core["format_version"] != FORMAT_VERSION:
            raise ValueError(
                f"format_version is {core['format_version']}; this release reads {FORMAT_VERSION}"
            )
        for part in (core, core.get("encoder", core)):
            if not IDENTIFIER.fullmatch(part["top"]) or not all(
                isinstance(name, str) for name in part["sources"]
            ):
                raise ValueError("top must be a Verilog name, and sources a list of paths")
        beats: dict[str, Any] = {key: int(core[key]) for key in ("llrs_per_beat", "bits_per_beat")}
        if not core["codes"] or not all(
            isinstance(code["latency_clocks"], int) for code in core["codes"]
        ):
            raise ValueError("each of codes must have a whole number as latency_clocks")
    except (ValueError, TypeError, KeyError) as error:
        cause = f"it lacks the key {error}" if isinstance(error, KeyError) else error
        raise InputError(f"{manifest}: {cause}") from None
    design = read_design(path / DESIGN)
    return Bundle(path, core, replace(design, shape=replace(design.shape, **beats)))
