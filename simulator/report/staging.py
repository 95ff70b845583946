"""Puts a report's files into a folder, all or none, without harm to any file that is not as we wrote it."""

import codecs
import hashlib
import itertools
import json
import re
import shutil
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

MANIFEST = ".report-files.json"  # the digests of what we wrote, by name
STAGING = ".report-staging"
FOR_EXCEL = ".excel.csv"
SUBFOLDERS = ("figures", "templates", "latex", "maps")

_SAFE_NAME = re.compile(rf"(({'|'.join(SUBFOLDERS)})/)?\w[\w.-]*")


@dataclass(frozen=True)
class Written:
    """The report's files, and one-line notices for the user, such as that a file of theirs was moved aside."""

    files: tuple[Path, ...]
    notices: tuple[str, ...]


class Stage:
    """Files are gathered here, and moved into the folder only when all are complete."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._staging = folder, folder / STAGING
        self._names: set[str] = set()
        self._spares = itertools.count()

    def path(self, name: str) -> Path:
        """Where to write the file of this name, or to read it back."""
        self._names.add(name)
        return self._staging / name.replace("/", "+")

    def write(self, name: str, content: bytes | str | Iterable[str]) -> None:
        """Text is written as UTF-8, with its line ends as they are."""
        is_ascii = True
        with self.path(name).open("wb") as file:
            for part in [content] if isinstance(content, bytes | str) else content:
                encoded = part if isinstance(part, bytes) else part.encode(errors="backslashreplace")
                is_ascii = is_ascii and encoded.isascii()
                file.write(encoded)
        if name.endswith(".csv") and not is_ascii:
            # Excel garbles UTF-8 without a byte-order mark, and a script would take the mark for part of a heading.
            with self.path(name).open("rb") as plain, self.path(name[:-4] + FOR_EXCEL).open("wb") as marked:
                marked.write(codecs.BOM_UTF8)
                shutil.copyfileobj(plain, marked)

    def publish(self) -> Written:
        """Replaces our earlier files, and removes those that this report lacks. If a step fails, all are undone."""
        new, old = {name: _digest(self.path(name)) for name in sorted(self._names)}, _read_manifest(self._folder)
        marked = any(name.endswith(FOR_EXCEL) for name in new)
        notices = [f"Some names are not ASCII: in Excel, open the copies that end in {FOR_EXCEL}."] if marked else []
        with ExitStack() as undo:
            # Killed halfway, we must still recognise both the old and the new files as ours.
            self._record(old | {name: [*old.get(name, ()), digest] for name, digest in new.items()}, undo)
            for name in sorted(old.keys() - new.keys()):
                with _explained(path := self._folder / name):
                    if _digest(path) in old[name]:
                        _move(path, self._spare(), undo)
                    elif path.exists():
                        notices.append(f"{path} was edited, so it is left; it is no part of this report.")
            for name, digest in new.items():
                with _explained(path := self._folder / name):
                    if not path.parent.is_dir():
                        notices += _move_aside(path.parent, undo)
                        path.parent.mkdir()
                        undo.callback(path.parent.rmdir)
                    if (found := _digest(path)) != digest:
                        if found not in old.get(name, ()):
                            notices += _move_aside(path, undo)
                        self._put(self.path(name), path, undo)
            self._record({name: [digest] for name, digest in new.items()}, undo)
            undo.pop_all()
        for subfolder in {name.partition("/")[0] for name in old if "/" in name}:
            with suppress(OSError):  # it is not empty
                (self._folder / subfolder).rmdir()
        return Written(tuple(self._folder / name for name in new), tuple(notices))

    def _record(self, digests: dict[str, list[str]], undo: ExitStack) -> None:
        (self._staging / MANIFEST).write_text(json.dumps(digests, indent=0), encoding="utf-8")
        self._put(self._staging / MANIFEST, self._folder / MANIFEST, undo)

    def _put(self, staged: Path, path: Path, undo: ExitStack) -> None:
        """The earlier file is copied, not moved, so that a kill never leaves its name empty."""
        if path.exists():
            shutil.copy2(path, earlier := self._spare())
            staged.replace(path)
            undo.callback(earlier.replace, path)
        else:
            _move(staged, path, undo)

    def _spare(self) -> Path:
        return self._staging / f".earlier-{next(self._spares)}"


@contextmanager
def staging(folder: Path) -> Iterator[Stage]:
    """A stage in the folder. Whatever it has not published is thrown away."""
    shutil.rmtree(folder / STAGING, ignore_errors=True)  # left by a killed run
    (folder / STAGING).mkdir(parents=True)
    try:
        yield Stage(folder)
    finally:
        shutil.rmtree(folder / STAGING, ignore_errors=True)


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    """Windows lets nobody replace, move or remove a file that Excel has open."""
    try:
        yield
    except PermissionError as error:
        advice = "If it is open in a program such as Excel, close it and try again. The report's files are as they were"
        raise PermissionError(error.errno, f"{error.strerror}. {advice}", str(path)) from error


def _digest(path: Path) -> str:
    if not path.is_file():
        return ""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _read_manifest(folder: Path) -> dict[str, list[str]]:
    """A damaged list claims nothing, and no list reaches outside the folder."""
    try:
        listed = json.loads((folder / MANIFEST).read_bytes())
        return {name: [*filter(None, digests)] for name, digests in listed.items() if _SAFE_NAME.fullmatch(name)}
    except (OSError, ValueError, AttributeError, TypeError):
        return {}


def _move(source: Path, target: Path, undo: ExitStack) -> None:
    source.replace(target)
    undo.callback(target.replace, source)


def _move_aside(path: Path, undo: ExitStack) -> list[str]:
    if not (path.exists() or path.is_symlink()):
        return []
    copies = (path.with_name(f"{path.stem}.kept-{copy}{path.suffix}") for copy in itertools.count(1))
    kept = next(copy for copy in copies if not copy.exists())
    _move(path, kept, undo)
    return [f"{path} was not as imtsim wrote it, so it is kept as {kept.name}."]
