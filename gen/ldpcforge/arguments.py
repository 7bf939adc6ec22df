"""The types of the arguments that several jobs take.

The jobs import `annotations` from `__future__`, so that `help()` shows these names unexpanded.
"""

from collections.abc import Callable, Iterable, Sequence
from os import PathLike
from typing import Any, Protocol, TypeAlias

from numpy.typing import NDArray

from ldpcforge_model.codes.code import Code
from ldpcforge_model.design import Design


class SparseMatrix(Protocol):
    """Any of SciPy's, which come without type annotations."""

    def tocsr(self) -> Any: ...


FilePath: TypeAlias = str | PathLike[str]
Matrix: TypeAlias = NDArray[Any] | SparseMatrix | Sequence[Sequence[int]]
CodeSource: TypeAlias = FilePath | Matrix | Code | Design
DesignSource: TypeAlias = CodeSource | Sequence[CodeSource]
ProtographSource: TypeAlias = FilePath | Matrix
# Numbers, or text such as `1,2.5` or `1:3:0.5`.
Values: TypeAlias = str | float | Iterable[float]
OnProgress: TypeAlias = Callable[[str], object]
