"""The files of a core's C model."""

import textwrap
from collections.abc import Iterable

import numpy as np

from ldpcforge.bundle.c_tables import ROLE_BITS, Role, code_tables
from ldpcforge.bundle.ports import decoder_ports, length_fields
from ldpcforge.bundle.rendering import render
from ldpcforge.bundle.vectors import vector_frames
from ldpcforge.reports import CModelFiles
from ldpcforge_model.codes.base_graphs import CORE_ROWS, PUNCTURED_BLOCKS
from ldpcforge_model.decoding.arithmetic import FACTOR_FRACTION_BITS
from ldpcforge_model.decoding.options import describe
from ldpcforge_model.design import Design, field_bits

LENGTH_PARAMETERS = "int32_t code_index, int32_t rows, int32_t shortened, int32_t punctured"


def c_model_names(top: str) -> CModelFiles:
    """The entry `c_model` of `core.json`."""
    return {
        "header": f"c/{top}.h",
        "sources": [f"c/{top}.c"],
        "selftest": f"c/{top}_selftest.c",
        "dpi_package": f"c/{top}_dpi.sv",
        "dpi_sources": [f"c/{top}_dpi.c"],
    }


def c_model_files(design: Design, top: str) -> dict[str, str]:
    """The model, its self-test and its DPI wrapper."""
    names, shape, decoder = c_model_names(top), design.shape, design.decoders[0]
    codes = [code_tables(design, index) for index in range(len(design.decoders))]
    tables = {
        name: table for code in codes for name, table in (code.tables | code.block_tables).items()
    }
    largest = max(max(table) for table in tables.values())
    has_near_blocks = any(code.near_z for code in design.codes)
    has_shortening = shape.variable_length or any(each.shortened for each in design.codes)
    waiting_at = max(code.n + code.edges for code in codes)
    most_waiting = max(
        each.group * int(np.diff(each.code.graph.indptr).max()) for each in design.decoders
    )
    values = {
        "top": top,
        "settings": describe(decoder),
        "shape": shape,
        "decoder": decoder,
        "arithmetic": decoder.arithmetic,
        "widths": decoder.arithmetic.fixed,
        "factor_bits": FACTOR_FRACTION_BITS,
        "codes": codes,
        "tables": tables,
        "base_graphs": design.base_graphs,
        "core_rows": CORE_ROWS,
        "punctured_blocks": PUNCTURED_BLOCKS,
        "roles": {role.name: role.value for role in Role},
        "role_bits": ROLE_BITS,
        "length_fields": length_fields(design),
        "length_parameters": LENGTH_PARAMETERS,
        "work": waiting_at + most_waiting * (1 + design.merges),
        "waiting_at": waiting_at,
        "most_waiting": most_waiting,
        "merges": design.merges,
        "ranks": 1 + max(int(each.merge_ranks.max()) for each in design.decoders),
        "input_type": _integer_type(shape.input_bits),
        "work_type": _integer_type(decoder.arithmetic.fixed.posterior),
        "entry_type": "u" + _integer_type(largest.bit_length()),
        "has_blocks": any(code.z > 1 for code in codes),
        "has_near_blocks": has_near_blocks,
        "has_shortening": has_shortening,
        "skips_edges": has_shortening or has_near_blocks,
        "ports": decoder_ports(design),
        "frames": vector_frames(design),
        "user": design.user,
        "output_field_bits": field_bits(design.output_bits),
        "listed": _listed,
    }
    templates = {
        names["header"]: "model.h",
        names["sources"][0]: "model.c",
        names["selftest"]: "selftest.c",
        names["dpi_package"]: "dpi.sv",
        names["dpi_sources"][0]: "dpi.c",
    }
    return {name: render(template, **values) for name, template in templates.items()}


def _integer_type(bits: int) -> str:
    return f"int{next(width for width in (8, 16, 32) if bits <= width)}_t"


def _listed(numbers: Iterable[int]) -> str:
    lines = textwrap.wrap(", ".join(map(str, numbers)), 96)
    return "{\n" + "".join(f"    {line}\n" for line in lines) + "}"
