"""Every part of the proof that a small core keeps its ports' promises.

python benchmarks/prove_ports.py [FRAMES_IN_FLIGHT]
"""

import sys
import tempfile
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from proofs import REPLACED, holds, small_core

verilog = small_core(int(sys.argv[1]) if sys.argv[1:] else 1)
for part in REPLACED:
    began = time.perf_counter()
    with tempfile.TemporaryDirectory() as folder:
        proved = holds(verilog, part, Path(folder), seconds=3600)
    print(f"{part}: {'proved' if proved else 'BROKEN'} in {time.perf_counter() - began:.0f} s")
    if not proved:
        sys.exit(1)
