"""The ITU template of each case and data service, filled from its stored budgets."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from linkmodels.sheets.forms.filled_margins import MarginParts
from linkmodels.sheets.forms.filled_template import Channel, Direction, Head, Limit, fill_template
from linkmodels.sheets.output.text import text_view
from linkmodels.sheets.result import Budget
from simulator.analyses.budget.bottleneck import Pair, has_named_channels, limiting_channel, pairs_of
from simulator.analyses.budget.terms import SPLIT_TERMS, is_split
from simulator.results.cases import FinishedCase, Row
from simulator.results.setting import (
    antenna_texts,
    penetration_text,
    power_control_text,
    reliability_text,
    walls_text,
    worst_class_text,
)
from simulator.results.text_table import Line, TextTable, number
from simulator.results.wording import DIRECTION_NAMES, channel_name, service_name
from simulator.study import channel_keys, radio, schema
from simulator.study.population import class_shares
from simulator.study.services import CONTROL, EXAMPLE

_CHANNEL_KEYS = (
    "required_sinr_db",
    "bandwidth_hz",
    "tx_power_dbm",
    "iot_db",
    "margin_db",
    "scattering_loss_db",
    "range_m",
    "status",
    "rate_mbps",
    "error_rate",
    "time_share",
    "array_gain_db",
    "harq_gain_db",
    "implementation_margin_db",
)
_SHARED_KEYS = ("ue_antenna_gain_dbi", "feeder_loss_db", "penetration_loss_db", "noise_figure_db", "shadowing_sigma_db")


@dataclass(frozen=True)
class Template:
    """A filled template and its files' stem."""

    stem: str
    budget: Budget


def case_templates(case: FinishedCase) -> Iterator[Template]:
    """As many as it takes to show every channel. Where data or control channels run out, the first are repeated."""
    datas, controls = (pairs_of(case.rows, kind) or [Pair(None, None)] for kind in ("data", CONTROL))
    for index in range(max(len(datas), len(controls))):
        pair = datas[index if index < len(datas) else 0]
        control = controls[index if index < len(controls) else 0]
        control = Pair(control.dl or controls[0].dl, control.ul or controls[0].ul)
        names = [shown.name for shown in (pair, control) if any(shown) and (shown.name != CONTROL or not any(pair))]
        budget = fill_template(
            case.study.template,
            title=f"{case.title}: {' with '.join(names)}",
            head=_head(case, [row for row in (*pair, *control) if row]),
            downlink=_direction(case.study.dl, pair.dl, control.dl),
            uplink=_direction(case.study.ul, pair.ul, control.ul),
        )
        yield Template(f"{case.stem}-{index + 1}", budget)


def template_table(budget: Budget) -> TextTable:
    """Every row of the template, under its section's heading."""
    view, lines, section = text_view(budget), [], None
    for row in view.rows:
        if row.section != section:
            section = row.section
            lines.append(Line([section], "heading"))
        cells = [row.number, f"{row.label} {row.marks}".rstrip(), row.downlink, row.uplink, row.unit]
        lines.append(Line(cells, "plain" if row.style == "plain" else "strong"))
    notes = [*view.notes, *(f"Warning: {warning}" for warning in view.warnings)]
    return TextTable(view.title, view.header[:5], "lwrrl", lines, notes)


def _head(case: FinishedCase, budgets: Sequence[Row]) -> Head:
    study = case.study
    speeds, on_floor = study.ue.speeds_kmh, study.layout.kind == "floor"
    # What the peak gain has above one element's is the array's. A file gives only the whole.
    above_db = _bs_gain_dbi(case.rows[0]) - study.antenna.gain_dbi
    tilts = [(row, number(row["tilt_deg"], 1)) for row in budgets if not math.isnan(row["tilt_deg"])]
    limiting = limiting_channel(case.rows)
    limit = Limit(channel_name(limiting), DIRECTION_NAMES[limiting["direction"]], limiting["range_m"])
    return Head(
        carrier_ghz=study.carrier_ghz,
        bs_height_m=study.bs.height_m,
        ue_height_m=study.ue.height_m,
        reliability=study.reliability,
        model=str(study.propagation.model),
        model_parameters=radio.model_parameters(study),
        speed=f"{' / '.join(f'{speed:g}' for speed in speeds)} km/h" if speeds else "",
        array_gain_db=0.0 if study.antenna.file else round(above_db, 9),
        noise_density_dbm_hz=study.noise_density_dbm_hz,
        site_shape=None if on_floor else Head.site_shape,
        service_area_km2=None if on_floor else study.traffic.area_km2 or Head.service_area_km2,
        reliability_note=_served_note(case, budgets),
        tilt_note=_tilt_note(study, tilts),
        penetration_note=walls_text(study) if any(map(is_split, budgets)) else penetration_text(study),
        array_name="beam" if radio.has_panel(study) else Head.array_name,
        power_control_note=f"Simulated with {power_control_text(study)}.",
        caveats=study.caveats,
        limit=None if any(row is limiting for row in budgets) else limit,
    )


def _tilt_note(study: schema.Study, tilts: Sequence[tuple[Row, str]]) -> str:
    antennas = f"Simulated with {'; '.join(texts)}." if (texts := antenna_texts(study)) else ""
    return f"{_by_channel('Downtilt in degrees', tilts)} {antennas}".strip()


def _served_note(case: FinishedCase, budgets: Sequence[Row]) -> str:
    if len(class_shares(case.study)) == 1:
        return ""
    shares = [(row, worst_class_text(row)) for row in budgets if row["worst_class"]]
    return f"This is {reliability_text(case.study)}. {_by_channel('Served in the worst-off class', shares)}".strip()


def _by_channel(lead: str, texts: Sequence[tuple[Row, str]]) -> str:
    parts = [f"{DIRECTION_NAMES[row['direction']]} {service_name(row)}, {text}" for row, text in texts]
    return f"{lead}: {'; '.join(parts)}." if parts else ""


def _bs_gain_dbi(row: Row) -> float:
    return float(row["antenna_gain_dbi"] - row["ue_antenna_gain_dbi"])


def _direction(keys: channel_keys.Channel, data: Row | None, control: Row | None) -> Direction | None:
    if (shared := data or control) is None:
        return None
    return Direction(
        data=_channel(data),
        control=_channel(control),
        antenna_gain_dbi=_bs_gain_dbi(shared),
        transmit_antennas=keys.transmit_antennas,
        receive_antennas=keys.receive_antennas,
        terminal_loss_db=shared["ue_loss_db"],
        **{key: shared[key] for key in _SHARED_KEYS},
    )


def _channel(row: Row | None) -> Channel | None:
    if row is None:
        return None
    return Channel(
        parts=MarginParts._make(row[key] for key in (*SPLIT_TERMS, "fading_sigma_db")) if is_split(row) else None,
        name=service_name(row) if has_named_channels([row]) else "",
        reliability=row["service_reliability"],
        is_example=row["required_sinr_from"] == EXAMPLE,
        **{key: row[key] for key in _CHANNEL_KEYS},
    )
