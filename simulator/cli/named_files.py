"""Files whose names the user gives on the command line."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from linkmodels.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FIGURE_SUFFIXES = (".png", ".pdf", ".svg")


def figure_file(path: Path, draw: Callable[[], "Figure"]) -> bytes:
    """The figure in the report's style, in the format that the name asks for."""
    if path.suffix.lower() not in FIGURE_SUFFIXES:
        raise InputError(f"{path}: a figure's name must end in {', '.join(FIGURE_SUFFIXES)}.")
    from simulator.plot_tools.style import figure_bytes, styled

    with styled():
        return figure_bytes(draw(), path.suffix.lower()[1:])


def write_files(files: Mapping[Path, bytes], *, overwrite: bool) -> None:
    """Writes none of them if one would replace other content unasked."""
    try:
        for path, content in files.items():
            if path.exists() and not path.is_file():
                raise InputError(f"{path}: this is not a file. Give another name.")
            size = path.stat().st_size if path.exists() else 0
            if size and not overwrite and (size != len(content) or path.read_bytes() != content):
                raise InputError(f"{path} exists, with other content. Give another name, or --overwrite to replace it.")
        for path, content in files.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
    except OSError as error:
        raise InputError(f"{error.filename or path}: cannot be written: {error.strerror}.") from None
