"""The budget that a planner would write without a simulation, for the same question."""

from collections.abc import Mapping
from typing import Any

from scipy.optimize import brentq

from linkmodels.checks import checked
from linkmodels.errors import InputError
from linkmodels.margins import jakes_share
from linkmodels.units import floats
from simulator.study import Study, radio
from simulator.study.population import UserClass, mean_penetration_db, street_exposure, total_sigma_db, user_classes

WIDEST_MARGIN_DB = 500.0


def textbook_columns(study: Study, budget: Mapping[str, Any], full_power_dbm: float) -> dict[str, float]:
    """The same budget at full power, with the margin of a lone omni cell in place of the simulated one."""
    model = radio.path_loss_model(study)
    users = user_classes(study, model)
    groups = [users]
    if study.reliability_of == "each-class":
        groups = [[user for user in users if user.name == name] for name in {user.name for user in users}]
    try:
        margin_db = max(_area_margin_db(study, group, budget) for group in groups)
        mapl_db = budget["mapl_db"] + full_power_dbm - budget["tx_power_dbm"] + budget["margin_db"] - margin_db
        range_m = float(model.range_m(mapl_db, street_exposure(study, model).link))
    except InputError:  # a flat loss, or one that no distance gives
        return {}
    return {
        "textbook_margin_db": margin_db,
        "textbook_mapl_db": mapl_db,
        "textbook_range_m": range_m,
        "textbook_site_ratio": (budget["range_m"] / range_m) ** 2,
    }


def _area_margin_db(study: Study, users: list[UserClass], budget: Mapping[str, Any]) -> float:
    """Jakes's formula over a mix of users. A class with less loss than the budget's keeps the rest as more margin."""
    range_m, budget_db = budget["range_m"], budget["mapl_db"] + budget["penetration_loss_db"]
    losses_db = floats([user.exposure.reference_loss_db(range_m) + mean_penetration_db(study, user) for user in users])
    sigmas_db, shares = (
        floats([total_sigma_db(user, range_m) for user in users]),
        floats([user.share for user in users]),
    )
    exponent = checked("exponent", budget["path_loss_exponent"], above=0)

    def excess(margin_db: float) -> float:
        covered = jakes_share(margin_db + budget_db - losses_db, sigmas_db, exponent)
        return float((covered * shares).sum() / shares.sum() - budget["service_reliability"])

    return float(brentq(excess, -WIDEST_MARGIN_DB, WIDEST_MARGIN_DB, xtol=1e-9))
