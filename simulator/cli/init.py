"""`imtsim init`: the list of presets, or a copy of one to edit."""

import fnmatch
from pathlib import Path

from linkmodels.errors import InputError, nearest_hint
from linkmodels.files.documents import preset_folder, preset_names
from linkmodels.files.text import expand_home
from linkmodels.files.toml import parse_lines
from simulator.campaign.command import shell_line
from simulator.cli.ending import say

_KINDS = ("studies", "sheets", "examples")
# By heading: the kind of preset, and patterns of names in the order of the list.
_PURPOSES = {
    "Plan a network, with `imtsim run`, `coverage`, `dimension` or `solve`:": (
        "studies",
        ("nr-n78-*", "nr-n*", "fwa", "factory", "nb-iot"),
    ),
    "Work on a list of cells. `imtsim init` writes the example's files:": ("examples", ("*",)),
    "Compare 7 GHz with 3.5 GHz:": ("studies", ("nr-*",)),
    "Evaluate a technology for IMT-2020:": ("studies", ("imt2020-*",)),
    "Repeat the published LTE budgets of IMT-Advanced:": (
        "studies",
        ("imt-advanced", "inh", "umi", "uma", "rma", "sma"),
    ),
    "Sweep many cases:": ("studies", ("campaign-*",)),
    "Fill in a closed-form sheet, with `imtsim budget`:": ("sheets", ("*",)),
    "Repeat a calibration, with `imtsim cdf`:": ("studies", ("calibration-*",)),
}
_FIRST_COMMANDS = {"factory": "coverage", "town": "coverage"}  # these have a size, and no range to find


def copy_preset(name: str | None, out: str | None) -> None:
    """Writes a copy to edit or, with no name, lists the presets."""

    kinds = {preset: kind for kind in _KINDS for preset in preset_names(kind)}
    if name is None:
        if out is not None:
            raise InputError("--out needs the name of a preset to copy. `imtsim init` alone lists them.")
        _list(kinds)
        return
    preset = name.strip().lower().removesuffix(".toml")
    if preset not in kinds:
        raise InputError(f"{name!r} is not a preset.{nearest_hint(preset[:100], kinds)} `imtsim init` lists them.")
    if kinds[preset] == "examples":
        path = _write_example(expand_home(out or ""), preset)
    else:
        path = _write(expand_home(out or ""), preset, _editable(preset, kinds[preset]))
    command = shell_line(
        ["imtsim", _FIRST_COMMANDS.get(preset, "run" if kinds[preset] == "studies" else "budget"), str(path)]
    )
    say(f"Wrote {path}. Edit it, then: {command}")


def _text(preset: str, kind: str) -> str:

    return (preset_folder(kind) / f"{preset}.toml").read_text("utf-8")


def _list(kinds: dict[str, str]) -> None:
    width, left = max(map(len, kinds)), dict(kinds)
    for heading, (kind, patterns) in _PURPOSES.items():
        print(heading)
        for pattern in patterns:
            for preset in fnmatch.filter([preset for preset in left if left[preset] == kind], pattern):
                print(f"  {preset:{width}}  {_text(preset, left.pop(preset)).splitlines()[0].lstrip('# ')}")
        print()
    print("`imtsim init NAME` writes NAME.toml for you to edit.")


def _editable(preset: str, kind: str) -> str:
    """The preset's text. One that extends another is merged with it, so that every value is there to edit."""

    text = _text(preset, kind)
    if "extends" not in parse_lines(text, preset):
        return text
    tables: dict[str, list[str]] = {"": []}
    for table, line in _assignments(preset, kind).values():
        tables.setdefault(table, []).append(line)
    return "\n\n".join("\n".join([table or text.splitlines()[0], *lines]) for table, lines in tables.items()) + "\n"


def _assignments(preset: str, kind: str) -> dict[str, tuple[str, str]]:
    """By key, the line that sets it, with its comment, and the header of the table that it stands in."""

    text = _text(preset, kind)
    lines, values = text.splitlines(), parse_lines(text, preset)
    found = _assignments(values.pop("extends")[0], kind) if "extends" in values else {}
    for key, (_, number) in values.items():
        headers = [line for line in lines[:number] if line.startswith("[")]
        last = lines.index("]", number) + 1 if lines[number - 1].endswith("[") else number  # a list on several lines
        found[key] = headers[-1].partition("#")[0].strip() if headers else "", "\n".join(lines[number - 1 : last])
    return found


def _write_example(place: Path, example: str) -> Path:
    """The study, and beside it the files that it names. Nothing is written if one of them is in the way."""
    folder = place if place.is_dir() else place.parent
    sources = sorted(preset_folder("examples").glob(f"{example}-*"))
    if taken := [folder / source.name for source in sources if (folder / source.name).exists()]:
        raise InputError(f"{taken[0]} exists, and is left as it is. Give a file in another folder with --out.")
    path = _write(place, example, _text(example, "examples"))
    for source in sources:
        say(f"Wrote {_write(folder / source.name, example, source.read_text('utf-8'))}.")
    return path


def _write(place: Path, preset: str, text: str) -> Path:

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
