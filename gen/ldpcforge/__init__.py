"""From an LDPC parity-check matrix to a verified, bit-exact decoder in Verilog.

    import ldpcforge

    run = ldpcforge.simulate("wifi-648-1/2", [1.5, 2, 2.5], bits="5,5,7")
    ldpcforge.plot(run)
    ldpcforge.build("wifi-648-1/2", "out", bits="5,5,7")

What this module exports is the public API. An argument means the same in every function:

`code`         a built-in name, a file, a bundle's folder, a NumPy or SciPy matrix, a `Code` or a
               `Design`
`options`      those of the command line, as keywords: see `load_code` and `load_design`, and
               for those of a channel `simulate`
`seed`         decides all chance
`workers`      local processes: 1, or None for one on each core; counts do not depend on it
`scheduler`    the address of a Dask cluster, to work there instead
`on_progress`  is called now and then with a line of text; `print` will do

A positive LLR means bit 0, SNR is Eb/N0 in dB unless it is named `esn0`, and columns count
from 0.
"""

# Names load on first use, so that the command line starts at once. `__init__.pyi` lists them.
import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
