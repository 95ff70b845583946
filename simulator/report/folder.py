"""Puts a report's files into a folder, each one whole, without harm to any file that is not as we wrote it."""

import hashlib
import itertools
import json
import re
import shutil
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

MANIFEST = ".report-files.json"  # the digests of what we wrote, by name
STAGING = ".report-staging"
SUBFOLDERS = ("figures", "templates", "latex")
FILES = ("report.html", "budgets.csv", "curves.csv", "cdf.csv", "users.csv", "cases.csv", "templates.xlsx")
REPORT_NAMES = frozenset((MANIFEST, STAGING, *SUBFOLDERS, *FILES))

_SAFE_NAME = re.compile(rf"(({'|'.join(SUBFOLDERS)})/)?\w[\w.-]*")
_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)")  # Windows takes these for devices


@dataclass(frozen=True)
class Written:
    """The report's files, and one-line notices for the user, such as that a file of theirs was moved aside."""

    files: tuple[Path, ...]
    notices: tuple[str, ...]


class Stems:
    """Parts of file names from users' text: valid on any file system, and distinct in any letter case."""

    def __init__(self) -> None:
        self._taken: set[str] = set()

    def new(self, *parts: str) -> str:
        """A stem that has not been given out yet."""
        words = (re.sub(r"[^\w.]+", "-", unicodedata.normalize("NFKC", part).lower()) for part in parts)
        stem = "-".join(word.encode()[:60].decode(errors="ignore").strip("-.") or "case" for word in words)
        stem = f"_{stem}" if _DEVICES.match(stem) else stem
        copies = (stem if copy == 1 else f"{stem}-{copy}" for copy in itertools.count(1))
        free = next(name for name in copies if name.casefold() not in self._taken)
        self._taken.add(free.casefold())
        return free


class Stage:
    """Files are gathered here, and moved into the folder only when all are complete."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._staging = folder, folder / STAGING
        self._names: set[str] = set()

    def path(self, name: str) -> Path:
        """Where to write the file of this name, or to read it back."""
        self._names.add(name)
        return self._staging / name.replace("/", "+")

    def write(self, name: str, content: bytes | str | Iterable[str]) -> None:
        """Text is written as UTF-8, with its line ends as they are."""
        with self.path(name).open("wb") as file:
            for part in [content] if isinstance(content, bytes | str) else content:
                file.write(part if isinstance(part, bytes) else part.encode(errors="backslashreplace"))

    def publish(self) -> Written:
        """Replaces our earlier files, and removes those that this report lacks."""
        new, old = {name: _digest(self.path(name)) for name in sorted(self._names)}, _read_manifest(self._folder)
        # Killed halfway, we must still know both generations for our own.
        self._record(old | {name: [*old.get(name, ()), digest] for name, digest in new.items()})
        notices = []
        for name in sorted(old.keys() - new.keys()):
            if _digest(path := self._folder / name) in old[name]:
                path.unlink()
            elif path.exists():
                notices.append(f"{path} was edited, so it is left; it is no part of this report.")
        for name, digest in new.items():
            path = self._folder / name
            if not path.parent.is_dir():
                notices += _move_aside(path.parent)
                path.parent.mkdir()
            if _digest(path) not in (digest, *old.get(name, ())):
                notices += _move_aside(path)
            self.path(name).replace(path)
        self._record({name: [digest] for name, digest in new.items()})
        for subfolder in {name.partition("/")[0] for name in old if "/" in name}:
            with suppress(OSError):  # it is not empty
                (self._folder / subfolder).rmdir()
        return Written(tuple(self._folder / name for name in new), tuple(notices))

    def _record(self, digests: dict[str, list[str]]) -> None:
        (self._staging / MANIFEST).write_text(json.dumps(digests, indent=0), encoding="utf-8")
        (self._staging / MANIFEST).replace(self._folder / MANIFEST)


@contextmanager
def staging(folder: Path) -> Iterator[Stage]:
    """A stage in the folder. Whatever it has not published is thrown away."""
    shutil.rmtree(folder / STAGING, ignore_errors=True)  # left by a killed run
    (folder / STAGING).mkdir(parents=True)
    try:
        yield Stage(folder)
    finally:
        shutil.rmtree(folder / STAGING, ignore_errors=True)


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


def _move_aside(path: Path) -> list[str]:
    if not (path.exists() or path.is_symlink()):
        return []
    copies = (path.with_name(f"{path.stem}.kept-{copy}{path.suffix}") for copy in itertools.count(1))
    kept = path.rename(next(copy for copy in copies if not copy.exists()))
    return [f"{path} was not as imtsim wrote it, so it is kept as {kept.name}."]
