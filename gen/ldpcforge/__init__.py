"""From an LDPC parity-check matrix to a verified, bit-exact decoder in Verilog.

What this module exports is the public API; `__init__.pyi` lists it. Names load on first use, so
that the command line starts at once.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
