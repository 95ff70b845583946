"""The libraries of the extra `maps`, which only a list of cells needs."""

from importlib.util import find_spec

LIBRARIES = ("pyproj", "rasterio", "shapely")


def missing_libraries_text() -> str:
    """What to install, or nothing if all are there."""
    missing = [name for name in LIBRARIES if find_spec(name) is None]
    return f'a list of cells needs {", ".join(missing)}. Run: pip install "imtsim[maps]"' if missing else ""
