"""`simulator.compare`: reads two sets of results, and finds a folder for what changed."""

import itertools
import os
import warnings
from collections.abc import Iterable
from pathlib import Path

import simulator.plot_tools  # noqa: F401 - it must be the one to load matplotlib
from linkmodels.errors import InputError
from linkmodels.plaintext import Stems
from simulator.analyses.compare.comparison import Comparison
from simulator.analyses.compare.compute import Side, comparison_of
from simulator.analyses.compare.report import CHANGES_FILE, PAGE, csv_files, map_parts, page_parts
from simulator.campaign.output_folder import DEFAULT_PARENT, locked
from simulator.pipeline.settings import Output, checked_output
from simulator.report.drawing import draw
from simulator.report.page import rendered
from simulator.report.staging import MANIFEST, staging
from simulator.results.results import Results
from simulator.store.file_format import JOURNAL_FILE, RESULTS_FILE
from simulator.store.reader import read_results, results_path

Given = str | os.PathLike[str] | Results


def compare(
    a: Given,
    b: Given,
    *,
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    figure_formats: str | Iterable[str] = ("png",),
) -> Comparison:
    """Compare two results service by service, as `imtsim compare` does.

    Each change is B minus A, and is split into the terms of the link budget.

    Parameters
    ----------
    a, b : Results, str or path-like
        Results, output folders or results.h5 files. Both must come from `run`, or both from `coverage`.
    out : str or path-like, optional
        Folder for the tables, the figures and report.html. By default nothing is written.
    overwrite : bool, default False
        Whether another comparison in `out` may be replaced.
    figure_formats : str or iterable of str, default ("png",)
        Formats of the figures. "pdf" and "svg" can be added; PNG is always written.

    Returns
    -------
    Comparison
        The changes, and the study keys that differ.

    Raises
    ------
    InputError
        If the two results are of different kinds, or have nothing in common.

    References
    ----------
    The manual's page on `imtsim compare`.

    Examples
    --------
    A UE with 3 dB more power gains 3 dB of MAPL:

    >>> import simulator
    >>> keys = {"users": 2000, "directions": ["ul"]}
    >>> a = simulator.run("uma", keys | {"ue.power_dbm": 23})
    >>> b = simulator.run("uma", keys | {"ue.power_dbm": 26})
    >>> print(simulator.compare(a, b).changes[["service", "change_db", "from_tx_power_db"]].round())
          service  change_db  from_tx_power_db
    0  0.1 Mbit/s        3.0               3.0
    1  0.2 Mbit/s        3.0               3.0
    2     control        3.0               3.0
    """
    output = checked_output(out, overwrite, figure_formats, None)
    sides = read_side("A", a), read_side("B", b)
    compared = comparison_of(*sides)
    if output.folder:
        for notice in write(compared, sides, chosen_folder(compared, sides, output), output):
            warnings.warn(notice, stacklevel=2)
    return compared


def read_side(letter: str, given: Given) -> Side:
    """Reads one side, and names it as the user did."""
    if isinstance(given, Results):
        return Side(given.name, given)
    if not isinstance(given, str | os.PathLike) or not os.fspath(given).strip():
        found = "empty" if isinstance(given, str) else f"a {type(given).__name__}"
        raise InputError(f"{letter} is {found}: give an output folder, a results.h5 or Results.")
    path = results_path(given)
    return Side(os.fspath(given), read_results(path), path.parent if path.name == RESULTS_FILE else None)


def chosen_folder(compared: Comparison, sides: tuple[Side, Side], output: Output) -> Path:
    """The folder that was asked for. Otherwise the first of results/compare-A-B, -2, ... that holds nothing else."""
    files, folder = csv_files(compared), output.folder
    try:
        if folder is None:
            names = (side.folder.resolve().name if side.folder else Path(side.name).stem for side in sides)
            stem = Stems().new("compare", *names)
            folders = (DEFAULT_PARENT / (f"{stem}-{copy}" if copy > 1 else stem) for copy in itertools.count(1))
            folder = next(candidate for candidate in folders if not _objection(candidate, files, output.overwrite))
        for side in sides:
            if side.folder and any(map(side.folder.samefile, filter(Path.exists, _and_parents(folder)))):
                raise InputError(f"{folder} is within {side.name}, which is only read. Give another folder with --out.")
        objection = _objection(folder, files, output.overwrite)
    except InputError:
        raise
    except (OSError, ValueError, RuntimeError) as error:
        objection = f"cannot be used: {getattr(error, 'strerror', None) or error}. Give another folder with --out."
    if objection or folder is None:
        raise InputError(f"{folder or DEFAULT_PARENT} {objection}")
    return folder


def _and_parents(folder: Path) -> list[Path]:
    return [folder.resolve(), *folder.resolve().parents]


def _objection(folder: Path, files: dict[str, str], overwrite: bool) -> str:
    if folder.exists() and not folder.is_dir():
        return "is a file. Give a folder with --out."
    held = {name for name in (*files, "report.html", MANIFEST, RESULTS_FILE, JOURNAL_FILE) if (folder / name).exists()}
    # Publishing would remove the files of another command's report, so not even --overwrite allows it.
    if held & {RESULTS_FILE, JOURNAL_FILE} or (MANIFEST in held and CHANGES_FILE not in held):
        return "holds the results of another command. Give another folder with --out."
    if overwrite or not held:
        return ""
    same = (name in held and (folder / name).read_bytes() == text.encode() for name, text in files.items())
    if MANIFEST in held and all(same):
        return ""
    what = "another comparison" if MANIFEST in held else ", ".join(sorted(held))
    return f"holds {what}. Choose another folder with --out, or replace that with --overwrite."


def write(compared: Comparison, sides: tuple[Side, Side], folder: Path, output: Output) -> tuple[str, ...]:
    """Replaces an earlier comparison. Returns what the user must be told, such as that a file was moved aside."""
    commands = {letter: side.results.command for letter, side in zip("AB", sides, strict=True)}
    (pictures, tables), (maps, map_files) = page_parts(compared), map_parts(compared)
    figures = (draw(picture, output.figure_formats) for picture in pictures + maps)
    with locked(folder), staging(folder) as stage:
        for name, text in csv_files(compared).items():
            stage.write(name, text)
        for name, content in itertools.chain(map_files.items(), *figures):
            stage.write(name, content)
        stage.write(
            "report.html",
            rendered(PAGE, stage, compared=compared, commands=commands, pictures=pictures, maps=maps, **tables),
        )
        return stage.publish().notices
