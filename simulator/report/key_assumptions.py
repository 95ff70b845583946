"""The few assumptions that a reader must see beside the answer."""

from simulator.analyses.registry import question_of
from simulator.results.cases import first_studies, sample_studies
from simulator.results.results import Results
from simulator.results.setting import (
    antenna_texts,
    class_text,
    model_text_of,
    power_control_text,
    radio_texts,
    setting_text,
    walls_text,
)
from simulator.results.wording import counted, percent
from simulator.study import Study
from simulator.study.geometry import geometry
from simulator.study.population import class_shares


def key_assumptions(results: Results) -> dict[str, str]:
    """Of one environment, a line for each subject. Of several, a line for each environment."""
    studies, question = first_studies(results), question_of(results)
    if len(studies) > 1:
        wanted = question.finds_best_target
        budgets = "service" in question.tables[question.main_table].columns
        return {
            name: setting_text(study, results.swept_keys, budgets=budgets, wanted=wanted)
            for name, study in studies.items()
        }
    first, *others = (
        _subjects(study, best_target=question.finds_best_target) for study in sample_studies(results, *studies)
    )
    return {
        subject: "; ".join(
            part if all(part in other.get(subject, ()) for other in others) else f"{part} in the first case"
            for part in parts
        )
        + "."
        for subject, parts in first.items()
    }


def _subjects(study: Study, *, best_target: bool) -> dict[str, list[str]]:
    bs, ue, layout = study.bs, study.ue, study.layout
    sites = counted(len(geometry(layout, layout.isd_m).sites_m), "site")
    place = "on a hexagonal grid" if layout.kind == "hexagonal" else "on one floor"
    ports = [counted(study.antenna.ports, "port")] if study.antenna.ports else []
    file = [f"antenna {study.antenna.file.name}"] if study.antenna.file else []
    walls = ["Release 19's walls"] if walls_text(study) else []
    subjects = {
        "Carrier": radio_texts(study),
        "Network": [
            f"{sites} of {counted(layout.sectors, 'cell')} {place}",
            f"each other cell is on {percent(study.load)} of the time",
        ],
        "Base station": [
            f"{bs.height_m:g} m high",
            f"{bs.power_dbm:g} dBm a cell",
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
        "Uplink": [power_control_text(study, best_target=best_target)] if "ul" in study.directions else [],
    }
    return {subject: parts for subject, parts in subjects.items() if parts}


def _noise(noise_figure_db: float) -> str:
    return f"noise figure {noise_figure_db:g} dB"
