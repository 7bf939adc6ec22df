"""The release that stored files name as their maker."""

from importlib.metadata import version

TOOL_VERSION = version("ldpcforge")
