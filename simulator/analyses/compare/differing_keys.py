"""The study keys in which two cases differ."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from simulator.results import wording
from simulator.study.keys import has_tag
from simulator.study.record import dotted_values, stored_study, study_record
from simulator.study.sections import Tag

UNSET = "unset"
DIRECTION_KEYS = {
    "dl": ("dl.", "bs.power_dbm", "ue.noise_figure_db"),
    "ul": ("ul.", "ue.power_dbm", "bs.noise_figure_db"),
}
_FILE_LABELS = ("name", "notes", "readings")

Keys = dict[str, Any]


class Difference(NamedTuple):
    """A dotted key, and its two values as text."""

    key: str
    a: str
    b: str


def study_keys(record: Mapping[str, Any]) -> Keys:
    """By dotted key, without the labels. A key that came after the record was made has its default."""
    keys = dict(dotted_values(study_record(stored_study(record))))
    keys["propagation.model"] = record["propagation"]["model"]  # a user's own, with the digest of its values
    return {key: value for key, value in keys.items() if not has_tag(key, Tag.LABEL)}


def differences(a: Keys, b: Keys) -> list[Difference]:
    """Files differ by their content, and are shown by their names. A direction that neither has is left out."""
    found, simulated = [], {*a["directions"], *b["directions"]}
    unused = tuple(prefix for direction in {"dl", "ul"} - simulated for prefix in DIRECTION_KEYS[direction])
    uses_carrier = a["ul.edge_mcs"] is not None or b["ul.edge_mcs"] is not None
    for key in a | b:
        if key.startswith(unused) and not (uses_carrier and key == "dl.resource_blocks"):
            continue
        if _content(a.get(key)) != _content(b.get(key)):
            first, second = value_text(a.get(key)), value_text(b.get(key))
            found.append(Difference(key, first, f"{second} (other content)" if first == second else second))
    return found


def _content(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {name: part for name, part in value.items() if name not in _FILE_LABELS}
    return value


def value_text(value: Any) -> str:
    """The value as text, which is the same for 1 and 1.0."""
    if isinstance(value, Mapping):
        return f"{value['name']} (the user's own)" if "values_sha256" in value else str(value["name"])
    if isinstance(value, list):
        return ", ".join(map(value_text, value)) or "none"
    return UNSET if value is None else wording.value_text(value)
