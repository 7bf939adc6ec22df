"""Loading a code from whatever the user has."""

from dataclasses import replace
from pathlib import Path
from typing import Any, TypedDict, Unpack

from ldpcforge_model.codes import catalog
from ldpcforge_model.codes.circulants import columns_of_blocks, expand, find_block_size
from ldpcforge_model.codes.code import Code
from ldpcforge_model.codes.column_lists import ColumnList, parse_list
from ldpcforge_model.design import Design
from ldpcforge_model.errors import InputError


class CodeOptions(TypedDict, total=False):
    """The options of CODE on the command line, as keyword arguments."""

    z: int
    format: str
    puncture: ColumnList
    puncture_blocks: ColumnList
    shorten: ColumnList
    block_rows: int


def load_code(source: Any, **options: Unpack[CodeOptions]) -> Code:
    """The code of a built-in name, a file, a design, or a NumPy or SciPy matrix."""
    if isinstance(source, Design):
        code = source.decoder.code
    elif isinstance(source, Code):
        code = source
    elif isinstance(source, str | Path):
        if not (entry := catalog.entries().get(str(source).lower())):
            raise InputError(f"{source}: no such built-in code")
        code = expand(entry.name, entry.cells(), entry.z, entry.table["punctured"])
    else:
        code = Code("matrix", source)
        code = replace(code, z=find_block_size(code.matrix))
    if not options:
        return code
    blocks = parse_list(options.get("puncture_blocks", ()), code.n // code.z, "--puncture-blocks")
    punctured = parse_list(options.get("puncture", ()), code.n, "--puncture")
    return replace(
        code,
        punctured=code.punctured + punctured + columns_of_blocks(blocks, code.z),
        shortened=code.shortened + parse_list(options.get("shorten", ()), code.n, "--shorten"),
    )
