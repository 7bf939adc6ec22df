"""The jobs that make new codes."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ldpcforge.jobs.codes import open_source
from ldpcforge_model.codes import distance
from ldpcforge_model.codes.code import Code
from ldpcforge_model.codes.column_lists import ColumnList, parse_list
from ldpcforge_model.codes.construction.ensembles import Degrees, construct_code
from ldpcforge_model.codes.construction.lifting import lift_protograph
from ldpcforge_model.codes.limits import require_usable
from ldpcforge_model.codes.protograph import Protograph
from ldpcforge_model.errors import InputError


def load_protograph(
    source: Any, puncture_blocks: ColumnList = (), **options: str | None
) -> Protograph:
    """A built-in protograph, or a file or an array of edge counts."""
    given = {name: value for name, value in options.items() if value is not None}
    found = open_source(source, {"format": "protograph"} | given)
    if not isinstance(found, Protograph):
        raise InputError(f"{found.name} is a code, not a protograph; `ldpcforge codes` lists both")
    more = parse_list(puncture_blocks, found.counts.shape[1], "--puncture-blocks")
    return replace(found, punctured=found.punctured + more)


def lift(
    protograph: Any,
    z: int,
    *,
    seed: int = 0,
    method: str = "circulant",
    prelift: int = 1,
    puncture_blocks: ColumnList = (),
) -> Code:
    """Lift a built-in protograph, or a file or an array of edge counts, to z times its size.

    `circulant` gives a QC code of high girth and ACE, with blocks of size z / `prelift`; `peg`
    gives a code without blocks.
    """
    code = lift_protograph(load_protograph(protograph, puncture_blocks), z, seed, method, prelift)
    require_usable(code)
    return code


def construct(n: int, k: int, degrees: Degrees = 3, *, method: str = "peg", seed: int = 0) -> Code:
    """A `peg` or `random` code. `degrees` is the columns' degree, or shares: {2: 0.5, 3: 0.5}."""
    return construct_code(n, k, degrees, method, seed)


def light_words(code: Code) -> Mapping[str, Any]:
    """What a short search shows of the minimum distance; fit for JSON."""
    word = distance.lightest_word(code)
    return {
        "lightest_word": None if word is None else word.tolist(),
        "lightest_weight": None if word is None else distance.transmitted_weight(code, word),
        "shortest_ring": distance.shortest_ring(code),
    }
