"""How kernels are compiled.

They are serial and release the GIL: visitors and folds run on threads above them. Kernels that call
each other share a file, because Numba's disk cache does not notice a change in another one.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    # Reassociation lets dot products vectorise; infinities and NaN keep their meaning.
    options = {"nogil": True, "fastmath": {"reassoc", "contract"}, "error_model": "numpy"}
    try:
        return cast(Function, njit(cache=True, **options)(function))
    except RuntimeError:  # no folder can be written to, so every start compiles
        return cast(Function, njit(**options)(function))


def is_ready(kernel: Any) -> bool:
    """Whether this process has already compiled the kernel or loaded it from disk."""
    return bool(kernel.signatures)
