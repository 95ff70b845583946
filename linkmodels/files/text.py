"""Users' files as text."""

from pathlib import Path

from linkmodels.errors import InputError


def read_text(path: Path, limit_bytes: int) -> str:
    """The file's text, with "\\n" line ends."""
    try:
        if path.stat().st_size > limit_bytes:
            raise InputError(f"{path}: the file is larger than the limit of {limit_bytes} bytes.")
        return path.read_text(encoding="utf-8-sig")
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from None
