"""A budget sheet that takes its IoT and margin from a stored simulation."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from linkmodels.errors import InputError, nearest_hint
from linkmodels.files.documents import Overrides, Setting, Source
from linkmodels.propagation import MODELS, make_model
from linkmodels.sheets.evaluate import Place
from linkmodels.sheets.keys import Entry, given_values
from linkmodels.sheets.load import SIMULATION, Sheet, load_sheet, warn
from linkmodels.sheets.result import Budget
from linkmodels.sheets.rows import COMMON, DOWNLINK, UPLINK, Given
from simulator.analyses.budget.bottleneck import limiting_channel, reached
from simulator.analyses.budget.terms import margin_shift_db
from simulator.results.results import Results
from simulator.results.wording import channel_name, service_name
from simulator.store.reader import load_results
from simulator.study.services import CONTROL

DIRECTIONS = {"dl": DOWNLINK, "ul": UPLINK}
ORIGIN = "the simulation"
RANGE_TOLERANCE = 0.2  # IoT and margin change with range; this much is about 3 dB of path loss
SITES_TOLERANCE = 0.1
COUNTED = "0, as the simulated margin already holds the handover."

Record = Mapping[Any, Any]


def budget_from_results(
    sheet: Source,
    results: Results | Source,
    overrides: Overrides | None = None,
    *,
    environment: str | None = None,
    case: int | None = None,
    dl_service: str | None = None,
    ul_service: str | None = None,
) -> Budget:
    """Compute a closed-form link budget with the IoT, margin and penetration loss of a simulation.

    The simulated margin includes the handover gain, so the sheet's own handover gain becomes 0.

    Parameters
    ----------
    sheet : str or path-like
        A sheet's preset name or TOML file, as for `linkmodels.budget`.
    results : Results, str or path-like
        Results of `run`, or their output folder.
    overrides : mapping or iterable of str, optional
        Values that replace the sheet's, and the simulated ones too.
    environment : str, optional
        Environment to take. It is needed only if the results have several.
    case : int, optional
        Number of the case in `results.cases`. It is needed only if several cases are left to choose from.
    dl_service, ul_service : str, optional
        Simulated service to take in each direction, such as "2.0 Mbit/s". Default: the one with the sheet's bit rate.

    Returns
    -------
    linkmodels.Budget
        The budget.

    Raises
    ------
    InputError
        If the case or a service cannot be chosen, or if the sheet is refused.

    Warns
    -----
    ValidityWarning
        For each of the budget's `warnings`, such as a carrier that differs between the sheet and the study.

    References
    ----------
    The manual's page on closed-form budgets.

    Examples
    --------
    >>> import simulator
    >>> results = simulator.run("uma", {"users": 4000})
    >>> budget = simulator.budget_from_results("itu", results)
    >>> round(budget.downlink["data_iot_db"]), round(budget.downlink["data_shadow_margin_db"])
    (1, 6)
    """
    chosen = {"dl": dl_service, "ul": ul_service}
    budget = with_results(load_sheet(sheet, overrides), results, environment, case, chosen).budget()
    warn(budget.warnings)
    return budget


def with_results(
    sheet: Sheet,
    results: Results | Source,
    environment: str | None,
    case: int | None,
    services: Mapping[str, str | None],
) -> Sheet:
    """The sheet with the simulated values. They win over its file, and overrides win over them."""
    results = results if isinstance(results, Results) else load_results(results)
    rows = _case_rows(results, environment, case)
    study = results.studies[int(rows[0]["case"])]
    given = given_values(sheet.form, sheet.entries)
    template = any(row.key == "data_iot_db" for row in sheet.form.rows())
    entries: list[Entry] = []
    taken: dict[str, dict[str, Record]] = {}
    for short, direction in DIRECTIONS.items():
        by_service = {row["service"]: row for row in rows if row["direction"] == short}
        if not by_service and services[short] is None:
            continue
        found = {
            "data_" if template else "": _service(by_service, short, services[short], _rate_mbps(given, direction))
        }
        controls = [row for row in by_service.values() if row["kind"] == CONTROL]
        found |= {"control_": by_service.get(CONTROL, controls[0])} if template and controls else {}
        taken[direction] = found
        entries += _entries(sheet, study, direction, found, given)
    needed = [row for found in taken.values() for row in found.values()] + [
        row for row in rows if row["kind"] == CONTROL
    ]
    checks = partial(_differences, study, taken, given, template), partial(_other_range, limiting_channel(needed))
    return replace(
        sheet.plus(entries), checks=(*sheet.checks, *checks), checked_keys=("reliability",) if template else ()
    )


def _case_rows(results: Results, environment: str | None, case: int | None) -> list[Record]:
    rows: list[Record] = list(results.budgets.to_dict("records"))
    if not rows:
        raise InputError(f"The results of {results.name!r} hold no budgets: give the output of `imtsim run`.")
    names = list(dict.fromkeys(row["environment"] for row in rows))
    if environment is not None:
        rows = [row for row in rows if row["environment"].lower() == environment.strip().lower()]
        if not rows:
            hint = nearest_hint(environment, names)
            raise InputError(f"The results have no environment {environment!r}.{hint} They have {', '.join(names)}.")
    cases = {
        row["case"]: ", ".join([row["environment"], *(f"{key} = {row[key]}" for key in results.swept_keys)])
        for row in rows
    }
    if case in cases or (case is None and len(cases) == 1):
        return [row for row in rows if case in (None, row["case"])]
    listed = "; ".join(f"{number} ({text})" for number, text in list(cases.items())[:12])
    listed += "; ..." if len(cases) > 12 else ""
    problem = "Choose an environment or a case" if case is None else f"There is no case {case}"
    raise InputError(f"{problem}. The cases are {listed}.")


def _rate_mbps(given: Mapping[Place, Given], direction: str) -> float:
    found = given.get((direction, "data_rate_mbps")) or given.get((direction, "rate_mbps"))
    return float(found.value) if found else math.nan


def _service(rows: Mapping[str, Record], short: str, name: str | None, rate_mbps: float) -> Record:
    if name is not None:
        matches = [row for service, row in rows.items() if service.lower() == name.strip().lower()]
        problem = f"The case has no {short} service {name!r}"
    else:
        data = [row for row in rows.values() if row["kind"] != CONTROL]
        matches = data if len(data) == 1 else [row for row in data if math.isclose(row["rate_mbps"], rate_mbps)]
        problem = f"No one {short} service has the sheet's bit rate, so name one with --{short}-service"
    if len(matches) != 1:
        raise InputError(f"{problem}. It has {', '.join(map(repr, rows)) or 'none in that direction'}.")
    return matches[0]


def _entries(
    sheet: Sheet, study: Record, direction: str, found: Mapping[str, Record], given: Mapping[Place, Given]
) -> list[Entry]:
    # A margin is counted from a penetration loss, so the two are taken together.
    penetration_db = _penetration_db(next(iter(found.values())))
    values = {"penetration_loss_db": (penetration_db, "The simulation's, from which its margin is counted.")}
    for prefix, row in found.items():
        name = f"{row['environment']} {row['direction']} {service_name(row)}"
        if row["status"] == "unreachable":
            raise InputError(f"{name} is unreachable in the simulation, so it has no IoT or margin to take.")
        iot_key = f"{prefix}iot_db" if prefix else "interference_margin_db"
        values[iot_key] = max(row["iot_db"], 0.0), f"Simulated IoT of {name}, at a range of {row['range_m']:.0f} m."
        # A sheet transmits at full power, while the simulated margin goes with the edge users' mean power.
        back_off_db = study["ue"]["power_dbm"] - row["tx_power_dbm"] if direction == UPLINK else 0.0
        note = (
            f"Simulated fading margin and handover gain together, at a reliability of {row['service_reliability']:g}, "
            f"relative to the NLoS path loss of {row['environment']} and {penetration_db:.2f} dB of "
            "penetration loss."
        )
        if back_off_db > 0.005:
            note += f" It holds the {back_off_db:.2f} dB by which edge users are below full power."
        if abs(scattering_db := row["scattering_loss_db"]) > 0.005:
            note += f" It holds the {scattering_db:.2f} dB of antenna gain that edge users lose to scattering."
        margin_db = row["margin_db"] + row["penetration_loss_db"] - penetration_db
        values[f"{prefix}shadow_margin_db"] = margin_db + back_off_db + scattering_db, note
    # In the LTE and 802.16m sheets the diversity gain is the receiver's own, and stays.
    handover = ["diversity_gain_db" if "data_" in found else "handover_gain_db"] if sheet.form.name != "wimax" else []
    if (direction, "overshoot") in given or (direction, "overshoot_margin_db") in given:
        handover.append("overshoot_margin_db")
    values |= dict.fromkeys(handover, (0.0, COUNTED))
    return [
        Entry(f"{direction}.{key}", Setting(value, ORIGIN, Path()), SIMULATION, note)
        for key, (value, note) in values.items()
    ]


def _penetration_db(row: Record) -> float:
    return float(row["penetration_loss_db"] - margin_shift_db(row))


def _other_range(limiting: Record, budget: Budget) -> Iterator[str]:
    """The sheet keeps its powers, gains and required SINRs, so its range and site count need not be the run's."""
    ranges_m = [range_m for direction in DIRECTIONS.values() if (range_m := budget.values(direction)["range_m"])]
    if not reached(limiting):
        yield f"In the run {channel_name(limiting)} is unreachable, so no number of sites meets all its services."
    elif ranges_m and abs((sites_ratio := (limiting["range_m"] / min(ranges_m)) ** 2) - 1) > SITES_TOLERANCE:
        yield (
            f"This is the sheet's radio, and not the run's. The run reaches {limiting['range_m']:.0f} m, for "
            f"{channel_name(limiting)}; the sheet's {min(ranges_m):.0f} m takes {sites_ratio:.2f} times as many sites. "
            "The run's templates.xlsx has the whole simulated budget."
        )


def _same_model(study: Record, given: Mapping[Place, Given], direction: str) -> bool:
    keys = {key: value for key, value in study["propagation"].items() if key != "los" and value is not None}
    name, sheet_model = keys.pop("model"), given[direction, "propagation"].attached
    if not isinstance(name, str):  # a user's own model is stored by name
        return bool(name["name"] == sheet_model.name)
    return name in MODELS and make_model(name, **keys) == sheet_model


def _differences(
    study: Record,
    taken: Mapping[str, Mapping[str, Record]],
    given: Mapping[Place, Given],
    template: bool,
    budget: Budget,
) -> Iterator[str]:
    """Where the sheet is not the case that was simulated, so that the values taken may not hold."""
    if budget.sheet == "wcdma":
        yield "The simulated IoT is that of OFDMA: it lacks WCDMA's interference from the user's own cell."
    site = {"bs_height_m": study["bs"]["height_m"], "ue_height_m": study["ue"]["height_m"]}
    site |= {"carrier_ghz": study["carrier_ghz"]}
    for direction in DIRECTIONS.values():
        if direction not in taken:
            yield f"The {direction} was not simulated, and keeps the sheet's own interference and margin."
            continue
        if template and "control_" not in taken[direction]:
            yield f"The {direction} control channel was not simulated, and keeps the sheet's own IoT and margin."
        values = budget.values(direction)
        data = next(iter(taken[direction].values()))
        of_service = {"reliability": data["service_reliability"], "penetration_loss_db": _penetration_db(data)}
        unlike = [
            f"{key} is {values[key]:g}, not {simulated:g}"
            for key, simulated in (site | of_service).items()
            if values.get(key) is not None and not math.isclose(values[key], simulated, rel_tol=1e-3)
        ]
        if given[COMMON, "los"].value or not _same_model(study, given, direction):
            unlike.append("the path loss model is not the study's NLoS model")
        if unlike:
            yield f"The simulated margin holds for the study's setting, but in the {direction} {'; '.join(unlike)}."
        for prefix, row in taken[direction].items():
            range_m = values[f"{prefix}range_m"]
            if abs(range_m / row["range_m"] - 1.0) > RANGE_TOLERANCE:
                yield (
                    f"The {direction} IoT and margin of {service_name(row)} were simulated at a range of "
                    f"{row['range_m']:.0f} m; at the sheet's {range_m:.0f} m they would differ."
                )
        for key in ("handover_gain_db", "diversity_gain_db") if template else ("handover_gain_db",):
            if values.get(key):
                yield f"{direction}.{key} counts handover twice: the simulated margin already holds it."
