"""What an answer holds for, in words."""

from collections.abc import Collection

from linkmodels.propagation.power_law import FreeSpace
from linkmodels.sheets.output.text import model_text
from simulator.results.cases import Row
from simulator.results.wording import counted, percent
from simulator.study import Study, radio
from simulator.study.buildings import INDOOR
from simulator.study.geometry import geometry
from simulator.study.keys import keys_tagged
from simulator.study.population import class_shares, worst_class
from simulator.study.schema import Tag
from simulator.study.services import reliabilities

NOTABLY_FEWER = 1.2  # times the outage that was asked for
_DIRECTION_WORDS = {"dl": "down", "ul": "up"}
_CLASSES = {
    "outdoor": "users outdoors",
    "car": "users in cars",
    "indoor": "users indoors",
    "indoor low-loss": "users behind low-loss walls",
    "indoor high-loss": "users behind high-loss walls",
}


def setting_text(study: Study, swept: Collection[str] = (), *, budgets: bool = True, wanted: bool = False) -> str:
    """Carrier, bandwidth, load, reliability, model and antennas. What is `swept` is only said to vary.

    On a given grid the reliability is only `wanted`: fewer or more users may be served.
    """
    share = f"a wanted reliability of {reliability_text(study)}" if wanted else f"{reliability_text(study)} served"
    widths = (
        f"{radio.bandwidth_hz(study, direction) / 1e6:g} MHz {_DIRECTION_WORDS[direction]}"
        for direction in study.directions
    )
    times = (
        f"{percent(study.channel(direction).time_share)} {_DIRECTION_WORDS[direction]}"
        for direction in study.directions
    )
    tdd = budgets and any(study.channel(direction).time_share < 1 for direction in study.directions)
    fixed_floor = study.layout.kind == "floor" and (wanted or not budgets)
    parts = [
        ("carrier", f"{study.carrier_ghz:g} GHz", ("carrier_ghz",)),
        ("bandwidth", " and ".join(widths), keys_tagged(Tag.BANDWIDTH)),
        ("time share", f"{' and '.join(times)} of the time", ("dl.time_share", "ul.time_share")) if tdd else None,
        ("floor", _floor_text(study), keys_tagged(Tag.FLOOR_SIZE)) if fixed_floor else None,
        ("load", f"{percent(study.load)} load", ("load",)),
        ("reliability", share, ("reliability", "dl.reliability", "ul.reliability")) if budgets else None,
        ("model", f"path loss of {_model_text(study)}", ("propagation.",)),
        ("walls", "Release 19's walls", ("building.release",)) if _has_new_walls(study) else None,
        *_antenna_parts(study),
    ]
    texts = (
        f"{name} swept" if any(key.startswith(keys) for key in swept) else text
        for name, text, keys in filter(None, parts)
    )
    return f"{'; '.join(filter(None, texts))}."


def _floor_text(study: Study) -> str:
    """The floor as simulated: it scales with the inter-site distance."""
    layout = study.layout
    plan = geometry(layout, layout.isd_m)
    (length_m, width_m), sites = plan.tiles_m[0].sum(axis=0), len(plan.sites_m)
    return f"{counted(sites, 'site')} on a floor of {length_m:.5g} by {width_m:.5g} m"


def antenna_texts(study: Study) -> list[str]:
    """Beams, scattering and a directional terminal, where the study has them."""
    return [text for _, text, _ in _antenna_parts(study) if text]


def _antenna_parts(study: Study) -> list[tuple[str, str, tuple[str, ...]]]:
    beams, width_deg = len(radio.beam_directions_deg(study, 0.0)), study.ue.beamwidth_deg
    scattering = "scattering at the base station"
    if study.propagation.release == 19:
        scattering += " with Release 19's spreads"
    if study.scattering.polarisation:
        scattering += ", for one slanted port"
    return [
        ("beams", f"{beams} beams a cell" if beams > 1 else "", ("antenna.beams", "antenna.fan_")),
        ("scattering", scattering if study.scattering.enabled else "", ("scattering.", "propagation.release")),
        ("terminal's beam", f"terminals with a beam of {width_deg:g} degrees" if width_deg else "", ("ue.beamwidth",)),
    ]


def reliability_text(study: Study) -> str:
    """Such as "95 % of all users"."""
    each = study.reliability_of == "each-class" and len(class_shares(study)) > 1
    shares = reliabilities(study)
    span = " to ".join(dict.fromkeys(map(percent, (shares[0], shares[-1]))))
    return f"{span} of {'each class of' if each else 'all'} users"


def worst_class_text(row: Row) -> str:
    """Such as "77 % of the users indoors"; empty if the budget does not say."""
    if not row["worst_class"]:
        return ""
    return f"{served_text(row['worst_class_served_share'])} % of the {class_text(row['worst_class'])}"


def penetration_text(study: Study) -> str:
    """Whose loss a budget's penetration loss is, where classes differ or the walls are Release 19's."""
    shares, model = class_shares(study), radio.stored_model(study) or FreeSpace()  # no wall depends on the model
    name = worst_class(study, model).name
    whose = (
        f"The penetration loss is the mean of the class that has the most: {class_text(name)}, who are "
        f"{100 * shares[name]:.3g} % of all. The margin makes up for the other classes."
    )
    walls = "The walls are Release 19's." if _has_new_walls(study) else ""
    return f"{whose} {walls}".strip() if len(shares) > 1 else walls


def _has_new_walls(study: Study) -> bool:
    return study.building.release == 19 and study.ue.building_share > 0


def class_text(name: str) -> str:
    """Such as "users in cars"."""
    return _CLASSES.get(name, f"users indoors ({name.removeprefix(f'{INDOOR} ')})")


def served_text(share: float) -> str:
    """In percent, to two digits of those who are not served."""
    return f"{100 * (1 - float(f'{1 - share:.2g}')):.6g}"


def model_defaults(study: Study) -> dict[str, object]:
    """What the path loss model takes for the keys that the study leaves unset."""
    model, unset = radio.stored_model(study), (key for key, value in study.propagation if value is None)
    return {key: value for key in unset if (value := getattr(model, key, None)) is not None}


def _model_text(study: Study) -> str:
    parameters = model_defaults(study) | radio.model_parameters(study)
    parameters.pop("release", None)  # it chooses the spreads, and no path loss
    return model_text(str(study.propagation.model), parameters)
