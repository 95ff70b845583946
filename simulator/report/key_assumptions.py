"""The few assumptions that a reader must see beside the answer."""

from linkmodels.site_list import Values
from simulator.analyses.question import Question
from simulator.analyses.registry import question_of
from simulator.results.cases import first_studies, sample_studies
from simulator.results.results import Results
from simulator.results.setting import (
    antenna_texts,
    area_text,
    class_text,
    load_text,
    model_text_of,
    power_control_text,
    radio_texts,
    setting_text,
    walls_text,
)
from simulator.results.wording import counted, percent
from simulator.study import Study, radio
from simulator.study.geometry import geometry
from simulator.study.population import class_shares
from simulator.study.traffic import traffic_mbps_per_km2


def key_assumptions(results: Results) -> dict[str, str]:
    """Of one environment, a line for each subject. Of several, a line for each environment."""
    studies, question = first_studies(results), question_of(results)
    if len(studies) > 1:
        wanted = question.finds_best_target
        budgets = "service" in question.tables[question.main_table].columns
        return {
            name: setting_text(study, results.swept_keys, budgets=budgets, wanted=wanted, traffic=question.uses_traffic)
            for name, study in studies.items()
        }
    first, *others = (_subjects(study, question) for study in sample_studies(results, *studies))
    return {
        subject: "; ".join(
            part if all(part in other.get(subject, ()) for other in others) else f"{part} in the first case"
            for part in parts
        )
        + "."
        for subject, parts in first.items()
    }


def _subjects(study: Study, question: Question) -> dict[str, list[str]]:
    bs, ue, layout = study.bs, study.ue, study.layout
    rows = layout.file
    ports = [counted(study.antenna.ports, "port")] if study.antenna.ports else []
    file = [f"antenna {study.antenna.file.name}"] if study.antenna.file else []
    walls = ["Release 19's walls"] if walls_text(study) else []
    traffic = question.uses_traffic and bool(traffic_mbps_per_km2(study))
    subjects = {
        "Carrier": radio_texts(study),
        "Network": [
            *_layout_texts(study),
            _load_text(study, traffic=traffic),
        ],
        "Traffic": _subscriber_texts(study) if traffic else [],
        "Base station": [
            _listed_text(rows.height_m if rows else (), "heights", f"{bs.height_m:g} m high"),
            _listed_text(rows.power_dbm if rows else (), "powers", f"{bs.power_dbm:g} dBm a cell"),
            *ports,
            *file,
            _noise(bs.noise_figure_db),
        ],
        "UE": [f"{ue.height_m:g} m high", f"{ue.power_dbm:g} dBm", _noise(ue.noise_figure_db)],
        "Users": [
            f"{100 * share:.3g} % {class_text(name).removeprefix('users ')}"
            for name, share in class_shares(study).items()
        ],
        "Propagation": [f"path loss of {model_text_of(study)}", *walls, *antenna_texts(study)],
        "Uplink": [power_control_text(study, best_target=question.finds_best_target)]
        if "ul" in study.directions
        else [],
    }
    return {subject: parts for subject, parts in subjects.items() if parts}


def _layout_texts(study: Study) -> list[str]:
    layout = study.layout
    if layout.file:
        area = layout.area_file.name if layout.area_file else "the area that its sites span"
        return [f"{counted(len(layout.file.names), 'row')} of {layout.file.name}", f"users evenly over {area}"]
    sites = counted(len(geometry(layout, layout.isd_m).sites_m), "site")
    place = "on a hexagonal grid" if layout.kind == "hexagonal" else "on one floor"
    return [f"{sites} of {counted(layout.sectors, 'cell')} {place}"]


def _listed_text(values: Values, quantity: str, default: str) -> str:
    """What a list's column gives, or else the study."""
    if all(value is None for value in values):
        return default
    return f"{quantity} from the list" + (f", or else {default}" if None in values else "")


def _load_text(study: Study, *, traffic: bool) -> str:
    if traffic:
        return f"in the busy hour, {load_text(study, traffic=True)}"
    load, *others = {radio.load(study, direction) for direction in study.directions}
    if others:
        return load_text(study, traffic=False)
    if study.load_model == "scaled":
        return f"each other cell interferes with {percent(load)} of its power"
    return f"each other cell is on {percent(load)} of the time"


def _subscriber_texts(study: Study) -> list[str]:
    keys = study.traffic
    if keys.subscribers is None:
        return []
    return [
        f"{keys.subscribers:,.0f} subscribers in {area_text(study)}",
        f"{keys.gb_per_month:g} GB a month each",
        f"{percent(keys.busy_hour_share)} of a day's traffic in the busy hour",
        f"{percent(keys.uplink_share)} in the uplink",
    ]


def _noise(noise_figure_db: float) -> str:
    return f"noise figure {noise_figure_db:g} dB"
