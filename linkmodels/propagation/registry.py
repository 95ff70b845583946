"""The models by name."""

import dataclasses
import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from linkmodels.checks import numbers_within, one_of
from linkmodels.errors import InputError, ValidityWarning, nearest_hint
from linkmodels.propagation import factory, hata, m2135, power_law, tr38901, walfisch_ikegami
from linkmodels.propagation.base import DISTANCES_M, Link, PathLossModel
from linkmodels.units import Floats

_CLASSES: tuple[type[PathLossModel], ...] = (
    m2135.M2135InH,
    m2135.M2135UMi,
    m2135.M2135UMa,
    m2135.M2135RMa,
    m2135.M2135SMa,
    tr38901.TR38901UMa,
    tr38901.TR38901UMi,
    tr38901.TR38901RMa,
    tr38901.TR38901SMa,
    tr38901.TR38901InH,
    tr38901.TR38901LMLC,
    factory.TR38901InFSL,
    factory.TR38901InFDL,
    factory.TR38901InFSH,
    factory.TR38901InFDH,
    factory.TR38901InFHH,
    hata.OkumuraHata,
    hata.Cost231Hata,
    power_law.LogDistance,
    power_law.FreeSpace,
    hata.StandardMacrocell,
    walfisch_ikegami.WalfischIkegami,
)
MODELS: dict[str, type[Any]] = {model.name: model for model in _CLASSES}


def make_model(name: str, **parameters: Any) -> PathLossModel:
    """Make a built-in path loss model from its name.

    Parameters
    ----------
    name : str
        A key of `MODELS`, such as "38901-uma" or "cost231-hata".
    **parameters
        Parameters of that model, such as `street_width_m` [m] or `area`. The others keep their defaults.

    Returns
    -------
    PathLossModel
        The model.

    Raises
    ------
    InputError
        If the name or a parameter is unknown, or a value is not allowed.

    References
    ----------
    The model's `source` names its document. The manual's page on models lists the parameters and valid ranges.

    Examples
    --------
    >>> import linkmodels as lm
    >>> model = lm.make_model("m2135-uma", street_width_m=15)
    >>> model.source
    'Report ITU-R M.2135-1 (12/2009), Tables A1-2 and A1-3'
    >>> link = lm.Link(fc_ghz=2, h_bs_m=25, h_ut_m=1.5)
    >>> print(model.nlos_db([100, 500], link).round(1), model.los_probability(100, link).round(2))
    [ 98.6 125.9] 0.35
    """
    model_class = MODELS[one_of("model", name, MODELS)]
    known = [field.name for field in dataclasses.fields(model_class)]
    for key in parameters:
        if key not in known:
            allowed = f"It has {', '.join(known)}." if known else "It has none."
            raise InputError(f"{model_class.name} has no parameter {key!r}.{nearest_hint(key, known)} {allowed}")
    model: PathLossModel = model_class(**parameters)
    return model


def model_defaults(model: PathLossModel | None) -> dict[str, Any]:
    """The parameters of a built-in model that are at their defaults, except the sigma, which a sheet sets itself."""
    if type(model) not in MODELS.values():
        return {}
    fields = [field for field in dataclasses.fields(model) if field.name != "sigma_db"]  # type: ignore[arg-type]
    return {field.name: field.default for field in fields if getattr(model, field.name) == field.default}


def path_loss_db(
    model_name: str,
    d2d_m: ArrayLike,
    *,
    fc_ghz: float,
    h_bs_m: float,
    h_ut_m: float,
    los: bool = False,
    **parameters: Any,
) -> Floats:
    """Median path loss of a built-in model.

    Parameters
    ----------
    model_name : str
        A key of `MODELS`, such as "38901-uma" or "cost231-hata".
    d2d_m : array_like
        Ground distance. A model that needs the 3-D distance computes it. [m]
    fc_ghz : float
        Carrier frequency. [GHz]
    h_bs_m : float
        Height of the base station's antenna above ground. [m]
    h_ut_m : float
        Height of the UE's antenna above ground. [m]
    los : bool, default False
        Whether the link has line of sight.
    **parameters
        Parameters of the model, as for `make_model`.

    Returns
    -------
    numpy.ndarray or float
        Median path loss, without shadow fading or penetration loss. [dB]

    Warns
    -----
    ValidityWarning
        If a value is outside the model's valid range. The loss is still computed.

    References
    ----------
    `MODELS[model_name].source` names the document of each model. The main ones are:

    Report ITU-R M.2135-1 (12/2009), Table A1-2.

    3GPP TR 38.901 V16.1.0 and V19.4.0, Table 7.4.1-1.

    Examples
    --------
    >>> import linkmodels as lm
    >>> print(lm.path_loss_db("38901-rma", 1000, fc_ghz=5, h_bs_m=35, h_ut_m=1.5).round(2))
    133.52
    """
    model, link = make_model(model_name, **parameters), Link(fc_ghz, h_bs_m, h_ut_m)
    distances_m = numbers_within("d2d_m", d2d_m, 0.0, DISTANCES_M[1])
    with np.errstate(divide="ignore", invalid="ignore"):
        loss_db = (model.los_db if los else model.nlos_db)(distances_m, link)
    if not np.isfinite(loss_db).all():
        raise InputError(f"d2d_m = {distances_m.min():g}: {model.name} needs a distance above 0.")
    for note in model.validity_notes(link) + model.distance_notes(distances_m, link, los=los):
        warnings.warn(note, ValidityWarning, stacklevel=2)
    return loss_db[()]
