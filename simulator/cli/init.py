"""`imtsim init`: the list of presets, or a copy of one to edit."""

import re
from pathlib import Path
from typing import Annotated

import typer

from simulator.cli.ending import say

_KINDS = {"studies": "Studies, for `imtsim run` and `imtsim cdf`:", "sheets": "Sheets, for `imtsim budget`:"}


def init(
    name: Annotated[str | None, typer.Argument(help="A preset. Without one, the presets are listed.")] = None,
    out: Annotated[str | None, typer.Option(metavar="FILE", help="Where to write. By default, NAME.toml.")] = None,
) -> None:
    """Write a commented copy of a preset to edit, or list the presets."""
    from linkmodels.errors import InputError, nearest_hint
    from linkmodels.files.documents import preset_names

    kinds = {preset: kind for kind in _KINDS for preset in preset_names(kind)}
    if name is None:
        if out is not None:
            raise InputError("--out needs the name of a preset to copy. `imtsim init` alone lists them.")
        _list(kinds)
        return
    preset = name.strip().lower().removesuffix(".toml")
    if preset not in kinds:
        raise InputError(f"{name!r} is not a preset.{nearest_hint(preset[:100], kinds)} `imtsim init` lists them.")
    path = _write(Path(out or "").expanduser(), preset, _editable(preset, kinds[preset]))
    from simulator.campaign.command import shell_line

    command = shell_line(["imtsim", "run" if kinds[preset] == "studies" else "budget", str(path)])
    say(f"Wrote {path}. Edit it, then: {command}")


def _text(preset: str, kind: str) -> str:
    from linkmodels.files.documents import preset_folder

    return (preset_folder(kind) / f"{preset}.toml").read_text("utf-8")


def _list(kinds: dict[str, str]) -> None:
    width = max(map(len, kinds))
    for kind, heading in _KINDS.items():
        print(heading)
        for preset in (preset for preset in kinds if kinds[preset] == kind):
            print(f"  {preset:{width}}  {_text(preset, kind).splitlines()[0].lstrip('# ')}")
        print()
    print("`imtsim init NAME` writes NAME.toml for you to edit.")


def _editable(preset: str, kind: str) -> str:
    """The preset's text, and after it, as comments, the keys that it inherits."""
    import json

    from linkmodels.files.documents import load_document, parse_toml

    text = _text(preset, kind)
    own = parse_toml(text, preset)
    if "extends" not in own:
        return text
    inherited = {key: setting.value for key, setting in load_document(preset, kind).settings.items() if key not in own}
    lines = [f"# {key} = {json.dumps(value)}" for key, value in inherited.items()]
    block = "\n".join([f'# Inherited from "{own["extends"]}". To change a value, remove its "#".', *lines])
    # A dotted key is valid only above the first table, and only if that table is not opened again below.
    head, *tables = re.split(r"^(?=\[)", text, flags=re.MULTILINE)
    return f"{head.rstrip()}\n\n{block}\n\n{''.join(tables)}".rstrip() + "\n"


def _write(place: Path, preset: str, text: str) -> Path:
    from linkmodels.errors import InputError

    path = place
    try:
        path = place / f"{preset}.toml" if place.is_dir() else place
        path.parent.mkdir(parents=True, exist_ok=True)
        file = path.open("x", encoding="utf-8")
    except FileExistsError as error:
        raise InputError(f"{error.filename} exists, and is left as it is. Give another name with --out.") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path} cannot be written: {getattr(error, 'strerror', error)}.") from None
    try:
        with file:
            file.write(text)
    except OSError:
        path.unlink()
        raise
    return path
