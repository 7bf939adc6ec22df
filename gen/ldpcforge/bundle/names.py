"""Names that are safe in Verilog, in scripts and as file names."""

import re

from ldpcforge_hdl.export.keywords import KEYWORDS
from ldpcforge_model.codes.base_graphs import LARGEST_Z, nr_names
from ldpcforge_model.design import Design
from ldpcforge_model.errors import InputError

IDENTIFIER = re.compile(r"[A-Za-z][A-Za-z0-9_]{0,99}")


def checked_top(top: str) -> str:
    if not IDENTIFIER.fullmatch(top) or "__" in top:
        raise InputError(
            f"--top {top!r}: give a letter, then up to 99 letters, digits and single underscores"
        )
    if (
        top in KEYWORDS
        or top in ("clk", "rst", "aclk", "aresetn")
        or top.startswith(("s_axis_t", "m_axis_t"))
    ):
        raise InputError(f"--top {top!r} is a Verilog keyword or a port's name")
    return top


def default_top(design: Design) -> str:
    """From the code's name, so that two cores can share a design as they come."""
    words = re.findall(r"[a-z0-9]+", design.decoders[0].code.name.lower())
    if len(design.decoders) > 1 and design.base_graphs:
        words = _nr_words(design)
    elif len(design.decoders) > 1:
        words = [*words[:1], f"{len(design.decoders)}codes"]
    return "_".join(["ldpc", *(words or ["decoder"])])[:60].rstrip("_")


def _nr_words(design: Design) -> list[str]:
    largest = max(code.z for code in design.codes)
    if [code.name for code in design.codes] != nr_names(largest):
        return ["nr", f"{len(design.codes)}codes"]
    return ["nr"] if largest == LARGEST_Z else ["nr", f"z{largest}"]


def inert(name: str) -> str:
    """A name from outside, as text that cannot end a comment, or start a pragma or a macro."""
    return re.sub(r"[^A-Za-z0-9_.+/-]|/(?=/)", "_", name)[:80]
