"""The error for a run that could not go on."""

from collections.abc import Iterator
from contextlib import contextmanager


class RunError(RuntimeError):
    """The input was good, but a write or the cluster failed. The cases that were done are kept."""


@contextmanager
def writing(folder: object) -> Iterator[None]:
    """Turns a failed write into a RunError. It must hold no computing, whose errors have other causes."""
    try:
        yield
    except OSError as error:
        raise RunError(f"Writing to {error.filename or folder} failed: {error.strerror or error}.") from error
