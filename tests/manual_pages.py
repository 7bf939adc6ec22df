"""The manual's pages, and the code blocks in them."""

import re
import textwrap
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FENCED = re.compile(r"(?ms)^( *)```(\w*)\n(.*?)^\1```$")


def blocks(page, language):
    found = FENCED.findall((ROOT / page).read_text())
    return [textwrap.dedent(text) for _, kind, text in found if kind == language]


def commands(page):
    """Each line of the page's shell blocks."""
    text = "".join(blocks(page, "sh")).replace("\\\n", "")
    return [line for line in text.splitlines() if line.strip()]


def patched(page):
    """The files that the page's diffs name, as they read once those are applied."""
    files = {}
    for diff in blocks(page, "diff"):
        heading, body = diff.split("\n", 1)
        name = heading.removeprefix("--- ")
        text = (ROOT / name).read_text() if (ROOT / name).exists() else ""
        for hunk in body.split("@@\n"):
            lines = hunk.splitlines(keepends=True)
            old, new = ("".join(x[1:] for x in lines if x[0] != other) for other in "+-")
            assert text.count(old) == 1, f"{page} no longer fits {name}:\n{old}"
            text = text.replace(old, new)
        files[name] = text
    return files
