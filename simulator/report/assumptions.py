"""Every key of the stored studies, as tables."""

from collections.abc import Iterator, Mapping
from typing import Any

from simulator.analysis.results import Results
from simulator.report.cases import swept_text
from simulator.report.grid import Grid, Line, chunks
from simulator.study.keys import find_key

ENVIRONMENTS_PER_TABLE = 5
MOST_VALUES = 24
UNSET = "unset"


def assumption_grids(results: Results) -> Iterator[Grid]:
    """The swept keys, those that differ between environments, and those that all cases share."""
    first = results.cases.drop_duplicates("environment")
    studies = {
        str(environment): dict(_flat(results.studies[index]))
        for environment, index in zip(first["environment"], first["case"], strict=True)
    }
    if results.swept_keys:
        lines = [
            Line([key, _listed(results.cases[key].unique().tolist()), _meaning(key)]) for key in results.swept_keys
        ]
        yield Grid("Swept keys", ["Key", "Values", "Meaning"], "lww", lines)
    keys = dict.fromkeys(key for study in studies.values() for key in study)
    texts = {
        key: {name: study.get(key, UNSET) for name, study in studies.items()}
        for key in keys
        if key not in ("environment", *results.swept_keys)
    }
    differing = {key: values for key, values in texts.items() if len(set(values.values())) > 1}
    for names in chunks(list(studies), ENVIRONMENTS_PER_TABLE) if differing else ():
        lines = [Line([key, *(values[name] for name in names)]) for key, values in differing.items()]
        yield Grid("Keys that differ between environments", ["Key", *names], "l" + "r" * len(names), lines)
    shared = {key: next(iter(values.values())) for key, values in texts.items() if key not in differing}
    lines = [Line([key, value, _meaning(key)]) for key, value in shared.items()]
    yield Grid("Keys that hold throughout", ["Key", "Value", "Meaning"], "lww", lines)


def _flat(record: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for name, value in record.items():
        if isinstance(value, Mapping) and not isinstance(value.get("name"), str):
            yield from _flat(value, f"{prefix}{name}.")
        else:
            yield prefix + name, _text(value)


def _text(value: Any) -> str:
    if isinstance(value, Mapping):
        return _file_text(value)
    if isinstance(value, list | tuple):
        return ", ".join(map(_text, value)) or "none"
    return UNSET if value is None else swept_text(value).removesuffix(".0" if isinstance(value, float) else "")


def _file_text(content: Mapping[str, Any]) -> str:
    """A link curve, an antenna file or a user's model, whose content is in results.h5."""
    if "sinr_db" in content:
        points_db = content["sinr_db"]
        return (
            f"{content['name']} ({content['kind']}, {len(points_db)} points, {points_db[0]:g} to {points_db[-1]:g} dB)"
        )
    if "max_gain_dbi" in content:
        return f"{content['name']} (peak {content['max_gain_dbi']:.2f} dBi)"
    return f"{content['name']} (the user's own)"


def _listed(values: list[Any]) -> str:
    texts = [_text(value) for value in values]
    if len(texts) > MOST_VALUES:
        texts = [*texts[:5], "...", f"{texts[-1]} ({len(texts):,} values)"]
    return ("; " if any("," in _text(value) for value in values) else ", ").join(texts)


def _meaning(key: str) -> str:
    found = find_key(key)
    return found.description.replace("`", "") if found else ""
