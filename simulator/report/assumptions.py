"""The keys of the stored studies that bear on their results, as tables."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from simulator.analyses.registry import question_of
from simulator.results.cases import MOST_VALUES, sample_studies
from simulator.results.results import Results
from simulator.results.setting import model_defaults
from simulator.results.text_table import MISSING, Line, TextTable, chunks
from simulator.results.wording import counted, value_text
from simulator.study import Study, radio, study_record
from simulator.study.idle import idle_keys
from simulator.study.keys import find_key, has_tag
from simulator.study.population import street_exposure
from simulator.study.record import dotted_values
from simulator.study.sections import Tag

ENVIRONMENTS_PER_TABLE = 5
VARIES = "varies with the sweep"


def assumption_tables(results: Results) -> Iterator[TextTable]:
    """The swept keys, those that differ between environments, and those that all cases share."""
    studies = {name: _applying(results, name) for name in results.cases["environment"].unique().tolist()}
    if results.swept_keys:
        lines = [
            Line([key, _listed(results.cases[key].unique().tolist()), _meaning(key)]) for key in results.swept_keys
        ]
        yield TextTable("Swept keys", ["Key", "Values", "Meaning"], "lww", lines)
    keys = sorted({key: None for study in studies.values() for key in study}, key=_place)
    texts = {
        key: {name: study.get(key, MISSING) for name, study in studies.items()}
        for key in keys
        if key not in results.swept_keys and not has_tag(key, Tag.LABEL)
    }
    differing = {key: values for key, values in texts.items() if len(set(values.values())) > 1}
    for names in chunks(list(studies), ENVIRONMENTS_PER_TABLE) if differing else ():
        lines = [Line([key, *(values[name] for name in names)]) for key, values in differing.items()]
        note = f"{MISSING} The key does not apply there."
        yield TextTable("Keys that differ between environments", ["Key", *names], "l" + "r" * len(names), lines, [note])
    shared = {key: next(iter(values.values())) for key, values in texts.items() if key not in differing}
    lines = [Line([key, value, _meaning(key)]) for key, value in shared.items()]
    yield TextTable("Keys that hold throughout", ["Key", "Value", "Meaning"], "lww", lines)


def _applying(results: Results, environment: str) -> dict[str, str]:
    """The keys that count in some case of an environment. Each swept value is looked at once."""
    found: dict[str, str] = {}
    for study in sample_studies(results, environment):
        texts = {key: _text(value) for key, value in dotted_values(study_record(study)) if value is not None}
        texts |= _defaults(study)
        idle = idle_keys(study, texts, radio.stored_model(study), question_of(results).use.idle_rules(study))
        for key, text in texts.items():
            if key not in idle:  # a derived key varies with the swept key that it follows from
                found[key] = text if found.get(key, text) == text else VARIES
    return found


def _defaults(study: Study) -> dict[str, str]:
    """What an unset key stands for."""
    defaults = {f"propagation.{key}": value for key, value in model_defaults(study).items()}
    if model := radio.stored_model(study):
        link, d2d_m = street_exposure(study, model).link, np.array([10.0, 1e5])  # on both sides of any breakpoint
        for name, sigma_db in (("los_sigma_db", model.los_sigma_db), ("nlos_sigma_db", model.nlos_sigma_db)):
            if getattr(study.shadowing, name) is None:
                defaults[f"shadowing.{name}"] = np.unique(sigma_db(d2d_m, link)).tolist()
        if model.name == "log-distance" and study.propagation.reference_loss_db is None:
            defaults["propagation.reference_loss_db"] = "free space"
    return {key: f"{_text(value)} (model's)" for key, value in defaults.items()}


def _text(value: Any) -> str:
    if isinstance(value, Mapping):
        return _file_text(value)
    if isinstance(value, list | tuple):
        return ", ".join(map(_text, value)) or "none"
    return value_text(value)


def _file_text(content: Mapping[str, Any]) -> str:
    """A user's file, whose content is in results.h5."""
    if "names" in content:
        return f"{content['name']} ({counted(len(content['names']), 'row')})"
    if "polygons" in content:
        return f"{content['name']} ({counted(len(content['polygons']), 'polygon')})"
    if "sinr_db" in content:
        points_db = content["sinr_db"]
        return (
            f"{content['name']} ({content['kind']}, {len(points_db)} points, {points_db[0]:g} to {points_db[-1]:g} dB)"
        )
    return f"{content['name']} (peak {content['max_gain_dbi']:.2f} dBi)"


def _listed(values: list[Any]) -> str:
    texts = [_text(value) for value in values]
    if len(texts) > MOST_VALUES:
        texts = [*texts[:5], "...", f"{texts[-1]} ({len(texts):,} values)"]
    return ("; " if any("," in _text(value) for value in values) else ", ").join(texts)


def _place(key: str) -> int:
    """The position of the key's table in the schema."""
    return list(Study.model_fields).index(key.partition(".")[0])


def _meaning(key: str) -> str:
    found = find_key(key)
    return found.description.replace("`", "") if found else ""
