"""What all figures share. Import this before matplotlib: it loads matplotlib whatever MPLBACKEND says."""

import os
import sys
from contextlib import suppress


def _load_matplotlib() -> None:
    """Importing matplotlib fails on a backend that is not installed, though our figures need none.

    Jupyter names its own to every program that it starts, in any environment. A backend that is there stays chosen.
    """
    if "matplotlib" in sys.modules or not (backend := os.environ.get("MPLBACKEND")):
        return
    os.environ.pop("MPLBACKEND", None)
    try:
        import matplotlib
    finally:
        os.environ["MPLBACKEND"] = backend
    with suppress(ValueError):
        matplotlib.rcParams["backend"] = backend


_load_matplotlib()
