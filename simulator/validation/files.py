"""Writes a validation to a folder."""

import os

import pandas as pd

from linkmodels.errors import InputError
from linkmodels.files.text import expand_home
from simulator.plot_tools.style import figure_bytes, styled
from simulator.report.staging import MANIFEST, Written, staging
from simulator.validation.comparisons import compare
from simulator.validation.figures import figures
from simulator.validation.tables import markdown

TABLE = "validation.csv"


def write_validation(out: str | os.PathLike[str], workers: int) -> tuple[pd.DataFrame, Written]:
    """The comparison, and the files made of it. A folder that cannot take them is refused before any work."""
    folder = expand_home(out)
    try:
        nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists() or path.is_symlink())
    except OSError as error:
        raise InputError(f"{folder} cannot be used: {error.strerror}. Give another folder with --out.") from None
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise InputError(f"{folder}: {nearest} is not a folder that can be written. Give another with --out.")
    if (folder / "results.h5").exists() or ((folder / MANIFEST).exists() and not (folder / TABLE).exists()):
        raise InputError(f"{folder} holds a study's results. Give another folder with --out.")
    comparison = compare(workers)
    with staging(folder) as stage, styled():
        stage.write(TABLE, comparison.table.to_csv(index=False, float_format="%.3f", lineterminator="\n"))
        stage.write("validation.md", markdown(comparison.table))
        for name, figure in figures(comparison):
            stage.write(f"validation-{name}.png", figure_bytes(figure, "png"))
        return comparison.table, stage.publish()
