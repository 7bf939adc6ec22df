"""Keyword options as scripts give them: with NumPy's and MATLAB's kinds of number, and typos."""

import difflib
from collections.abc import Mapping
from functools import cache
from typing import Any, get_type_hints

import numpy as np

from ldpcforge_model.errors import InputError

_kinds_of = cache(get_type_hints)


def scalar(value: Any) -> Any:
    """A NumPy number or an array of one as Python's, which is what TOML and Amaranth take."""
    is_one = isinstance(value, np.generic | np.ndarray) and value.size == 1
    return value.item() if is_one else value


def checked_options(options: Mapping[str, Any], kind: type) -> dict[str, Any]:
    """Those of `options` that are not None, as the TypedDict `kind` has them."""
    kinds = _kinds_of(kind)
    if unknown := set(options) - set(kinds):
        name = min(unknown)
        stem = name.lower().removeprefix("max_")
        similar = [each for each in kinds if each.startswith(stem)][:1]
        similar = similar or difflib.get_close_matches(stem, kinds, 1, 0.7)
        raise InputError(f"unknown option {name!r}" + "".join(f"; try {x!r}" for x in similar))
    checked = {key: scalar(value) for key, value in options.items() if value is not None}
    for key, value in checked.items():
        if kinds[key] is int and isinstance(value, float) and value.is_integer():
            checked[key] = int(value)
        elif kinds[key] is int and not isinstance(value, int):
            raise InputError(f"{key} must be a whole number, not {value!r}")
    return checked
