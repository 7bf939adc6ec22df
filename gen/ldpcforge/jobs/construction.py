"""The jobs that make new codes."""

from __future__ import annotations

from dataclasses import replace

from ldpcforge.arguments import ProtographSource
from ldpcforge.jobs.codes import CodeOptions, open_source
from ldpcforge_model.codes.code import Code
from ldpcforge_model.codes.column_lists import ColumnList, format_list, parse_list
from ldpcforge_model.codes.construction.ensembles import Degrees, construct_code
from ldpcforge_model.codes.construction.lifting import lift_protograph
from ldpcforge_model.codes.limits import require_usable
from ldpcforge_model.codes.protograph import Protograph
from ldpcforge_model.errors import InputError, warn
from ldpcforge_model.keywords import checked_options


def load_protograph(
    source: ProtographSource,
    puncture_blocks: ColumnList = (),
    format: str | None = None,
    variable: str | None = None,
) -> Protograph:
    """A built-in protograph, or a file or an array of edge counts."""
    found = open_source(source, {"format": format or "protograph", "variable": variable})
    if not isinstance(found, Protograph):
        raise InputError(f"{found.name} is a code, not a protograph; `ldpcforge codes` lists both")
    more = parse_list(puncture_blocks, found.counts.shape[1], "--puncture-blocks")
    if found.punctured and set(more) - set(found.punctured):
        warn(
            f"{found.name} punctures column {format_list(found.punctured)} already; these add to it"
        )
    return replace(found, punctured=found.punctured + more)


def lift(
    protograph: ProtographSource,
    z: int,
    *,
    method: str = "circulant",
    prelift: int = 1,
    puncture_blocks: ColumnList = (),
    format: str | None = None,
    variable: str | None = None,
    seed: int = 0,
) -> Code:
    """Lift a `protograph` to `z` times its size: a built-in name, or a file or array of counts.

    The `method` "circulant" gives a QC code of high girth and ACE; "peg" gives one without blocks.
    `prelift` lifts in two steps, to blocks of z / `prelift`, for a higher minimum distance.
    `puncture_blocks`, `format` and `variable` are as for `load_code`.
    """
    base = load_protograph(protograph, puncture_blocks, format, variable)
    code = lift_protograph(base, checked_options({"z": z}, CodeOptions)["z"], seed, method, prelift)
    require_usable(code)
    return code


def construct(n: int, k: int, degrees: Degrees = 3, *, method: str = "peg", seed: int = 0) -> Code:
    """A code of `n` bits, the first `k` of them the message, by the `method` "peg" or "random".

    `degrees` is the degree of every column, or each degree's share of them: {2: 0.5, 3: 0.5}.
    """
    return construct_code(n, k, degrees, method, seed)
