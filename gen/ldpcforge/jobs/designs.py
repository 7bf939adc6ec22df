"""Loading a design, with the user's options laid over it, and saving one."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, Unpack

from ldpcforge.arguments import DesignSource, FilePath, documenting
from ldpcforge.jobs.code_lists import as_list, expanded, is_all_of_nr
from ldpcforge.jobs.codes import load_code, open_design
from ldpcforge_model.codes.code import Code
from ldpcforge_model.decoding.decoder import Decoder
from ldpcforge_model.decoding.options import applied_options, make_decoder
from ldpcforge_model.design import Design, Shape
from ldpcforge_model.errors import InputError, warn
from ldpcforge_model.files.design_file import write_design
from ldpcforge_model.options.declared import DecoderSettings, DesignSettings, SourceSettings
from ldpcforge_model.options.typed import DesignOptions as DesignOptions
from ldpcforge_model.schedule.compiler import check_buildable
from ldpcforge_model.schedule.orders import same_bits
from ldpcforge_model.schedule.planner import order_checks

# What the compiler chooses anew when the lanes or the codes change.
UNSETTLED: dict[str, Any] = dict.fromkeys(
    ("parallelism", "frames_in_flight", "llrs_per_beat", "bits_per_beat")
)


@documenting(DecoderSettings, Shape)
def load_design(code: DesignSource, **options: Unpack[DesignOptions]) -> Design:
    """A `Design`: `code` and how to decode it. Options override those of a stored design.

    `code` is what `load_code` takes, or for a core of several codes a list of such, a pattern such
    as "wifi-*", or "nr" with `max_z`; `code_index` picks one of those again. If `parallelism` is
    given, the checks take such a core's order.
    The options are those of `load_code`, and these; `factor` and `genetic` may be dicts too:
    """
    return design_from(code, options, for_core=False)


def save_design(code: DesignSource, path: FilePath, **options: Unpack[DesignOptions]) -> None:
    """Write the design to `path`, as a design.toml that every job and command takes as a code.

    The file holds H, and gives the same bits in every later release. `options` are those of
    `load_design`.
    """
    write_design(Path(path), load_design(code, **options))


def design_from(source: DesignSource, options: Mapping[str, Any], *, for_core: bool) -> Design:
    """As `load_design`; `for_core` settles the parallelism even where nobody has stated one."""
    options = DesignSettings.checked(options)
    code_options, core_options = SourceSettings.own(options), Shape.own(options)
    listed = as_list(source)
    names = [name for each in listed for name in expanded(each, options, for_core=for_core)]
    if any(is_all_of_nr(each, options) for each in listed) and len(names) > len(listed):
        core_options.setdefault("variable_length", True)
    whole = [open_design(each, None, options) for each in names]
    sources = _chosen(whole, options)
    stored = [each for each in sources if isinstance(each, Design)]
    before = stored[0].shape if stored else Shape()
    one_bit_port = core_options.get("input_bits", before.input_bits) == 1
    is_member = len(stored) == len(sources) == 1 and _chooses_length(stored[0], code_options)
    if is_member:
        before = replace(before, variable_length=False, **UNSETTLED)
    decoders: list[Decoder] = []
    for each in sources:
        for base in each.decoders if isinstance(each, Design) else [None]:
            code = load_code(base.code if base else each, **code_options)
            if base is None and stored:
                base = stored[0].decoders[0].for_code(code)
            elif base is not None and not is_member:
                base = _with_code(base, code)
            given = DecoderSettings.own(options)
            decoder = make_decoder(base or code, given, one_bit_port=one_bit_port)
            decoders.append(decoder.cut_to(code) if is_member else decoder)
    rule = decoders[0].arithmetic.check_rule
    if not stored or stored[0].decoders[0].arithmetic.check_rule is not rule:
        usual = rule.defaults_for([each.code for each in decoders])
        if untold := {name: value for name, value in usual.items() if name not in options}:
            decoders = [make_decoder(each, untold) for each in decoders]
    if not stored and decoders[0].arithmetic.is_hard:
        # Too small a hard LLR fails every frame, so that of the highest rate serves all codes.
        surest = max((each.arithmetic for each in decoders), key=lambda each: each.channel_limit)
        decoders = [replace(each, arithmetic=surest) for each in decoders]
    if any(applied_options(each) != applied_options(decoders[0]) for each in decoders):
        raise InputError("the designs differ in their decoder options, and a core has one set")
    if "corrections" in options:
        _check_layers(decoders)

    codes_change = len(sources) > 1 or (bool(stored) and len(whole[0].decoders) != len(decoders))
    if codes_change or core_options.get("parallelism", before.parallelism) != before.parallelism:
        before = replace(before, **UNSETTLED)
    elif stored and core_options.get("merge_diagonals", before.merge_diagonals) != (
        before.merge_diagonals
    ):
        core_options.setdefault("parallelism", before.parallelism)
        before = replace(before, **UNSETTLED)
    elif stored and _is_nr(decoders, before) != _is_nr(decoders, _as_asked(before, core_options)):
        # An NR core has its own order of checks. It can keep any lanes, but another core cannot.
        if not before.variable_length:
            core_options.setdefault("parallelism", before.parallelism)
        before = replace(before, **UNSETTLED)
    elif _as_asked(before, core_options).blocks_per_clock != before.blocks_per_clock:
        before = replace(replace(before, **UNSETTLED), parallelism=before.parallelism)
    elif any(core_options.get(name, was) != was for name, was in _sizing_beats(before).items()):
        before = replace(before, llrs_per_beat=None, bits_per_beat=None)
    design = Design(tuple(decoders), replace(before, **core_options))
    if for_core:
        design = of_one_block(design, "a core")
        check_buildable(design)
    shape = design.shape
    shapes_a_core = for_core or shape.parallelism or shape.merge_diagonals or shape.takes_rows
    if before.parallelism is None and shapes_a_core:
        design = order_checks(design, keep_where_cheap=bool(stored))
    if len(sources) == 1 and stored and (changes := _changes(stored[0], design, is_member)):
        warn(f"the output bits are no longer the design's: {', '.join(changes)}")
    return design


def _sizing_beats(shape: Shape) -> dict[str, object]:
    return {"copies": shape.copies, "tkeep": shape.tkeep, "pack_llrs": shape.pack_llrs}


def _as_asked(before: Shape, options: Mapping[str, Any]) -> Shape:
    return replace(before, **{**UNSETTLED, **options})


def _is_nr(decoders: list[Decoder], shape: Shape) -> bool:
    return bool(Design(tuple(decoders), shape).base_graphs)


def _chosen(sources: list[Any], options: Mapping[str, Any]) -> list[Any]:
    """With `code_index`, that code of a design, or that one of several names."""
    index = options.get("code_index")
    if index is None or len(sources) == 1 or any(isinstance(each, Design) for each in sources):
        return [open_design(each, index, options) for each in sources]
    if not 0 <= index < len(sources):
        raise InputError(f"--code-index must be from 0 to {len(sources) - 1}, not {index}")
    return [sources[index]]


def _chooses_length(design: Design, options: Mapping[str, object]) -> bool:
    """Whether the code's options are those that a frame of this design can have in its tuser."""
    fields = {"shortened", "punctured", *(["block_rows"] if design.base_graphs else [])}
    given = {name for name, value in options.items() if not (isinstance(value, int) and value == 0)}
    return design.shape.variable_length and bool(given) and given <= fields


def _with_code(decoder: Decoder, code: Code) -> Decoder:
    if code.m != decoder.code.m:
        return decoder.for_code(code)
    if (code.z, code.near_z) == (decoder.code.z, decoder.code.near_z):
        return replace(decoder, code=code)
    return replace(decoder.for_code(code), order=decoder.order)


def of_one_block(design: Design, job: str) -> Design:
    """For a `job` that knows codes, and not the packets around them."""
    decoders = []
    for decoder in design.decoders:
        if (code := decoder.code).packet:
            warn(
                f"{job} takes one block of {code.name} after rate recovery: "
                f"{code.transmitted} LLRs in the order of H's columns"
                if code.rate_matched
                else f"{job} takes the inner code of {code.name}, without the outer BCH code"
            )
            decoder = replace(decoder, code=replace(code, packet=None))
        decoders.append(decoder)
    return replace(design, decoders=tuple(decoders))


def _check_layers(decoders: list[Decoder]) -> None:
    """Only for what the user gives: a stored design keeps its corrections under --block-rows."""
    count = max(each.code.m // each.code.block_size for each in decoders)
    last = max((each.layers[-1] for each in decoders[0].arithmetic.by_layer), default=0)
    if last >= count:
        raise InputError(f"--corrections: layer {last} is outside H's block rows 0-{count - 1}")


def with_core_order(design: Design) -> Design:
    """For a design that is to be stored: the order of checks that its core will be able to keep."""
    return design if design.shape.parallelism else order_checks(design, keep_where_cheap=True)


def _changes(stored: Design, design: Design, is_member: bool) -> list[str]:
    old, new = (
        applied_options(each.decoders[0]) | {"input_shift": each.shape.input_shift}
        for each in (stored, design)
    )
    changes = [
        f"{key} {old[key]} is now {new[key]}" for key in old if new.get(key, old[key]) != old[key]
    ]
    if ("scale" in old) != ("scale" in new):
        changes.append("the message scale differs")
    if ("corrections" in old) != ("corrections" in new):
        changes.append("the corrections by layer differ")
    for one, other in zip(stored.decoders, design.decoders, strict=True):
        one = one.cut_to(other.code) if is_member else one
        facts = [(code.sha256, code.punctured, code.shortened) for code in (one.code, other.code)]
        if facts[0] != facts[1]:
            changes.append(f"the columns of {one.code.name} differ")
        elif one.group != other.group:
            changes.append("other diagonals are merged")
        elif not same_bits(one.code, one.ordering, other.ordering):
            changes.append(f"{design.shape.parallelism} lanes take the checks in another order")
    return list(dict.fromkeys(changes))
