"""What a report can be asked for. Importing this is quick."""

from collections.abc import Iterable

from linkmodels.errors import InputError

FIGURE_FORMATS = ("png", "pdf", "svg")
FEW_CASES = 10


def check_figure_formats(formats: str | Iterable[str]) -> tuple[str, ...]:
    """The formats, from a list or from text such as "pdf,svg". PNG is always among them, as the page needs it."""
    given = [formats] if isinstance(formats, str) else formats
    names = [name.strip().lower().lstrip(".") for text in given for name in str(text).split(",")]
    for name in names:
        if name not in FIGURE_FORMATS:
            raise InputError(f"figure format {name!r}: give any of {', '.join(FIGURE_FORMATS)}.")
    return tuple(name for name in FIGURE_FORMATS if name in ("png", *names))
