"""Computes per-user samples from a study and an inter-site distance."""

import importlib
import sys

# Numba assumes that a module named `coverage` is the testing tool, and fails on a user's folder or script of that name.
# If the tool is running, it has been imported already.
if "coverage" not in sys.modules:
    sys.modules["coverage"] = None  # type: ignore[assignment]
    try:
        importlib.import_module("numba")
    except OSError as error:  # llvmlite loads its library through ctypes
        raise ImportError(f"numba: {error.__context__ or error}") from error
    finally:
        del sys.modules["coverage"]
