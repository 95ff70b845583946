"""Which of a preset's keys give way to the user's.

A preset may state something as a rule, such as `ul.edge_mcs`, or as a plain value, such as `ul.resource_blocks`. When
the user gives it in the other form, the user's form applies.
"""

from collections.abc import Collection, Mapping
from dataclasses import replace
from fnmatch import fnmatchcase
from typing import Any

from linkmodels.files.documents import Setting
from simulator.study.keys import is_preset_value

Settings = Mapping[str, Setting]

# The user's keys, and the preset's keys that any of them replaces. `*` stands for any text.
# A plain time share or array gain needs no entry: `derived.py` fills in only what is not given.
_REPLACEMENTS = {
    ("antenna.tilt_deg",): ("antenna.tilt_range_share",),
    ("antenna.file",): ("antenna.tilt_range_share", "antenna.columns", "antenna.beams", "antenna.fan_*"),
    ("ul.target_dbm", "ul.*full_power_share"): ("ul.p0_dbm",),
    ("ul.resource_blocks", "ul.subcarriers"): ("ul.edge_mcs",),
    ("dl.resource_blocks",): ("bandwidth_mhz",),
    ("bandwidth_mhz",): ("dl.resource_blocks",),
    ("tdd_pattern",): ("dl.time_share", "ul.time_share"),
    ("antenna.ports",): ("*.array_gain_db", "dl.transmit_antennas", "ul.receive_antennas"),
}
_REPLACEABLE = ("ul.alpha", "antenna.tilt_deg", *(key for keys in _REPLACEMENTS.values() for key in keys))


def keys_set_by_user(settings: Settings) -> list[str]:
    """The keys whose values the user has given or changed."""
    return [key for key, setting in settings.items() if not is_preset_value(setting)]


def is_replaceable(key: str) -> bool:
    """Whether a preset's value of this key can give way to another key."""
    return _any_match([key], _REPLACEABLE)


def in_force(settings: Settings) -> dict[str, Setting]:
    """The settings without the preset's keys and caveats that the user's keys replace."""
    user_keys = keys_set_by_user(settings)
    dropped = _replaced(settings, user_keys).difference(user_keys)
    kept = {key: setting for key, setting in settings.items() if key not in dropped}
    if "caveats" in kept and kept["caveats"].value:
        texts = (_caveat_text(caveat, user_keys) for caveat in kept["caveats"].value)
        kept["caveats"] = replace(kept["caveats"], value=tuple(text for text in texts if text is not None))
    return kept


def _replaced(settings: Settings, user_keys: Collection[str]) -> set[str]:
    given = [key for key in user_keys if settings[key].value is not None]
    patterns = [key for causes, keys in _REPLACEMENTS.items() if _any_match(given, causes) for key in keys]
    replaced = {key for key in settings if _any_match([key], patterns)}
    # A preset's alpha belongs to its P0.
    if "ul.p0_dbm" in settings and ("ul.p0_dbm" in replaced - {*user_keys} or settings["ul.p0_dbm"].value is None):
        replaced.add("ul.alpha")
    # A file holds its electrical tilt. A mechanical tilt is how the antenna is mounted, and stays.
    mounted = "antenna.tilt_kind" in settings and settings["antenna.tilt_kind"].value == "mechanical"
    if "antenna.file" in given and not mounted:
        replaced.add("antenna.tilt_deg")
    # A required SINR from the user is no longer the preset's example, or its specification's figure.
    tables = [key.rpartition(".")[0] for key in user_keys if key.endswith(".sinr_db")]
    return replaced | {f"{table}.{name}" for table in tables for name in ("example", "sinr_source")}


def _caveat_text(caveat: Any, user_keys: Collection[str]) -> Any:
    """A caveat may be {text = "...", about = [keys]}. It is then None if the user has set one of those keys."""
    if not (isinstance(caveat, Mapping) and caveat.keys() == {"text", "about"} and isinstance(caveat["about"], list)):
        return caveat
    return None if _any_match(user_keys, [str(key) for key in caveat["about"]]) else caveat["text"]


def _any_match(keys: Collection[str], patterns: Collection[str]) -> bool:
    return any(fnmatchcase(key, pattern) for pattern in patterns for key in keys)
