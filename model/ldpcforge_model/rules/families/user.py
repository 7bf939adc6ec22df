"""A check rule that a user gives as a Python function.

The pass calls it through a pointer, so one compiled kernel serves every such function.
"""

import hashlib
from collections.abc import Callable
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, TypeAlias

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core.errors import NumbaError
from numpy.typing import NDArray

from ldpcforge_model.arrays import Flags, Llrs
from ldpcforge_model.codes.code import Code
from ldpcforge_model.decoding.arithmetic import FLOAT_CAP, Arithmetic, Correction
from ldpcforge_model.decoding.decoder import Decoder
from ldpcforge_model.decoding.kernel.passes import add_message, pass_for
from ldpcforge_model.decoding.kernel.tables import Graph
from ldpcforge_model.errors import InputError
from ldpcforge_model.options.typed import DecoderOptions
from ldpcforge_model.rules import USER_RULES
from ldpcforge_model.rules.families.base import Changes, MessageRule
from ldpcforge_model.simd.operations import fill, load, magnitude, operation, store, with_sign
from ldpcforge_model.simd.unrolling import pointer_to
from ldpcforge_model.simd.vector import VECTOR_BYTES

Sizes: TypeAlias = NDArray[np.float32]
CheckFunction: TypeAlias = Callable[[Sizes], NDArray[np.floating[Any]]]
LANES = VECTOR_BYTES // np.dtype(np.float32).itemsize
# Frames, and degrees, on which a function's results are taken as part of its name.
PROBE_FRAMES, PROBE_DEGREES = 8, (3, 4, 7, 20)


class UserTables(NamedTuple):
    address: int


class UserRule(MessageRule):
    defaults: ClassVar[DecoderOptions] = {"bits": "float"}
    cost = 30
    scratch_rows = 2

    def __init__(self, name: str, compiled: CheckFunction) -> None:
        self.name, self._compiled = name, compiled

    def __reduce__(self) -> tuple[object, ...]:
        return _registered, (self.name, self._compiled)

    def parse(self, options: DecoderOptions, earlier: Arithmetic | None) -> Changes:
        """The arithmetic holds the rule, and so takes it along to a worker."""
        return {"parameters": self}

    def check_code(self, code: Code) -> None:
        for degree in np.setdiff1d(np.diff(code.graph.indptr), 0).tolist():
            _probe(self.name, self._compiled, degree)

    def magnitudes(
        self, arithmetic: Arithmetic, sizes: Llrs, others: Flags, correction: Correction
    ) -> Llrs:
        found = self._compiled(np.asarray(sizes, np.float32)) if len(sizes) else sizes
        return np.asarray(np.clip(found, 0, FLOAT_CAP), np.float32)

    def tables(self, decoder: Decoder) -> UserTables:
        return UserTables(self._on_all_lanes.address)

    @cached_property
    def _on_all_lanes(self) -> Any:
        compiled = self._compiled

        def on_all_lanes(pointer: Any, degree: int) -> None:
            rows = numba.carray(pointer, (degree, LANES))
            sizes = np.empty(degree, np.float32)
            for lane in range(LANES):
                for edge in range(degree):
                    sizes[edge] = rows[edge, lane]
                found = compiled(sizes)
                for edge in range(degree):
                    rows[edge, lane] = min(max(found[edge], 0), FLOAT_CAP)

        signature = types.void(types.CPointer(types.float32), types.int64)
        return numba.cfunc(signature, error_model="numpy")(on_all_lanes)


def _registered(name: str, compiled: CheckFunction) -> MessageRule:
    rule = USER_RULES.setdefault(name, UserRule(name, compiled))
    assert isinstance(rule, UserRule)
    return rule


def _probe(name: str, compiled: CheckFunction, degree: int) -> bytes:
    """The function's results on some checks. The kernel itself could not report a fault."""
    results = []
    for sizes in np.random.default_rng(degree).exponential(4, (PROBE_FRAMES, degree)):
        try:
            found = np.asarray(compiled(sizes.astype(np.float32)), np.float32)
        except NumbaError as error:
            cause = next(line for line in str(error).splitlines()[1:] if line.strip())
            raise InputError(f"numba cannot compile rule {name}: {cause}") from error
        except (IndexError, ValueError, TypeError) as error:
            raise InputError(f"rule {name} fails on a check of degree {degree}: {error}") from error
        if found.shape != sizes.shape or np.isnan(found).any():
            raise InputError(
                f"rule {name} must return a magnitude for each edge, and no NaN: on a check of "
                f"degree {degree} it gave {found}"
            )
        results.append(found.round(3).tobytes())
    return b"".join(results)


def register_rule(function: CheckFunction) -> str:
    """The name ends in a digest of what the function does, so an edit begins a new run."""
    plain = getattr(function, "py_func", function)
    if not hasattr(plain, "__code__"):
        raise InputError(f"a check rule must be a Python function, not {function!r}")
    compiled = numba.njit(error_model="numpy", boundscheck=True)(plain)
    digest = hashlib.sha256(plain.__code__.co_code)
    digest.update(
        repr([x for x in plain.__code__.co_consts if isinstance(x, int | float)]).encode()
    )
    for degree in PROBE_DEGREES:
        digest.update(_probe(plain.__name__, compiled, degree))
    return _registered(f"{plain.__name__}-{digest.hexdigest()[:8]}", compiled).name


@operation
def call_at(_: Any, address: Any, rows: Any, degree: Any) -> Any:
    def emit(_: Any, builder: Any, __: Any, values: Any) -> None:
        kind = ir.FunctionType(ir.VoidType(), [each.type for each in values[1:]])
        builder.call(builder.inttoptr(values[0], kind.as_pointer()), values[1:])

    return types.void(address, rows, types.int64), emit


@pass_for(UserTables)
def user_pass(
    rule: UserTables,
    graph: Graph,
    rails: None,
    held: None,
    posteriors: Llrs,
    sums: Llrs | None,
    messages: Llrs,
    scratch: Llrs,
    keep: Any,
) -> None:
    """`scratch` holds a check's magnitudes, which the function replaces, then its extrinsics."""
    for check in range(len(graph.starts) - 1):
        first = np.int64(graph.starts[check])
        degree = np.int64(graph.starts[check + 1]) - first
        parity = fill(posteriors, 0)
        for index in range(degree):
            old = load(messages, first + index) & keep
            extrinsic = load(posteriors, graph.columns[first + index]) - old
            store(scratch, index, magnitude(extrinsic))
            store(scratch, degree + index, extrinsic)
            parity ^= extrinsic
        if degree:
            call_at(rule.address, pointer_to(scratch, 0), degree)
        for index in range(degree):
            extrinsic, column = load(scratch, degree + index), graph.columns[first + index]
            message = with_sign(load(scratch, index), parity ^ extrinsic)
            store(messages, first + index, message)
            add_message(column, extrinsic, message, rails, held, posteriors, sums)
