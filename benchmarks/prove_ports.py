"""Every part of the proof that a small core answers each frame once, in turn and in bounded time.

python benchmarks/prove_ports.py
"""

import sys
import tempfile
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from proofs import IN_THE_SEQUENCER, REPLACED, holds, small_core

# With more frames in flight, the sequencer as a whole is beyond the prover.
FRAMES_IN_FLIGHT = {"SEQUENCER": (1,), "CONTEXT": (2,), "PROGRESS": (2,), "LIMIT": (2,)}
FRAMES_IN_FLIGHT |= {"TURNS": (2, 3), "SPACING": (2,)}

cores = {frames: small_core(frames) for frames in (1, 2, 3)}
for part in (*REPLACED, *IN_THE_SEQUENCER):
    for frames in FRAMES_IN_FLIGHT.get(part, (1, 2)):
        began = time.perf_counter()
        with tempfile.TemporaryDirectory() as folder:
            proved = holds(cores[frames], part, Path(folder), seconds=3600)
        verdict, seconds = "proved" if proved else "BROKEN", time.perf_counter() - began
        print(f"{part}, {frames} in flight: {verdict} in {seconds:.0f} s", flush=True)
        if not proved:
            sys.exit(1)
