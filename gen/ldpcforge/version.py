"""`ldpcforge.__version__`, in a module of its own so that it is looked up only when asked for."""

from ldpcforge_model.version import TOOL_VERSION

__version__ = TOOL_VERSION
