"""Tells apart engines that may give other numbers."""

import hashlib
from pathlib import Path

# Every other source file counts, so that new or moved code cannot be missed.
_NOT_COMPUTING = ("cli", "plot", "plot_tools", "published", "report", "validation")


def fingerprint(root: Path) -> str:
    """A digest of the sources that may lie between a study and its tables, whatever their line ends."""
    digest, skipped = hashlib.sha256(), tuple(f"simulator/{folder}/" for folder in _NOT_COMPUTING)
    paths = (path for package in ("linkmodels", "simulator") for path in (root / package).rglob("*.py"))
    for name in sorted(path.relative_to(root).as_posix() for path in paths):
        if not name.startswith(skipped) and "/." not in name:  # editors keep hidden copies
            digest.update(f"{name}\0".encode() + b"\n".join((root / name).read_bytes().splitlines()) + b"\0")
    return digest.hexdigest()[:16]


ENGINE = fingerprint(Path(__file__).resolve().parents[2])
