"""How kernels are compiled and cached."""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from linkmodels import antenna

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels allocate nothing, so they need no reference counting.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
# All that compiled code calls, or takes a constant from.
_FILES = [*sorted(Path(__file__).parent.glob("*.py")), Path(antenna.__file__)]
_SOURCES = hashlib.sha256(b"".join(path.read_bytes() for path in _FILES))


def inlined(function: Function) -> Function:
    """A small step, pasted into its callers."""
    return cast(Function, numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function))


def stage(function: Function) -> Function:
    """A loop that kernels call."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def kernel(function: Function) -> Function:
    """A function that Python calls, cached on disk where a folder can be written."""
    # Numba looks only at the kernel's own file for changes. The name, which it files the cache under, covers the rest.
    function.__qualname__ += f"_{_SOURCES.hexdigest()[:12]}"
    try:
        compiled = numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:
        return cast(Function, numba.njit(**_OPTIONS)(function))
    # Before it reads the cache, numba imports all that it could ever compile, SciPy too. That takes most of a second,
    # and a kernel that calls nothing of numba's runtime needs none of it.
    with suppress(AttributeError):
        compiled._cache.load_overload = compiled._cache._load_overload
    return cast(Function, compiled)
