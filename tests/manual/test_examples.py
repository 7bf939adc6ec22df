"""The example scripts, which check their own results."""

import runpy

import numpy as np
import pytest

import ldpcforge
from manual_pages import ROOT

pytestmark = pytest.mark.filterwarnings("error::ldpcforge.LdpcforgeWarning")
SCRIPTS = sorted(path.name for path in (ROOT / "examples").glob("*.py"))
# From py3gpp 0.6.0, for the transport block "123456789" and redundancy versions 0 to 3. Its encoder
# was told the lifting set, which it picks wrongly for so short a block.
NR_TRANSMISSIONS = [
    "54f270b785a2a5ac15a964a16e10f3fcb61d028be6df",
    "1b24c28ab5a4bc110b62f8aa1e1bca418d3047fab8ea",
    "e78d61787961a4364ad7e54d147a1c9032f0e14eb86a",
    "1eef7d97a234c41c529ede9da81f0c348f6a9cddb441",
]
LONG_SCRIPTS = "own_rule.py", "qam_word_lengths.py"


def run(name):
    return runpy.run_path(ROOT / "examples" / name, run_name="__main__")


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=[pytest.mark.long] if name in LONG_SCRIPTS else [])
        for name in SCRIPTS
        if name != "nr_link.py"
    ],
)
def test_example(name):
    run(name)


@pytest.mark.slow
def test_the_nr_link_sends_what_another_implementation_does():
    """A mistake that both ends of the link share would pass its own checks."""
    link = run("nr_link.py")
    block = np.unpackbits(np.frombuffer(b"123456789", np.uint8))
    transmissions = ldpcforge.encode(link["transport_block"]([0, 1, 2, 3]), block).reshape(4, -1)
    sent = [np.packbits(bits).tobytes().hex() for bits in transmissions]
    assert sent == NR_TRANSMISSIONS


def test_the_manual_lists_every_example():
    page = (ROOT / "docs/api.md").read_text()
    assert [name for name in SCRIPTS if f"(../examples/{name})" not in page] == []
