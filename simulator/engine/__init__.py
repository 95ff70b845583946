"""From a study and an inter-site distance to per-user samples."""

import importlib
import sys

# Numba takes whatever is named `coverage` for the testing tool, and fails on a user's folder or script of that name.
# If the tool is at work, it has been imported already.
if "coverage" not in sys.modules:
    sys.modules["coverage"] = None  # type: ignore[assignment]
    try:
        importlib.import_module("numba")
    finally:
        del sys.modules["coverage"]
