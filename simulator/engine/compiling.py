"""How kernels are compiled and cached."""

import hashlib
import pickle
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from llvmlite import binding
from numba.core import caching, serialize

from linkmodels.antennas import sector

Function = TypeVar("Function", bound=Callable[..., Any])

# Leaving out the wrappers that nothing calls, here and below, saves a third of the time to compile.
# Kernels allocate nothing, so they do without numba's runtime, whose reference counts are slow atomic operations.
_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
# Every file whose functions or constants are used by compiled code.
_FILES = [*sorted(Path(__file__).parent.rglob("*.py")), Path(sector.__file__)]
_SOURCES = hashlib.sha256(b"".join(path.read_bytes() for path in _FILES))


def inlined(function: Function) -> Function:
    """Compiles a small function that is inlined into its callers."""
    return cast(Function, numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function))


def stage(function: Function) -> Function:
    """Compiles a function that kernels call without inlining it."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def kernel(function: Function) -> Function:
    """Compiles a function that Python calls. It is cached on disk if a folder can be written."""
    # Numba files the cache under this name, and looks only at the kernel's own file for changes. Hosts with different
    # CPUs that fill one shared cache at the same time could also be given each other's code.
    function.__qualname__ += f"_{hashlib.sha256(_SOURCES.digest() + _processor().encode()).hexdigest()[:12]}"
    compiled = numba.njit(**_OPTIONS)(function)
    with suppress(RuntimeError, OSError):  # there is no folder for a cache
        compiled._cache = _Cache(function)  # as cache=True does with numba's own, which has no public hook
    return cast(Function, compiled)


def _processor() -> str:
    """The CPU that numba compiles for: this host's, unless its settings say otherwise."""
    features = ""
    with suppress(RuntimeError):  # LLVM cannot list them on every system
        features = binding.get_host_cpu_features().flatten()
    settings = numba.config.CPU_NAME, numba.config.CPU_FEATURES, bool(numba.config.ENABLE_AVX)
    return f"{binding.get_host_cpu_name()} {features} {settings}"


class _Checksummed(caching.CompileResultCacheImpl):  # type: ignore[misc]
    """Adds a checksum to cached code. Damaged code would otherwise load, and then crash or give wrong numbers."""

    def reduce(self, compiled: Any) -> tuple[int, bytes]:
        content = serialize.dumps(super().reduce(compiled))
        return zlib.crc32(content), content

    def rebuild(self, context: Any, stored: tuple[int, bytes]) -> Any:
        checksum, content = stored
        return super().rebuild(context, pickle.loads(content)) if zlib.crc32(content) == checksum else None


class _Cache(caching.FunctionCache):  # type: ignore[misc]
    """A cache that never stops a run. After a failed load the kernel is compiled, and a failed save is ignored."""

    _impl_class = _Checksummed

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # a damaged pickle can raise anything
            with suppress(OSError):
                self.flush()  # saving reads the index too
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):
            super().save_overload(signature, compiled)
