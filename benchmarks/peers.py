"""ldpcforge beside other simulators, on one core, at 4 dB and 20 iterations.

    python benchmarks/peers.py [AFF3CT_BINARY]

The PyPI package `ldpc` is measured if it is installed. AFF3CT must be an 8-bit build whose
compiler has aligned `new`, without which it has no 8-bit layered vector decoder.
"""

import importlib.util
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from scipy import sparse
from timing import CODE, in_turns, simulation

import ldpcforge
from ldpcforge_model.channel.source import noisy_frames

EBN0, ITERATIONS = 4, 20


def aff3ct(binary, alist, frames, early_stop):
    """Its whole chain with its fastest modules, on all-zero words, which spare it the encoder."""
    code = ldpcforge.load_code(CODE)
    options = (
        f"-C LDPC -K {code.k} -N {code.n} --src-type AZCW --enc-type AZCW -m {EBN0} -M {EBN0} "
        f"--dec-type BP_HORIZONTAL_LAYERED --dec-implem OMS --dec-simd INTER --dec-off 1 "
        f"-i {ITERATIONS} --qnt-bits 6 --qnt-dec 1 --qnt-implem FAST --chn-implem FAST "
        f"--mdm-implem FAST -t 1 --sim-max-fra {frames} -e {frames}"
    ).split() + ["--dec-no-synd"] * (not early_stop)

    def run():
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        done = subprocess.run(
            [binary, *options, "--dec-h-path", alist], capture_output=True, text=True
        )
        seconds = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
        rows = [line for line in done.stdout.splitlines() if "||" in line and line[0] != "#"]
        if not rows:
            sys.exit(f"AFF3CT gave no result: {done.stderr[:400]}")
        counted = int(rows[-1].split("||")[1].split("|")[0])
        return seconds / counted, None if early_stop else ITERATIONS * code.edges

    return run


def pypi_ldpc(frames):
    """Its decoder alone, in float min-sum: it has no AWGN channel, so ours is run beforehand."""
    from ldpc import BpDecoder

    ours = ldpcforge.load_design(CODE, rule="bp").decoder
    words, llrs = noisy_frames(ours, EBN0, range(frames))
    received, doubts = (llrs < 0).astype(np.uint8), 1 / (1 + np.exp(abs(llrs.astype(float))))
    decoder = BpDecoder(
        sparse.csr_matrix(ours.code.matrix),
        error_rate=0.1,
        max_iter=ITERATIONS,
        bp_method="minimum_sum",
        ms_scaling_factor=0.8125,
        schedule="parallel",
        input_vector_type="received_vector",
    )

    def run():
        began, right, iterations = time.process_time(), 0, 0
        for word, bits, doubt in zip(words, received, doubts, strict=True):
            decoder.update_channel_probs(doubt)
            right += np.array_equal(decoder.decode(bits), word)
            iterations += decoder.iter
        assert right > 0.99 * frames, "the frames did not decode"
        return (time.process_time() - began) / frames, iterations / frames * ours.code.edges

    return run


def main(binary=None):
    cases = {
        "ldpcforge, early stop": simulation(CODE, EBN0, 1_000_000),
        "ldpcforge, no early stop": simulation(CODE, EBN0, 300_000, early_stop=False),
    }
    with tempfile.TemporaryDirectory() as folder:
        if binary:
            alist = Path(folder) / "h.alist"
            convert = [sys.executable, "-m", "ldpcforge", "convert", CODE, "-o", alist]
            subprocess.run(convert, check=True, capture_output=True)
            cases["AFF3CT, early stop"] = aff3ct(binary, alist, 640_000, early_stop=True)
            cases["AFF3CT, no early stop"] = aff3ct(binary, alist, 256_000, early_stop=False)
        if importlib.util.find_spec("ldpc"):
            cases["ldpc, early stop, decoder alone"] = pypi_ldpc(2000)
        in_turns(cases)


if __name__ == "__main__":
    main(*sys.argv[1:2])
