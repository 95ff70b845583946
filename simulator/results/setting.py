"""What an answer holds for, in words."""

from collections.abc import Collection

from linkmodels.plaintext import km2_text, significant
from linkmodels.propagation.power_law import FreeSpace
from linkmodels.sheets.output.text import model_text
from simulator.results.cases import Row
from simulator.results.wording import counted, metres, percent
from simulator.study import Study, radio
from simulator.study.buildings import INDOOR
from simulator.study.derived import pattern_time_shares
from simulator.study.geometry import geometry
from simulator.study.keys import keys_tagged
from simulator.study.population import class_shares, worst_class
from simulator.study.sections import Tag
from simulator.study.services import reliabilities, requirements
from simulator.study.traffic import traffic_mbps_per_km2

INTERFERENCE_LIMITED_DB = 10.0  # of noise rise: the edge users' interference is then about ten times their noise
NOTABLY_FEWER = 1.2  # times the outage that was asked for
NO_TERRAIN = "These are chances under the study's model, which has no terrain and no clutter."
_DIRECTION_WORDS = {"dl": "down", "ul": "up"}
_CLASSES = {
    "outdoor": "users outdoors",
    "car": "users in cars",
    "indoor": "users indoors",
    "indoor low-loss": "users behind low-loss walls",
    "indoor high-loss": "users behind high-loss walls",
}


def setting_text(
    study: Study, swept: Collection[str] = (), *, budgets: bool = True, wanted: bool = False, traffic: bool = False
) -> str:
    """Carrier, bandwidth, load, reliability, power control, model and antennas. What is `swept` is only said to vary.

    On a given grid the reliability is only `wanted`: fewer or more users may be served. With `traffic`, any traffic
    sets the loads.
    """
    share = f"a wanted reliability of {reliability_text(study)}" if wanted else f"{reliability_text(study)} served"
    fixed_floor = study.layout.kind == "floor" and not study.layout.file and (wanted or not budgets)
    ports = counted(study.antenna.ports, "port") if study.antenna.ports and budgets else ""
    power_control = power_control_text(study, best_target=wanted) if "ul" in study.directions else ""
    parts = [
        ("carrier", f"{study.carrier_ghz:g} GHz", ("carrier_ghz",)),
        ("bandwidth", _bandwidth_text(study), keys_tagged(Tag.BANDWIDTH)),
        ("time share", _time_text(study) if budgets else "", ("tdd_", "dl.time_share", "ul.time_share")),
        ("ports", ports, ("antenna.ports",)),
        ("floor", _floor_text(study), keys_tagged(Tag.FLOOR_SIZE)) if fixed_floor else None,
        _load_part(study, traffic=traffic),
        ("reliability", share, ("reliability", "dl.reliability", "ul.reliability")) if budgets else None,
        ("power control", power_control, keys_tagged(Tag.POWER_CONTROL)),
        ("model", f"path loss of {model_text_of(study)}", ("propagation.",)),
        ("walls", "Release 19's walls", ("building.release",)) if _has_new_walls(study) else None,
        *_antenna_parts(study),
    ]
    texts = (
        f"{name} swept" if any(key.startswith(keys) for key in swept) else text
        for name, text, keys in filter(None, parts)
    )
    return f"{'; '.join(filter(None, texts))}."


def _load_part(study: Study, *, traffic: bool) -> tuple[str, str, tuple[str, ...]]:
    if traffic and traffic_mbps_per_km2(study):
        return "traffic", load_text(study, traffic=True), ("traffic.", "load", "dl.load", "ul.load")
    return "load", load_text(study, traffic=False), ("load", "dl.load", "ul.load")


def load_text(study: Study, *, traffic: bool) -> str:
    """Each direction's load or, if that follows from it, its traffic."""
    densities = traffic_mbps_per_km2(study) if traffic else {}
    texts = {
        direction: f"{significant(densities[direction], 4):,.10g} Mbit/s/km2"
        if direction in densities
        else f"{percent(radio.load(study, direction))} load"
        for direction in study.directions
    }
    if not densities and len(set(texts.values())) == 1:
        return texts[study.directions[0]]
    return " and ".join(f"{text} {_DIRECTION_WORDS[direction]}" for direction, text in texts.items())


def layout_text(study: Study, isd_m: float | None = None) -> str:
    """Such as "at an inter-site distance of 500 m", or "on cells.csv". The distance is the study's unless given."""
    rows = study.layout.file
    return f"on {rows.name}" if rows else f"at an inter-site distance of {metres(isd_m or study.layout.isd_m)} m"


def area_text(study: Study) -> str:
    """Such as "200 km2"."""
    area_km2 = study.traffic.area_km2 or 0.0
    return km2_text(area_km2) if study.layout.file else f"{area_km2:,.10g} km2"


def sites_text(study: Study, sites: float) -> str:
    """Such as "An area of 200 km2 needs 840 sites"."""
    return f"An area of {area_text(study)} needs {counted(int(sites), 'site')}"


def radio_texts(study: Study) -> list[str]:
    """The carrier, its bandwidth and its shares of the time."""
    return list(filter(None, [f"{study.carrier_ghz:g} GHz", _bandwidth_text(study), _time_text(study)]))


def power_control_text(study: Study, *, best_target: bool = False) -> str:
    """The uplink's rule. With `best_target`, the published rule takes the target that serves most users."""
    ul = study.ul
    if not ul.power_control:
        return "no uplink power control"
    if ul.p0_dbm is not None:
        return f"open-loop power control at P0 = {ul.p0_dbm:g} dBm and alpha = {ul.alpha:g}"
    if ul.target_dbm is not None:
        target = f"a target of {ul.target_dbm:g} dBm"
    elif best_target:
        target = "the target that serves most users"
    else:
        shares = [service.resources.full_power_share or 0.0 for service in requirements(study, "ul")]
        target = f"{_percent_span(shares or [ul.full_power_share or 0.0])} of UEs at full power"
    return f"published power control with {target}" + ("" if ul.alpha == 1 else f" and alpha = {ul.alpha:g}")


def _percent_span(shares: Collection[float]) -> str:
    return " to ".join(dict.fromkeys((percent(min(shares)), percent(max(shares)))))


def _bandwidth_text(study: Study) -> str:
    if study.bandwidth_mhz is not None:
        return f"{study.bandwidth_mhz:g} MHz"
    if study.ul.edge_mcs is not None:  # each uplink service has its own part of the carrier
        return f"{radio.bandwidth_hz(study, 'dl') / 1e6:g} MHz occupied"
    widths_mhz = {direction: radio.bandwidth_hz(study, direction) / 1e6 for direction in study.directions}
    return " and ".join(f"{width:g} MHz {_DIRECTION_WORDS[direction]}" for direction, width in widths_mhz.items())


def _time_text(study: Study) -> str:
    shares = {direction: study.channel(direction).time_share for direction in study.directions}
    if min(shares.values()) == 1:
        return ""
    text = " and ".join(f"{100 * share:.3g} % {_DIRECTION_WORDS[direction]}" for direction, share in shares.items())
    by_pattern = pattern_time_shares(study) == (study.dl.time_share, study.ul.time_share)
    return f"{str(study.tdd_pattern).strip().upper()}, with {text} of the time" if by_pattern else f"{text} of the time"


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
    """Such as "95 % of all users", or "90 % (data) or 95 % (control) of all users"."""
    each = study.reliability_of == "each-class" and len(class_shares(study)) > 1
    return f"{_wanted_shares(study)} of {'each class of' if each else 'all'} users"


def _wanted_shares(study: Study) -> str:
    """A bare span would read as a confidence interval."""
    shares = reliabilities(study)
    if len(shares) == 1:
        return percent(shares[0])
    services = [service for direction in study.directions for service in requirements(study, direction)]
    by_kind = sorted({(service.resources.reliability, service.kind) for service in services})
    if len(by_kind) == len({kind for _, kind in by_kind}):
        return " or ".join(f"{percent(share)} ({kind})" for share, kind in by_kind)
    return f"{_percent_span(shares)} (by service)"


def worst_class_text(row: Row) -> str:
    """Such as "77 % of the users indoors"; empty if the budget does not say."""
    if not row["worst_class"]:
        return ""
    return f"{served_text(row['worst_class_served_share'])} % of the {class_text(row['worst_class'])}"


def walls_text(study: Study) -> str:
    """Empty unless the walls are Release 19's."""
    return "The walls are Release 19's." if _has_new_walls(study) else ""


def penetration_text(study: Study) -> str:
    """Whose loss a budget's penetration loss is, where classes differ or the walls are Release 19's."""
    shares, model = class_shares(study), radio.stored_model(study) or FreeSpace()  # no wall depends on the model
    name = worst_class(study, model).name
    whose = (
        f"The penetration loss is the mean of the class that has the most: {class_text(name)}, who are "
        f"{100 * shares[name]:.3g} % of all. The margin makes up for the other classes."
    )
    walls = walls_text(study)
    return f"{whose} {walls}".strip() if len(shares) > 1 else walls


def _has_new_walls(study: Study) -> bool:
    return study.building.release == 19 and study.ue.building_share > 0


def class_text(name: str) -> str:
    """Such as "users in cars"."""
    return _CLASSES.get(name, f"users indoors ({name.removeprefix(f'{INDOOR} ')})")


def served_text(share: float) -> str:
    """In percent, to two digits of those who are not served."""
    return f"{100 * (1 - significant(1 - share, 2)):.6g}"


def model_defaults(study: Study) -> dict[str, object]:
    """What the path loss model takes for the keys that the study leaves unset."""
    model, unset = radio.stored_model(study), (key for key, value in study.propagation if value is None)
    return {key: value for key in unset if (value := getattr(model, key, None)) is not None}


def model_text_of(study: Study) -> str:
    """The path loss model's name and parameters."""
    parameters = model_defaults(study) | radio.model_parameters(study)
    parameters.pop("release", None)  # it chooses the spreads, and no path loss
    return model_text(str(study.propagation.model), parameters)
