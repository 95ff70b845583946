"""A study as plain data. This is stored with its results, and identifies a case."""

import dataclasses
import hashlib
from collections.abc import Iterator, Mapping
from typing import Any, TypeVar, cast, get_args

import numpy as np

from linkmodels.propagation import PathLossModel
from simulator.study.population import user_classes
from simulator.study.scattering import link_spreads
from simulator.study.schema import Study
from simulator.study.sections import Section, named_table

AnySection = TypeVar("AnySection", bound=Section)


def study_record(study: Study) -> dict[str, Any]:
    """Nested dicts, lists, text, numbers and None. Files are there by their content."""
    record: dict[str, Any] = _plain(study)
    record["propagation"]["model"] = model_record(study)
    return record


def model_record(study: Study) -> str | dict[str, str]:
    """The name of the path loss model and, if it is a user's object, a digest of its values."""
    model = study.propagation.model
    return model if isinstance(model, str) else {"name": model.name, "values_sha256": _digest(study, model)}


def dotted_values(record: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Each value of a record under its dotted key. A file's content, or a user's model, is one value."""
    for name, value in record.items():
        if isinstance(value, Mapping) and (name == "file_columns" or not isinstance(value.get("name"), str)):
            yield from dotted_values(value, f"{prefix}{name}.")
        else:
            yield prefix + name, value


def stored_study(record: Mapping[str, Any]) -> Study:
    """The study of a record, to read and not to run: a user's own model is only a name.

    A key that came after the record was made has its default, which is what the study ran with.
    """
    model = record["propagation"]["model"]
    # A user's own model may bear a built-in one's name, and must not be taken for it.
    name = model if isinstance(model, str) else f"{model['name']} (the user's own)"
    return _section(Study, {**record, "propagation": {**record["propagation"], "model": name}})


def _section(kind: type[AnySection], record: Mapping[str, Any]) -> AnySection:
    values: dict[str, Any] = {}
    for name, value in ((name, record[name]) for name in kind.model_fields if name in record):
        default = kind.model_fields[name].default
        if isinstance(default, Section):
            values[name] = _section(type(default), value)
        elif table := named_table(kind, name):
            values[name] = {table_name: _section(table, keys) for table_name, keys in value.items()}
        elif isinstance(value, Mapping):
            values[name] = _file_class(kind.model_fields[name].annotation)(**value)
        else:
            values[name] = tuple(value) if isinstance(value, list) else value
    return cast(AnySection, kind.model_construct(**values))


def _file_class(annotation: Any) -> Any:
    """The class in the annotation `InstanceOf[CLASS] | None`."""
    return get_args(get_args(annotation)[0])[0]


def _plain(value: Any) -> Any:
    if value is None or isinstance(value, (float, int, str)):
        return value
    if isinstance(value, PathLossModel):
        return None
    if isinstance(value, Section | dict):
        return {key: _plain(item) for key, item in dict(value).items()}
    if dataclasses.is_dataclass(value):
        return {field.name: _plain(getattr(value, field.name)) for field in dataclasses.fields(value)}
    return [_plain(item) for item in value] if isinstance(value, tuple) else value


def _digest(study: Study, model: PathLossModel) -> str:
    """Code cannot be stored, so a user's model is known by the values that it gives in this study."""
    digest, d2d_m = hashlib.sha256(), np.logspace(-2, 8, 4001)
    for exposure in (user.exposure for user in user_classes(study, model)):
        terms = [term(d2d_m, los) for term in (exposure.loss_db, exposure.sigma_db) for los in (False, True)]
        digest.update(np.array([*terms, exposure.los_probability(d2d_m)], dtype="<f4").tobytes())
        for los in (False, True) if study.scattering.enabled else ():
            for term in link_spreads(study, exposure, d2d_m, los) or ():
                digest.update(np.array(term, dtype="<f4").tobytes())
        digest.update(repr(model.valid_distance_m(exposure.link)).encode())
    return digest.hexdigest()
