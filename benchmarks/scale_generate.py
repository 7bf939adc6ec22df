"""Processor time and peak memory of `generate` and `build` on large codes.

python benchmarks/scale_generate.py [WORD...]
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import ldpcforge

COLUMNS = {"random-64800": 64_800, "random-648000": 648_000}
JOBS = {
    "build wifi-648-1/2": ["build", "wifi-648-1/2"],
    "generate nr-bg1-z384": ["generate", "nr-bg1-z384"],
    **{f"generate {name}": ["generate", f"{name}.npz"] for name in COLUMNS},
}

for label, job in JOBS.items():
    if sys.argv[1:] and not any(label.endswith(word) for word in sys.argv[1:]):
        continue
    with tempfile.TemporaryDirectory() as folder:
        if n := COLUMNS.get(job[1].removesuffix(".npz")):
            ldpcforge.save_code(
                ldpcforge.construct(n, n // 2, 3, method="random"), Path(folder, job[1])
            )
        began = time.perf_counter()
        command = [sys.executable, "-m", "ldpcforge", *job, "-o", "out"]
        child = subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(child.pid, 0)
        print(
            f"{label}: status {status}, {time.perf_counter() - began:.0f} s, "
            f"{usage.ru_utime + usage.ru_stime:.0f} s of processor time, "
            f"largest process {usage.ru_maxrss / 1024:.0f} MiB",
            flush=True,
        )
