"""`simulator.compare`: reads two sets of results, and finds a folder for what changed."""

import itertools
import os
import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from linkmodels.errors import InputError
from linkmodels.plaintext import Stems
from simulator.analysis.cases import case_title, main_table, records
from simulator.analysis.limits import channel_name
from simulator.analysis.results import Results
from simulator.campaign.output_folder import DEFAULT_PARENT, locked
from simulator.comparison.result import Comparison, pairs_in
from simulator.comparison.sentences import QUANTITIES, answer_lines, own_notes
from simulator.comparison.tables import compared_tables
from simulator.options import Output, checked_output
from simulator.report.comparison import CHANGES_FILE, csv_files, write_comparison
from simulator.report.staging import MANIFEST
from simulator.report.tables.answer import caveat_lines
from simulator.report.tables.many_cases import counted, failure_lines, warning_lines
from simulator.store.file_format import JOURNAL_FILE, RESULTS_FILE
from simulator.store.reader import read_results, results_path

MOST_MESSAGES = 20
MOST_NAMED = 8

Given = str | os.PathLike[str] | Results


class Side(NamedTuple):
    """A or B."""

    name: str
    results: Results
    folder: Path | None = None  # its output folder, if it came from one


def compare(
    a: Given,
    b: Given,
    *,
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    figure_formats: str | Iterable[str] = ("png",),
) -> Comparison:
    """What changed from `a` to `b`: output folders, results.h5 files or `Results`, both of `run` or of `coverage`.

    With `out`, that folder gets the tables, figures and report.html. Without, nothing is written. `overwrite` lets
    them replace another comparison there. Results with nothing in common raise InputError.
    """
    output = checked_output(out, overwrite, figure_formats, None)
    sides = read_side("A", a), read_side("B", b)
    compared = comparison_of(*sides)
    if output.folder:
        for notice in write(compared, sides, chosen_folder(compared, sides, output), output):
            warnings.warn(notice, stacklevel=2)
    return compared


def read_side(letter: str, given: Given) -> Side:
    """With the name that the user knows it by."""
    if isinstance(given, Results):
        return Side(given.name, given)
    if not isinstance(given, str | os.PathLike) or not os.fspath(given).strip():
        found = "empty" if isinstance(given, str) else f"a {type(given).__name__}"
        raise InputError(f"{letter} is {found}: give an output folder, a results.h5 or Results.")
    path = results_path(given)
    return Side(os.fspath(given), read_results(path), path.parent if path.name == RESULTS_FILE else None)


def comparison_of(a: Side, b: Side) -> Comparison:
    """Or an InputError that says what each holds."""
    kind = a.results.kind
    if kind != b.results.kind or kind not in QUANTITIES:
        raise _refusal(a, b, "compare takes two results of `imtsim run`, or two of `imtsim coverage`")
    tables = compared_tables(a.results, b.results)
    if tables.changes.empty:
        raise _refusal(a, b, "cases match by environment and swept values, and services by direction and name")
    partial = bool((tables.unmatched["service"] != "").any())
    answer = answer_lines(kind, pairs_in(tables.changes, tables.keys), partial=partial)
    if added := tables.unmatched.query("side == 'B' and user_class != ''")["user_class"].unique().tolist():
        answer.append(
            f"Only B has the users {', '.join(map(repr, added))}, who may be served less: see its own report."
        )
    versions = (
        f"A is from imtsim {a.results.version} and B from {b.results.version}: a change may come from that alone."
    )
    notes = [versions] * (a.results.version != b.results.version) + own_notes(tables)
    return Comparison(
        kind=kind,
        a=a.name,
        b=b.name,
        answer=tuple(answer),
        changes=tables.changes,
        keys=tables.keys,
        unmatched=tables.unmatched,
        notes=(*notes, *_by_side("Caveat", *(caveat_lines(side.results) for side in (a, b)))),
        warnings=tuple(_by_side("Warning", *(warning_lines(side.results, MOST_MESSAGES) for side in (a, b)))),
    )


def _refusal(a: Side, b: Side, rule: str) -> InputError:
    return InputError(f"A and B have nothing in common: {rule}. A, {_holding(a)} B, {_holding(b)}")


def _holding(side: Side) -> str:
    def some(names: list[str]) -> str:
        return "; ".join(names[:MOST_NAMED]) + "; ..." * (len(names) > MOST_NAMED)

    results = side.results
    cases = some([case_title(results, row) for row in records(results.cases.head(MOST_NAMED + 1))])
    text = f"{side.name}, holds {counted(len(results.cases), 'case')} of `imtsim {results.kind}` ({cases})"
    if results.kind != "cdf" and (services := records(main_table(results).drop_duplicates(["direction", "service"]))):
        text += f" with {some(list(map(channel_name, services)))}"
    return " ".join([f"{text}.", *(f"Failed: {line}" for line in failure_lines(results, 1))])


def _by_side(word: str, a: list[str], b: list[str]) -> Iterator[str]:
    """Each line once, with where it holds."""
    for line in dict.fromkeys(a + b):
        letters = " and ".join(letter for letter, own in (("A", a), ("B", b)) if line in own)
        yield f"{word} in {letters}: {line}"


def chosen_folder(compared: Comparison, sides: tuple[Side, Side], output: Output) -> Path:
    """The one asked for or, of results/compare-A-B, -2 and so on, the first in which nothing would be lost."""
    files, folder = csv_files(compared), output.folder
    try:
        if folder is None:
            names = (side.folder.resolve().name if side.folder else Path(side.name).stem for side in sides)
            stem = Stems().new("compare", *names)
            folders = (DEFAULT_PARENT / (f"{stem}-{copy}" if copy > 1 else stem) for copy in itertools.count(1))
            folder = next(one for one in folders if not _objection(one, files, output.overwrite))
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
    """Returns what the user must be told, such as that a file of theirs was moved aside."""
    commands = {letter: side.results.command for letter, side in zip("AB", sides, strict=True)}
    with locked(folder):
        return write_comparison(compared, commands, folder, output.figure_formats).notices
