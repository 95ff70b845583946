"""The few assumptions that a reader must see beside the answer."""

from simulator.analyses.registry import question_of
from simulator.results.cases import sample_studies
from simulator.results.results import Results
from simulator.results.setting import antenna_texts, class_text, model_text_of, power_control_text, radio_texts
from simulator.results.wording import counted, percent
from simulator.study import Study
from simulator.study.geometry import geometry
from simulator.study.population import class_shares

VARIES = "Differs between the cases."


def key_assumptions(results: Results) -> dict[str, str]:
    """By subject, what holds in every case. Of several environments, a subject in which they differ is left out."""
    environments = results.cases["environment"].unique().tolist()
    best_target = question_of(results).finds_best_target
    described = [
        _subjects(study, best_target=best_target) for name in environments for study in sample_studies(results, name)
    ]
    texts = {subject: {texts.get(subject) for texts in described} for subject in described[0]}
    shared = {subject: described[0][subject] if len(found) == 1 else VARIES for subject, found in texts.items()}
    return {subject: text for subject, text in shared.items() if text != VARIES or len(environments) == 1}


def _subjects(study: Study, *, best_target: bool) -> dict[str, str]:
    bs, ue, layout = study.bs, study.ue, study.layout
    sites = counted(len(geometry(layout, layout.isd_m).sites_m), "site")
    place = "on a hexagonal grid" if layout.kind == "hexagonal" else "on one floor"
    ports = [counted(study.antenna.ports, "port")] if study.antenna.ports else []
    file = [f"antenna {study.antenna.file.name}"] if study.antenna.file else []
    subjects = {
        "Carrier": radio_texts(study),
        "Network": [f"{sites} of {counted(layout.sectors, 'cell')} {place}", f"{percent(study.load)} load"],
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
        "Propagation": [f"path loss of {model_text_of(study)}", *antenna_texts(study)],
        "Uplink": [power_control_text(study, best_target=best_target)] if "ul" in study.directions else [],
    }
    return {subject: f"{'; '.join(parts)}." for subject, parts in subjects.items() if parts}


def _noise(noise_figure_db: float) -> str:
    return f"noise figure {noise_figure_db:g} dB"
