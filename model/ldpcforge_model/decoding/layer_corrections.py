"""The option `corrections` as text: `0-3,7:0.875:0.5/4-6:1:0.25`."""

from collections import Counter

from ldpcforge_model.codes.column_lists import format_list, parse_list
from ldpcforge_model.codes.limits import MOST_NODES
from ldpcforge_model.decoding.arithmetic import Correction, LayerCorrection
from ldpcforge_model.errors import InputError
from ldpcforge_model.options.declared import DecoderSettings


def parse_corrections(text: str) -> tuple[LayerCorrection, ...]:
    if text == DecoderSettings.corrections:
        return ()
    entries = sorted(map(_parse_entry, text.split("/")))
    listed = Counter(layer for entry in entries for layer in entry.layers)
    if twice := [layer for layer, count in listed.items() if count > 1]:
        raise InputError(f"--corrections lists layer {min(twice)} twice")
    return tuple(entries)


def _parse_entry(text: str) -> LayerCorrection:
    fault = InputError(f"--corrections {text!r}: write LAYERS:FACTOR:OFFSET, as 0-3,7:0.875:0.5")
    try:
        listed, factor, offset = text.split(":")
        correction = Correction(float(factor), float(offset))
    except ValueError:
        raise fault from None
    if not (layers := parse_list(listed, MOST_NODES, "--corrections")):
        raise fault
    return LayerCorrection(layers, correction)


def format_corrections(by_layer: tuple[LayerCorrection, ...]) -> str:
    entries = (f"{format_list(layers)}:{factor}:{offset}" for layers, (factor, offset) in by_layer)
    return "/".join(entries) or DecoderSettings.corrections
