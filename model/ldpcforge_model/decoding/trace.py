"""The reference decoder's state after each layer, as JSON Lines, for whoever writes a copy."""

import json
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any, TextIO

from ldpcforge_model.arrays import Llrs
from ldpcforge_model.decoding.decoder import Decoder
from ldpcforge_model.decoding.options import applied_options
from ldpcforge_model.decoding.reference import Frame
from ldpcforge_model.version import TOOL_VERSION

FORMAT_VERSION = 1


def trace_records(decoder: Decoder, llrs: Llrs, numbers: Iterable[int]) -> Iterator[dict[str, Any]]:
    """A layer is the next z checks of the pass, or the next group if diagonals are merged."""
    code = decoder.code
    size = decoder.group if decoder.group > 1 else code.block_size
    yield {
        "record": "header",
        "format_version": FORMAT_VERSION,
        "tool_version": TOOL_VERSION,
        "code": code.name,
        "sha256": code.sha256,
        **applied_options(decoder),
    }
    for number in numbers:
        frame = Frame(decoder, llrs[number])
        yield {"record": "input", "frame": number, "posteriors": frame.posteriors.tolist()}
        updates, layers = frame.run(), 0
        while layer := list(islice(updates, size)):
            yield {
                "record": "layer",
                "frame": number,
                "iteration": layer[0].iteration,
                "layer": layers % (code.m // size),
                "checks": [update.check for update in layer],
                "columns": [update.columns.tolist() for update in layer],
                "extrinsics": [update.extrinsics.tolist() for update in layer],
                "messages": [update.messages.tolist() for update in layer],
                "posteriors": frame.posteriors.tolist(),
            }
            layers += 1
        ending = {"success": frame.success, "iterations": frame.iterations}
        yield {"record": "output", "frame": number, **ending, "bits": frame.bits.tolist()}


def write_trace(file: TextIO, decoder: Decoder, llrs: Llrs, numbers: Iterable[int]) -> None:
    for record in trace_records(decoder, llrs, numbers):
        file.write(json.dumps(record, separators=(",", ":")) + "\n")
