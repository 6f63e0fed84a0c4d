"""How kernels are compiled.

They are serial and release the GIL: visitors and folds run on threads above them. Kernels that call
each other share a file, because Numba's disk cache does not notice a change in another one.
"""

from collections.abc import Callable
from contextlib import suppress
from pickle import UnpicklingError
from typing import Any, TypeVar, cast

from numba import njit
from numba.core.caching import FunctionCache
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
    kernel = njit(**options)(function)
    with suppress(RuntimeError):  # no folder can be written to, so every start compiles
        kernel._cache = _DiskCache(function)
    return cast(Function, kernel)


class _DiskCache(FunctionCache):  # type: ignore[misc]
    """What `cache=True` gives, but for an index that cannot be read, which counts as empty.

    An upgrade leaves the old index in place, and it may name a class that has since been renamed.
    """

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except (AttributeError, ImportError, EOFError, UnpicklingError):
            self.flush()
            return None


def is_ready(kernel: Any) -> bool:
    """Whether this process has already compiled the kernel or loaded it from disk."""
    return bool(kernel.signatures)
