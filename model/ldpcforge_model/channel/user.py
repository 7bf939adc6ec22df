"""A channel that a user gives as a Python function."""

import hashlib
import inspect
import pickle
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from types import CodeType
from typing import TypeAlias

import numpy as np
from numba.core.serialize import dumps
from numpy.typing import ArrayLike

from ldpcforge_model.arrays import Bits, Floats, Ints
from ldpcforge_model.channel.base import Channel
from ldpcforge_model.channel.continuous import ContinuousSampler
from ldpcforge_model.channel.probabilities import ERASURE, ProbabilityScale
from ldpcforge_model.codes.code import Transmission
from ldpcforge_model.decoding.arithmetic import FLOAT_CAP, Arithmetic
from ldpcforge_model.errors import InputError
from ldpcforge_model.simd.packing import GROUP, Words

# Takes bits, frames x transmitted, an Eb/N0 or a probability, and a generator. Gives their LLRs.
ChannelFunction: TypeAlias = Callable[[Ints, float, np.random.Generator], ArrayLike]

# The points at which a function's results are taken as part of its name.
PROBED_EBN0S, PROBED_PROBABILITIES = (0.0, 10.0), (0.01, 0.2)


@dataclass(frozen=True)
class UserFunction:
    """It reaches a worker by value, so it may be a lambda, or come from a notebook."""

    name: str
    function: ChannelFunction

    def __reduce__(self) -> tuple[object, ...]:
        try:
            return _unpickled, (self.name, dumps(self.function))
        except (pickle.PicklingError, TypeError) as error:
            raise InputError(f"channel {self.name} cannot be sent to workers: {error}") from None

    def llrs(self, bits: Bits, point: float, generator: np.random.Generator) -> Floats:
        # As unsigned bytes, the bits would wrap in 1 - 2 * bits.
        llrs = np.asarray(self.function(bits.astype(np.int8), point, generator))
        if llrs.shape != bits.shape or llrs.dtype.kind not in "iuf":
            raise InputError(
                f"channel {self.name} must return a real LLR for each bit, in the shape "
                f"{bits.shape}: it gave {llrs.dtype} in the shape {llrs.shape}"
            )
        if np.isnan(llrs).any():
            raise InputError(f"channel {self.name} gave an LLR that is NaN, at {point:g}")
        return llrs.astype(np.float64)


def _unpickled(name: str, pickled: bytes) -> UserFunction:
    return UserFunction(name, pickle.loads(pickled))


@dataclass(frozen=True, kw_only=True)
class UserChannel(Channel):
    """Its `channel` is the function's name, and a digest of what the function does."""

    function: UserFunction = field(compare=False)
    takes_probability: bool

    @property
    def scale(self) -> ProbabilityScale | None:
        return ERASURE if self.takes_probability else None

    def sampler(self, code: Transmission, arithmetic: Arithmetic, ebn0: float) -> "UserSampler":
        point = self.scale.probability(code.rate, ebn0) if self.scale else ebn0
        return UserSampler(code, arithmetic, self, point)


class UserSampler(ContinuousSampler):
    def __init__(
        self, code: Transmission, arithmetic: Arithmetic, channel: UserChannel, point: float
    ) -> None:
        super().__init__(code, arithmetic)
        self._channel, self._point = channel, point

    def fill(self, key: Words, first_group: int, codewords: Words, llrs: Floats) -> None:
        """A call and a generator for each group, so that a frame is the same in any batch."""
        for group, words in enumerate(codewords):
            sent = words[self.code.transmitted_positions].astype("<u8").view(np.uint8)
            bits = np.unpackbits(sent, bitorder="little").reshape(-1, GROUP).T.copy()
            generator = np.random.default_rng([*key.tolist(), first_group + group])
            found = self._channel.function.llrs(bits, self._point, generator)
            llrs[group] = np.clip(found.T * self._channel.llr_gain, -FLOAT_CAP, FLOAT_CAP)


def user_channel(
    function: ChannelFunction, code: Transmission, llr_gain: float, takes_probability: bool
) -> UserChannel:
    """An edit to the function changes the name, and so begins a new run."""
    inner = function.func if isinstance(function, partial) else function
    name = re.sub(r"[^\w-]", "", getattr(inner, "__name__", type(inner).__name__))
    try:
        inspect.signature(function).bind("bits", "point", "generator")
    except (TypeError, ValueError):
        raise InputError(
            f"channel {name} must take three arguments: bits, an Eb/N0 or a probability, and a "
            "NumPy generator"
        ) from None
    user = UserFunction(name, function)
    digest = hashlib.sha256(repr([takes_probability, *_numbers_of(function)]).encode())
    bits = np.random.default_rng(0).integers(0, 2, (GROUP, code.transmitted), np.uint8)
    for point in PROBED_PROBABILITIES if takes_probability else PROBED_EBN0S:
        first, again = (user.llrs(bits, point, np.random.default_rng(1)) for _ in range(2))
        if not np.array_equal(first, again):
            raise InputError(
                f"channel {name} gave other LLRs for the same arguments, so its counts could not "
                "be repeated: draw all chance from the generator that it is given"
            )
        digest.update(np.round(first.clip(-FLOAT_CAP, FLOAT_CAP), 3).tobytes())
    return UserChannel(
        llr_gain=llr_gain,
        channel=f"{name}-{digest.hexdigest()[:8]}",
        function=user,
        takes_probability=takes_probability,
    )


def _numbers_of(value: object, depth: int = 3) -> Iterator[object]:
    """Those that a function holds or names. One may set an event too rare for a probe to meet."""
    within: list[object] = []
    if isinstance(value, int | float | complex | np.number):
        yield value
    elif isinstance(value, tuple):
        within = list(value)
    elif isinstance(value, CodeType):
        within = list(value.co_consts)
    elif isinstance(value, partial):
        within = [value.func, *value.args, *value.keywords.values()]
    elif inspect.isfunction(value):
        named = inspect.getclosurevars(value)
        outer = sorted({**named.globals, **named.nonlocals}.items())
        within = [value.__code__, value.__defaults__, *(value.__kwdefaults__ or {}).values()]
        within += [each for _, each in outer]
    elif inspect.ismethod(value):
        within = [value.__func__, *getattr(value.__self__, "__dict__", {}).values()]
    elif callable(value) and not inspect.isclass(value):
        within = [type(value).__call__, *getattr(value, "__dict__", {}).values()]
    for each in within if depth else []:
        yield from _numbers_of(each, depth - 1)
