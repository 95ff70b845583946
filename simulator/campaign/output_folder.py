"""The output folder: what it holds, and whether a run may use it."""

import errno
import os
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from linkmodels.errors import InputError
from simulator.analyses.registry import QUESTIONS
from simulator.campaign.catalog import Catalog
from simulator.campaign.fingerprint import ENGINE
from simulator.errors import RunError, writing
from simulator.results.outcome import Job, Outcome
from simulator.store.file_format import JOURNAL_FILE, RESULTS_FILE, storable
from simulator.store.journal import Journal, Provenance
from simulator.store.lock import LOCK_FILE, Confirm, InUseError, hold, owner
from simulator.store.reader import FileSummary, read_summary

DEFAULT_PARENT = Path("results")

Clashes = Callable[[Path], Sequence[Path]]  # the files in a folder that a report would replace


@dataclass(frozen=True)
class StoredCases:
    """The cases in a folder, and why a run may not go ahead there, if it may not."""

    journal: Journal
    summary: FileSummary | None = None
    objection: str | None = None

    def in_journal(self, job: Job) -> set[str]:
        """The keys that this job can take from the journal."""
        return {key for key, provenance in self.journal.provenances.items() if _serves(provenance, job)}

    def in_file(self, job: Job) -> frozenset[str]:
        """The keys that it can take from the results file."""
        return self.summary.done if self.summary and _serves(self.summary.provenance, job) else frozenset()

    def reusable(self, job: Job) -> set[str]:
        """Both."""
        return self.in_journal(job) | self.in_file(job)


class Claim(NamedTuple):
    """A folder that this run holds."""

    folder: Path
    stored_cases: StoredCases
    confirm: Confirm

    def keep(self, key: str, provenance: Provenance, outcome: Outcome) -> None:
        """Adds a case to the journal, unless the folder has passed to another run."""
        self.confirm()
        with writing(self.folder):
            self.stored_cases.journal.add(key, provenance, outcome)


def _serves(provenance: Provenance, job: Job) -> bool:
    made = provenance.job
    return (
        provenance.engine == ENGINE
        and made.kind == job.kind
        and made.maps >= job.maps
        and made.per_user >= job.per_user
    )


def inspect(folder: Path, catalog: Catalog, clashes: Clashes) -> StoredCases:
    """Changes nothing. A run may use a folder if it would lose nothing that is there."""
    try:
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{folder} is a file. Give a folder for the output.")
        journal, has_results = Journal(folder / JOURNAL_FILE), (folder / RESULTS_FILE).exists()
        foreign = clashes(folder) if folder.is_dir() and not has_results else []
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise _unusable(folder, error) from None
    try:
        summary = read_summary(folder / RESULTS_FILE) if has_results else None
    except InputError as error:
        return StoredCases(journal, None, str(error))
    if foreign:
        names = ", ".join(path.relative_to(folder).as_posix() for path in foreign[:3]) + ", ..." * (len(foreign) > 3)
        return StoredCases(journal, None, f"{folder} holds files that this run would replace: {names}.")
    held = [*journal.provenances.items(), *([(key, summary.provenance) for key in summary.done] if summary else ())]
    return StoredCases(journal, summary, _objection(folder, catalog, held))


def _objection(folder: Path, catalog: Catalog, held: list[tuple[str, Provenance]]) -> str | None:
    keys, job = {entry.key for entry in catalog.entries}, catalog.job
    for key, origin in held:
        if origin.engine != ENGINE:
            return f"{folder} holds results of another imtsim engine. It may give other numbers, so none is reused."
        if key not in keys or origin.job.kind != job.kind:
            lost = {key for key, origin in held if key not in keys or origin.job.kind != job.kind}
            cases = f"{len(lost):,} case{'s' * (len(lost) > 1)}"
            return f"{folder} holds another study's results: {cases} that this run would drop, from `{origin.command}`."
        if origin.job.per_user > job.per_user:
            return f"{folder} holds per-user terms that this run would drop, from `{origin.command}`."
    return None


def admit(folder: Path, catalog: Catalog, clashes: Clashes, overwrite: bool) -> StoredCases:
    """What the folder holds, or an InputError if a run would lose some of it unasked."""
    stored_cases = inspect(folder, catalog, clashes)
    if stored_cases.objection and not overwrite:
        raise InputError(
            f"{stored_cases.objection} Choose another folder with --out, or replace them with --overwrite."
        )
    return stored_cases


@contextmanager
def claim(choose: Callable[[], Path], catalog: Catalog, clashes: Clashes, overwrite: bool) -> Iterator[Claim]:
    """Holds the chosen folder. If another run has just taken it, `choose` may name another."""
    with ExitStack() as stack:
        folder = choose()
        while True:
            if not os.path.lexists(folder / LOCK_FILE):
                admit(folder, catalog, clashes, overwrite)  # so that no lock file is left in a stranger's folder
            try:
                confirm = stack.enter_context(locked(folder, catalog.digest))
                break
            except InUseError:
                taken, folder = folder, choose()
                if folder == taken:
                    raise
        yield Claim(folder, admit(folder, catalog, clashes, overwrite), confirm)


def usual_folder(catalog: Catalog) -> Path:
    """Named after the study, in a way that every file system takes."""
    name = re.sub(r"[^\w.-]+", "-", catalog.plan.name).strip(".-")[:60] or "study"
    if re.fullmatch(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", name, re.IGNORECASE):  # devices on Windows
        name = f"study-{name}"
    return DEFAULT_PARENT / (name + QUESTIONS[catalog.job.kind].folder_suffix)


def default_folder(catalog: Catalog, clashes: Clashes) -> Path:
    """Of NAME, NAME-2 and so on: the one with most cases to reuse and none to lose, or else the first free one."""
    usual = usual_folder(catalog)
    numbered = (re.fullmatch(rf"{re.escape(usual.name)}-(\d+)", path.name) for path in usual.parent.glob("*-*"))
    counts = {}
    for number in sorted({1, *(int(match[1]) for match in numbered if match)}):
        folder = _numbered(usual, number)
        holder = owner(folder)
        if holder == catalog.digest:
            return folder  # to be refused: this very run is under way
        with suppress(InputError):
            if holder is None and _suits(stored_cases := inspect(folder, catalog, clashes), catalog):
                counts[folder] = len(stored_cases.reusable(catalog.job))
    if counts:
        return max(counts, key=counts.__getitem__)
    number = 2
    while os.path.lexists(_numbered(usual, number)):
        number += 1
    return _numbered(usual, number)


def _suits(stored_cases: StoredCases, catalog: Catalog) -> bool:
    """Unasked, a sweep does not take the place of a single run's report, nor a study that of a namesake."""
    held = stored_cases.summary
    same = held is None or (held.name == storable(catalog.plan.name) and held.provenance.job.maps <= catalog.job.maps)
    return same and not stored_cases.objection


def _numbered(usual: Path, number: int) -> Path:
    return usual if number == 1 else usual.with_name(f"{usual.name}-{number}")


@contextmanager
def locked(folder: Path, digest: str = "") -> Iterator[Confirm]:
    """Makes the folder and holds it."""
    with ExitStack() as stack:
        try:
            made = [path for path in (folder, *folder.parents) if not path.exists()]
            folder.mkdir(parents=True, exist_ok=True)
            stack.callback(_remove_if_unused, made)
            confirm = stack.enter_context(hold(folder, digest))
        except InUseError:
            stack.pop_all()  # the folder is the other run's to keep
            raise
        except (OSError, ValueError) as error:
            raise _unusable(folder, error) from None
        yield confirm


def _remove_if_unused(made: Sequence[Path]) -> None:
    with suppress(OSError):
        if made and {path.name for path in made[0].iterdir()} <= {LOCK_FILE}:
            (made[0] / LOCK_FILE).unlink(missing_ok=True)
            for path in made:
                path.rmdir()


def _unusable(folder: Path, error: Exception) -> Exception:
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
        return RunError(f"Writing to {folder} failed: {error.strerror}.")
    return InputError(f"{folder} cannot be used as the output folder: {getattr(error, 'strerror', None) or error}.")
