"""The manual's pages, and the code blocks in them."""

import re
import textwrap
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FENCED = re.compile(r"(?ms)^( *)```(\w*)\n(.*?)^\1```$")


def blocks_in(text, language):
    return [textwrap.dedent(block) for _, kind, block in FENCED.findall(text) if kind == language]


def blocks(page, language):
    return blocks_in((ROOT / page).read_text(), language)


def commands_in(text):
    """Each line of the text's shell blocks."""
    script = "".join(blocks_in(text, "sh")).replace("\\\n", "")
    return [line for line in script.splitlines() if line.strip()]


def commands(page):
    return commands_in((ROOT / page).read_text())
