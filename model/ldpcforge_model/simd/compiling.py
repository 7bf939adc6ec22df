"""How vector code is compiled, and the memory that it works in."""

import hashlib
import inspect
from functools import cache
from math import prod
from pathlib import Path
from typing import Any, cast

import numba
import numpy as np
from numpy.typing import DTypeLike, NDArray

from ldpcforge_model.jit import Function, compiled
from ldpcforge_model.simd.vector import VECTOR_BYTES


@cache
def digest_of_sources(*folders: Path) -> str:
    sources = (path.read_bytes() for folder in folders for path in sorted(folder.glob("*.py")))
    return hashlib.sha256(b"".join(sources)).hexdigest()[:12]


def kernel(function: Function) -> Function:
    """`compiled`, for a function that calls others in its own folder or in this one.

    numba's cache watches only the file of the function itself, so the others go into its name.
    """
    folders = Path(__file__).parent, Path(inspect.getfile(function)).parent
    function.__qualname__ += f"_{digest_of_sources(*folders)}"
    return compiled(function)


def part(function: Function) -> Function:
    """A function that only compiled code calls. Leaving out its wrappers saves compile time."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True)(function))


def inlined(function: Function) -> Function:
    """A `part` that is always expanded in place, so that its vectors stay in registers."""
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "forceinline": True}
    return cast(Function, numba.njit(**options)(function))


def aligned(shape: tuple[int, ...], dtype: DTypeLike) -> NDArray[Any]:
    """Zeros that begin on a cache line, so that no vector straddles two."""
    size = prod(shape) * np.dtype(dtype).itemsize
    raw = np.zeros(size + VECTOR_BYTES, np.uint8)
    skip = -raw.ctypes.data % VECTOR_BYTES
    return raw[skip : skip + size].view(dtype).reshape(shape)
