"""The codes of a core of several: a list, a pattern of built-in names, or all of NR."""

from collections.abc import Mapping
from typing import Any

from ldpcforge.arguments import DesignSource
from ldpcforge.jobs.codes import file_of, standard_of
from ldpcforge_model.codes import catalog
from ldpcforge_model.codes.base_graphs import LARGEST_Z, nr_names
from ldpcforge_model.errors import InputError
from ldpcforge_model.options.declared import SourceSettings


def as_list(source: DesignSource) -> list[Any]:
    """A list of rows is one matrix; any other list is several sources."""
    if not isinstance(source, list | tuple) or any(isinstance(row, list | tuple) for row in source):
        return [source]
    return list(source)


def is_all_of_nr(source: object, options: Mapping[str, object]) -> bool:
    """The name `nr` with the options of a packet is that packet."""
    is_nr = isinstance(source, str) and standard_of(source, options) == "nr"
    return is_nr and not SourceSettings.own(options)


def expanded(source: object, options: Mapping[str, Any], *, for_core: bool) -> list[Any]:
    """The sources that `source` stands for."""
    if is_all_of_nr(source, options) and (for_core or "max_z" in options):
        return nr_names(options.get("max_z", LARGEST_Z))
    if "max_z" in options:
        raise InputError("--max-z is for a core of all of NR: give it with the code nr alone")
    if not isinstance(source, str):
        return [source]
    if for_core and standard_of(source, options) and not SourceSettings.own(options):
        raise InputError(
            "a core takes codes, and wifi is a packet: give 'wifi-*' with --variable-length"
        )
    if not set(source) & set("*?[") or file_of(source).exists():
        return [source]
    if names := catalog.matching_names(source):
        return names
    raise InputError(
        f"{source}: no such file, and no built-in code matches it; `ldpcforge codes` lists them"
    )
