"""How kernels are compiled.

They are serial and release the GIL: visitors and folds run on threads above them. Kernels that call
each other share a file, because Numba's disk cache does not notice a change in another one.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit
from numba.core.cpu import CPUTargetOptions

Function = TypeVar("Function", bound=Callable[..., Any])
# Reassociation lets dot products vectorise; infinities and NaN keep their meaning.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "fastmath": {"reassoc", "contract"},
    "error_model": "numpy",
}


def compiled(function: Function) -> Function:
    return _compiled(function, _OPTIONS)


def compiled_leaf(function: Function) -> Function:
    """Compile a kernel that makes no array, and calls none that does.

    It does not count references to its arrays, which in an inner loop takes most of the time.
    """
    can_skip = hasattr(CPUTargetOptions, "_nrt")
    return _compiled(function, _OPTIONS | ({"_nrt": False} if can_skip else {}))


def _compiled(function: Function, options: dict[str, Any]) -> Function:
    try:
        return cast(Function, njit(cache=True, **options)(function))
    except RuntimeError:  # no folder can be written to, so every start compiles
        return cast(Function, njit(**options)(function))


def is_ready(kernel: Any) -> bool:
    """Whether this process has already compiled the kernel or loaded it from disk."""
    return bool(kernel.signatures)
