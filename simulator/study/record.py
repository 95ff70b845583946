"""A study as plain data, whole: what is stored with its results, and what tells two cases apart."""

import dataclasses
import hashlib
from typing import Any

import numpy as np

from linkmodels.propagation import PathLossModel
from simulator.study.population import user_classes
from simulator.study.schema import Section, Study


def study_record(study: Study) -> dict[str, Any]:
    """Nested dicts, lists, text, numbers and None. Link curves and antenna files are there by their content."""
    record: dict[str, Any] = _plain(study)
    if isinstance(model := study.propagation.model, PathLossModel):
        record["propagation"]["model"] = {"name": model.name, "values_sha256": _digest(study, model)}
    return record


def _plain(value: Any) -> Any:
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
        digest.update(repr(model.valid_distance_m(exposure.link)).encode())
    return digest.hexdigest()
