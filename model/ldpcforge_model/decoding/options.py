"""Decoder options as users give them, laid over the defaults or over a stored decoder."""

from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from typing import Any, cast

from ldpcforge_model.codes.code import Code
from ldpcforge_model.decoding.arithmetic import Arithmetic, MessageScale, Widths
from ldpcforge_model.decoding.decoder import Decoder
from ldpcforge_model.decoding.hard_input import behind_one_bit_port, with_usual_hard_llr
from ldpcforge_model.decoding.layer_corrections import format_corrections, parse_corrections
from ldpcforge_model.decoding.rounding import warn_of_rounding
from ldpcforge_model.errors import InputError, warn
from ldpcforge_model.options.declared import DecoderSettings
from ldpcforge_model.options.typed import DecoderOptions as DecoderOptions
from ldpcforge_model.rules import all_rules, find_rule

DEFAULTS = {
    name: each.default
    for name, each in DecoderSettings.options().items()
    if each.default is not None
}
# The options that are fields of a `Decoder`. The others make its `Arithmetic`.
CONTROL = [field.name for field in fields(Decoder) if field.name in DecoderSettings.options()]


def parse_widths(bits: str | Sequence[int]) -> Widths | None:
    if bits == "float":
        return None
    try:
        return Widths(*map(int, bits.split(",") if isinstance(bits, str) else bits))
    except (TypeError, ValueError):
        raise InputError(f"bits {bits!r}: give three widths, such as 6,6,8, or float") from None


def parse_scale(scale: str | tuple[Sequence[int], Sequence[int]]) -> MessageScale | None:
    if scale == "uniform":
        return None
    try:
        rows = [row.split(",") for row in scale.split(":")] if isinstance(scale, str) else scale
        return MessageScale(*(tuple(map(int, row)) for row in rows))
    except (TypeError, ValueError):
        raise InputError(f"scale {scale!r}: write THRESHOLDS:VALUES, as 2,4,8:0,2,4,9") from None


def completed(given: Mapping[str, Any], stored: Mapping[str, Any]) -> DecoderOptions:
    """What is not `given` comes from the `stored` options that still apply, else from defaults."""
    before = find_rule(stored.get("rule", DecoderSettings.rule))
    rule = find_rule(given.get("rule", before.name))
    for name in [name for name in given if name not in rule.options]:
        if owners := ", ".join(each.name for each in all_rules() if name in each.options):
            warn(f"--{name} has no effect under rule {rule.name}: it belongs to {owners}")
    if rule is before:
        options = {**DEFAULTS, **rule.defaults, **stored, **given}
    else:
        # A rule with widths of its own brings its own step and scale too.
        dropped = *before.options, *(("step", "scale") if "bits" in rule.defaults else ())
        kept = {name: value for name, value in stored.items() if name not in dropped}
        options = {**DEFAULTS, **kept, **rule.defaults, **given}
    if "scale" in stored and "scale" not in given:
        widths, old = parse_widths(options["bits"]), parse_widths(stored["bits"])
        if not (widths and old and widths.message == old.message):
            options["scale"] = DecoderSettings.scale
    return cast(DecoderOptions, options)


def make_arithmetic(options: DecoderOptions, earlier: Arithmetic | None = None) -> Arithmetic:
    """`options` are `completed` ones."""
    rule, widths = find_rule(options["rule"]), parse_widths(options["bits"])
    numbers = rule.parse(options, earlier if earlier and earlier.check_rule is rule else None)
    if "corrections" in rule.options:
        numbers["by_layer"] = parse_corrections(options["corrections"])
    if widths:
        numbers["step"] = options.get("step", rule.usual_step(widths))
        numbers["saturation"] = options["saturation"]
        numbers["hard_llr"] = options.get("hard_llr")
    return Arithmetic(rule.name, widths, scale=parse_scale(options["scale"]), **numbers)


def make_decoder(
    source: Code | Decoder, given: Mapping[str, Any], *, one_bit_port: bool = False
) -> Decoder:
    stored = {} if isinstance(source, Code) else applied_options(source)
    options = completed(DecoderSettings.checked(given), stored)
    if one_bit_port and (widths := parse_widths(options["bits"])):
        options["bits"] = behind_one_bit_port(widths, "bits" in given)
    control: dict[str, Any] = {name: value for name, value in options.items() if name in CONTROL}
    arithmetic = make_arithmetic(options, None if isinstance(source, Code) else source.arithmetic)
    if "hard_llr" not in options:
        code = source if isinstance(source, Code) else source.code
        arithmetic = with_usual_hard_llr(arithmetic, code)
    warn_of_rounding(arithmetic, options)
    if "hard_llr" in given and not arithmetic.is_hard:
        warn("--hard-llr has no effect: it belongs to --input-bits 1, or --bits such as 1,6,8")
    if isinstance(source, Code):
        return Decoder(source, arithmetic, **control)
    return replace(source, arithmetic=arithmetic, **control)


def applied_options(decoder: Decoder) -> dict[str, Any]:
    """The options, with the values applied, that make this decoder again; fit for JSON and TOML."""
    arithmetic = decoder.arithmetic
    applied: dict[str, Any] = {"rule": arithmetic.rule, "bits": str(arithmetic.widths or "float")}
    applied |= arithmetic.check_rule.applied(arithmetic)
    applied["corrections"] = format_corrections(arithmetic.by_layer)
    if arithmetic.widths:
        applied |= {"step": arithmetic.step, "saturation": arithmetic.saturation}
    applied["hard_llr"] = arithmetic.hard_llr
    if arithmetic.scale:
        applied["scale"] = ":".join(",".join(map(str, row)) for row in arithmetic.scale)
    return DecoderSettings.to_store(applied | {name: getattr(decoder, name) for name in CONTROL})


def describe(decoder: Decoder) -> str:
    """One line for people, such as `layered oms, bits 6,6,8, offset 0.5, step 0.5, ...`."""
    return decoder.arithmetic.check_rule.describe(decoder, applied_options(decoder))
