"""Loading a design from a code or a design file, with the user's options laid over it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Unpack, cast, get_type_hints

import numpy as np

from ldpcforge.jobs.codes import CodeOptions, load_code, open_design
from ldpcforge_model.decoding.decoder import Decoder
from ldpcforge_model.decoding.options import DecoderOptions, applied_options, make_decoder
from ldpcforge_model.design import CoreOptions, Design, Shape
from ldpcforge_model.errors import InputError, warn
from ldpcforge_model.schedule.compiler import check_buildable
from ldpcforge_model.schedule.orders import same_bits
from ldpcforge_model.schedule.planner import order_checks

# What the compiler chooses anew when the lanes or the codes change.
UNSETTLED: dict[str, Any] = dict.fromkeys(
    ("parallelism", "frames_in_flight", "llrs_per_beat", "bits_per_beat")
)


class DesignOptions(CodeOptions, DecoderOptions, CoreOptions, total=False):
    """Every option that describes a design, as keyword arguments."""

    code_index: int


def load_design(source: Any, **options: Unpack[DesignOptions]) -> Design:
    """The design of `source` with `options` laid over it.

    `source` is what `load_code` takes, or a list of such for a core of several codes. With
    `parallelism`, the checks are put in the order in which such a core takes them.
    """
    return design_from(source, options, for_core=False)


def design_from(source: Any, options: Mapping[str, Any], *, for_core: bool) -> Design:
    """As `load_design`; `for_core` settles the parallelism even where nobody has stated one."""
    if unknown := set(options) - set(DesignOptions.__annotations__):
        raise InputError(f"unknown option {min(unknown)!r}")
    options = {key: _plain(key, value) for key, value in options.items() if value is not None}
    code_options, decoder_options, core_options = (
        {key: value for key, value in options.items() if key in kind.__annotations__}
        for kind in (CodeOptions, DecoderOptions, CoreOptions)
    )
    whole = [open_design(each, None) for each in _several(source)]
    sources = [open_design(each, options.get("code_index")) for each in whole]
    stored = [each for each in sources if isinstance(each, Design)]
    decoders: list[Decoder] = []
    for each in sources:
        for base in each.decoders if isinstance(each, Design) else [None]:
            code = load_code(base.code if base else each, **code_options)
            if base is None and stored:
                base = replace(stored[0].decoders[0], code=code, order=None)
            elif base is not None:
                base = replace(base, code=code, order=base.order if code.m == base.code.m else None)
            decoders.append(make_decoder(base or code, cast(DecoderOptions, decoder_options)))
    if any(applied_options(each) != applied_options(decoders[0]) for each in decoders):
        raise InputError("the designs differ in their decoder options, and a core has one set")

    before = stored[0].shape if stored else Shape()
    codes_change = len(sources) > 1 or (bool(stored) and len(whole[0].decoders) != len(decoders))
    if codes_change or core_options.get("parallelism", before.parallelism) != before.parallelism:
        before = replace(before, **UNSETTLED)
    design = Design(tuple(decoders), replace(before, **core_options))
    if for_core:
        check_buildable(design)
    if before.parallelism is None and (for_core or design.shape.parallelism):
        design = order_checks(design, keep_where_cheap=bool(stored))
    if len(sources) == 1 and stored and (changes := _changes(stored[0], design)):
        warn(f"the output bits are no longer the design's: {', '.join(changes)}")
    return design


def _plain(key: str, value: Any) -> Any:
    """NumPy's scalars as Python's, which is what TOML and Amaranth take."""
    value = value.item() if isinstance(value, np.generic) else value
    if get_type_hints(DesignOptions)[key] is int and not isinstance(value, int):
        raise InputError(f"{key} must be a whole number, not {value!r}")
    return value


def _several(source: Any) -> list[Any]:
    """A list of rows is one matrix; any other list is several sources."""
    if not isinstance(source, list | tuple) or any(isinstance(row, list | tuple) for row in source):
        return [source]
    return list(source)


def with_core_order(design: Design) -> Design:
    """For a design that is to be stored: the order of checks that its core will be able to keep."""
    return design if design.shape.parallelism else order_checks(design, keep_where_cheap=True)


def _changes(stored: Design, design: Design) -> list[str]:
    old, new = (
        applied_options(each.decoders[0]) | {"input_shift": each.shape.input_shift}
        for each in (stored, design)
    )
    changes = [
        f"{key} {old[key]} is now {new[key]}" for key in old if new.get(key, old[key]) != old[key]
    ]
    changes += ["the message scale differs"] * (("scale" in old) != ("scale" in new))
    for one, other in zip(stored.decoders, design.decoders, strict=True):
        facts = [(code.sha256, code.punctured, code.shortened) for code in (one.code, other.code)]
        if facts[0] != facts[1]:
            changes.append(f"the columns of {one.code.name} differ")
        elif not same_bits(one.code, one.check_order, other.check_order):
            changes.append(f"{design.shape.parallelism} lanes take the checks in another order")
    return list(dict.fromkeys(changes))
