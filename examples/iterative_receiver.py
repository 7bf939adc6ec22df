"""A receiver that iterates between demapper and decoder, on 32APSK in fading.

The labels of 32APSK are not Gray, so a bit is easier to tell once the others are known.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

import ldpcforge

MODULATION, ESN0, FRAMES = "dvbs2-32apsk-3/4", 16.5, 1000
TURNS, ITERATIONS_A_TURN = 4, 10

code = ldpcforge.load_code("wimax-960-3/4A")
generator, n0 = np.random.default_rng(1), 10 ** (-ESN0 / 10)


def complex_gaussian(shape: tuple[int, ...], power: float) -> NDArray[np.complex128]:
    return generator.normal(0, np.sqrt(power / 2), (*shape, 2)).view(np.complex128)[..., 0]


messages = generator.integers(0, 2, (FRAMES, code.k))
sent = ldpcforge.modulate(code, ldpcforge.encode(code, messages, transmitted=True), MODULATION)
gains = complex_gaussian(sent.shape, 1)
received = gains * sent + complex_gaussian(sent.shape, n0)


def receive(label: str, turns: int, iterations: int) -> ldpcforge.Run:
    design = ldpcforge.load_design(code, rule="bp", iterations=iterations)
    decided = np.zeros_like(messages)
    waiting = np.arange(FRAMES)
    priors: ArrayLike = 0
    for _ in range(turns):
        llrs = ldpcforge.demap(
            code, received[waiting], MODULATION, n0=n0, gains=gains[waiting], priors=priors
        )
        decoded = ldpcforge.decode(design, llrs, soft=True)
        decided[waiting] = decoded.bits[:, code.message_positions]
        # Only what the decoder added goes back, and only for the frames that it has not solved.
        extrinsics = decoded.posteriors[:, code.transmitted_positions] - llrs
        waiting, priors = waiting[~decoded.success], extrinsics[~decoded.success]
    errors = (decided != messages).any(axis=1).sum()
    run = ldpcforge.run_from_counts(label, esn0=ESN0, frames=FRAMES, frame_errors=errors)
    print(f"{label}: {run.points[0]}")
    return run


# Both receivers may spend as many iterations of the decoder.
once = receive("demapped once", 1, TURNS * ITERATIONS_A_TURN)
iterated = receive(f"{TURNS} turns", TURNS, ITERATIONS_A_TURN)
assert iterated.points[0].interval[1] < once.points[0].interval[0]

curve = ldpcforge.simulate(
    code,
    esn0=ESN0 + np.arange(-1, 1.5, 0.5),
    modulation=MODULATION,
    channel="rayleigh",
    rule="bp",
    iterations=TURNS * ITERATIONS_A_TURN,
)
ldpcforge.plot([curve, once, iterated], "out/iterative_receiver.png")
