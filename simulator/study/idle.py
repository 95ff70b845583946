"""The keys that have no effect in a study, each with the reason."""

import itertools
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace

import numpy as np

from linkmodels.propagation import PathLossModel
from simulator.study import radio
from simulator.study.buildings import indoor_groups, kind_share, kind_tables
from simulator.study.channel_keys import Channel
from simulator.study.population import LEAST_SHARE, Exposure, street_exposure, user_classes
from simulator.study.schema import BuildingKind, Study
from simulator.study.services import service_keys

# A condition, its reason in words, and the keys that have no effect if it holds. A final `*` matches any ending.
Rule = tuple[bool, str, tuple[str, ...]]

FEW_SITES = 20  # no more are likely to stand in a line, where layout.isd_m gives the area its width
_DISTANCES_M = np.logspace(0, 5, 11)
_SIGMAS = ("shadowing.los_sigma_db", "shadowing.nlos_sigma_db", "building.shadowing_sigma_db")


def idle_keys(
    study: Study, keys: Collection[str], model: PathLossModel | None, question_rules: Iterable[Rule]
) -> dict[str, str]:
    """For each of these keys that is idle, the reason of the first rule that holds. A stored study may lack `model`."""
    rules = itertools.chain(
        question_rules,
        _directions(study),
        _list(study),
        _network(study),
        _antenna(study),
        _users(study),
        _buildings(study),
        _power_control(study),
        _propagation(study, model) if model else (),
    )
    reasons: dict[str, str] = {}
    for holds, reason, patterns in rules:
        if holds:
            reasons = {key: reason for pattern in patterns for key in _matching(keys, pattern)} | reasons
    return {key: reasons[key] for key in keys if key in reasons}


def _matching(keys: Collection[str], pattern: str) -> list[str]:
    if pattern.endswith("*"):
        return [key for key in keys if key.startswith(pattern[:-1])]
    return [pattern] if pattern in keys else []


def _directions(study: Study) -> Iterator[Rule]:
    # The carrier's blocks are a downlink key, but they also limit the allocations that ul.edge_mcs chooses.
    carrier = ("resource_blocks", "subcarrier_khz") if study.ul.edge_mcs is not None else ()
    downlink = [f"dl.{name}*" for name in Channel.model_fields if name not in carrier]
    yield (
        "dl" not in study.directions,
        "only the uplink is simulated",
        (*downlink, "ue.noise_figure_db", *([] if _mixes_powers(study) else ["bs.power_dbm"])),
    )
    yield "ul" not in study.directions, "only the downlink is simulated", ("ul.*", "ue.power_dbm", "bs.noise_figure_db")
    spaced = all(radio.subcarrier_khz(study, direction) for direction in study.directions)
    yield spaced, "subcarrier_khz gives the width of a block", ("resource_block_khz",)
    overridden = all(study.channel(direction).subcarrier_khz for direction in study.directions)
    yield overridden, "each direction has its own subcarrier_khz", ("subcarrier_khz",)
    unlimited = "dl" not in study.directions and not carrier and study.bandwidth_mhz is not None
    yield unlimited, "only the uplink is simulated, in the blocks that are given", ("bandwidth_mhz",)
    yield study.ul.subcarriers is not None, "ul.subcarriers is set", ("ul.resource_blocks",)


def _mixes_powers(study: Study) -> bool:
    """Whether the study's power competes with a list's for the users."""
    return study.layout.file is not None and any(power is not None for power in study.layout.file.power_dbm)


def _list(study: Study) -> Iterator[Rule]:
    rows = study.layout.file
    yield rows is None, "layout.file is not set", ("layout.file_*", "layout.area_file", "layout.crs", "map.*")
    if rows is None:
        return
    grid = ("layout.kind", "layout.rings", "layout.wrap_around", "layout.floor_*")
    yield True, "layout.file gives the sites", grid
    yield not study.map.enabled, "map.enabled is false", ("map.pixel_m", "map.users_per_pixel")
    has_antenna = [index is not None for index in rows.antenna]
    has_whole_sites = any(map(rows.is_whole_site, range(len(rows.names))))
    tilts = ("antenna.tilt_deg", "antenna.tilt_range_share", "antenna.tilt_kind")
    yield not has_whole_sites, "each row of the list is one cell", ("layout.sectors", "layout.azimuth_deg")
    yield None not in rows.height_m, "the list gives each height", ("bs.height_m",)
    yield None not in rows.power_dbm, "the list gives each power", ("bs.power_dbm",)
    yield None not in rows.gain_dbi, "the list gives each gain", ("antenna.gain_dbi",)
    yield None not in rows.beamwidth_deg, "the list gives each beamwidth", ("antenna.azimuth_beamwidth_deg",)
    yield None not in rows.tilt_deg, "the list gives each tilt", tilts
    pattern = ("antenna.file*", "antenna.gain_dbi", "antenna.pattern", "antenna.azimuth_*", "antenna.ele*")
    yield all(has_antenna), "the list gives each antenna file", (*pattern, *tilts, "antenna.max_attenuation_db")
    tilted_by_range = study.antenna.tilt_range_share is not None and None in rows.tilt_deg
    spans_area = study.layout.area_file is not None or len(set(zip(rows.east, rows.north, strict=True))) > FEW_SITES
    yield spans_area and not tilted_by_range, "layout.file gives the sites", ("layout.isd_m",)


def _network(study: Study) -> Iterator[Rule]:
    layout = study.layout
    one_site = layout.file is None and layout.kind == "floor" and layout.floor_columns * layout.floor_rows == 1
    yield layout.kind == "floor", "the layout is a floor", ("layout.rings", "layout.wrap_around")
    yield layout.kind != "floor", "the layout is hexagonal", ("layout.floor_*",)
    yield one_site, "there is one site", ("shadowing.site_correlation",)
    yield (
        one_site and layout.sectors == 1,
        "there is one cell",
        ("load", "dl.load", "ul.load", "load_model", "handover_margin_db"),
    )
    overridden = all(study.channel(direction).load is not None for direction in study.directions)
    yield overridden, "each direction has its own load", ("load",)
    loads = {radio.load(study, direction) for direction in study.directions}
    has_traffic = any(value is not None for name, value in study.traffic if name.endswith(("subscribers", "per_km2")))
    yield (
        loads <= {0, 1} and not has_traffic,
        f"load is {' or '.join(f'{load:g}' for load in sorted(loads))}",
        ("load_model",),
    )


def _antenna(study: Study) -> Iterator[Rule]:
    antenna, parabolic = study.antenna, study.antenna.file is None
    column = ("antenna.elevation_beamwidth_deg", "antenna.elements", "antenna.spacing_wavelengths")
    element = ("antenna.gain_dbi", "antenna.pattern", "antenna.azimuth_beamwidth_deg", "antenna.max_attenuation_db")
    omni, flat = parabolic and radio.is_omni(study) and not study.layout.file, parabolic and antenna.pattern == "2d"
    yield not parabolic, "antenna.file gives the pattern", (*column, *element, "antenna.tilt_kind")
    yield parabolic, "antenna.file is not set", ("antenna.file_*",)
    stated = antenna.file is not None and antenna.file.max_gain_dbi != antenna.file_gain_dbi
    yield stated, "the file states its gain", ("antenna.file_gain_dbi",)
    yield flat, 'antenna.pattern is "2d"', (*column, "antenna.tilt*")
    yield antenna.tilt_range_share is not None, "antenna.tilt_range_share is set", ("antenna.tilt_deg",)
    one_beam, fan = len(radio.beam_directions_deg(study, 0.0)) == 1, ("antenna.fan_*",)
    yield antenna.columns == 1, "antenna.columns is 1", ("antenna.column_spacing_wavelengths",)
    yield bool(antenna.beams), "antenna.beams lists the beams", fan
    yield antenna.fan_beams == 1, "antenna.fan_beams is 1", ("antenna.fan_span_deg",)
    yield one_beam or "dl" not in study.directions, "no downlink has several beams", ("antenna.interfering_beams",)
    tilts_by_beam = not flat and radio.tilt_deg(study, 1.0) is None
    yield tilts_by_beam, "each beam has its own tilt", ("antenna.tilt_deg", "antenna.tilt_range_share")
    yield study.ue.beamwidth_deg is None, "ue.beamwidth_deg is not set", ("ue.max_attenuation_db",)
    spreads = tuple(f"scattering.{name}" for name in type(study.scattering).model_fields if name != "enabled")
    yield not study.scattering.enabled, "scattering.enabled is false", spreads
    yield antenna.elements == 1, "antenna.elements is 1", ("antenna.spacing_wavelengths",)
    yield omni, "sites are omni", ("antenna.azimuth_beamwidth_deg",)
    yield omni and antenna.columns == 1, "sites are omni", ("layout.azimuth_deg",)
    yield omni and flat, "sites are omni", ("antenna.max_attenuation_db",)
    level = antenna.tilt_range_share is None and antenna.tilt_deg == 0 and study.layout.sectors > 1
    yield level, "there is no tilt", ("antenna.tilt_kind",)


def _users(study: Study) -> Iterator[Rule]:
    building, spreads = study.building, (*_SIGMAS, "shadowing.site_correlation")
    yield not study.shadowing.enabled, "shadowing.enabled is false", spreads
    yield study.ue.car_share == 0, "ue.car_share is 0", ("car.*",)
    yield study.ue.building_share == 0, "ue.building_share is 0", ("building.*",)
    indoors_only = study.ue.building_share == 1 and building.shadowing_sigma_db is not None
    yield indoors_only, "all users take building.shadowing_sigma_db", _SIGMAS[:2]


def _kinds_with_users(study: Study) -> list[BuildingKind]:
    return [kind for kind in study.building.kinds.values() if kind_share(study, kind) > LEAST_SHARE] or [BuildingKind()]


def _published_walls(study: Study) -> set[str]:
    """The walls of TR 38.901 whose loss some indoor users have."""
    return {
        group.published_wall for group in indoor_groups(study) if group.published_wall and group.share > LEAST_SHARE
    }


def _buildings(study: Study) -> Iterator[Rule]:
    building, kinds, tables = study.building, _kinds_with_users(study), kind_tables(study)
    groups = [group for group in indoor_groups(study) if group.share > LEAST_SHARE]
    for table, kind in tables.items():
        kind_keys = tuple(f"{table}.{name}" for name in BuildingKind.model_fields if name != "share")
        yield kind_share(study, kind) <= LEAST_SHARE, "that kind of building has no users", kind_keys
        given = kind.wall_loss_db is not None and kind.wall_sigma_db is not None
        yield given, "that kind has its own wall_loss_db and wall_sigma_db", (f"{table}.wall",)
    walls_by_kind = all(kind.wall or kind.wall_loss_db is not None for kind in kinds)
    yield walls_by_kind, "each kind of building has its own wall", ("building.wall_loss_db", "building.high_loss_share")
    for name in ("max_depth_m", "min_floors", "max_floors"):
        overridden = all(getattr(kind, name) is not None for kind in kinds)
        yield overridden, f"each kind of building has its own {name}", (f"building.{name}",)
    yield building.model == "38901", 'building.model is "38901"', ("building.wall_loss_db",)
    yield building.model != "38901", 'building.model is "m2135"', ("building.high_loss_share",)
    yield "high" not in _published_walls(study), "no user is behind a high-loss wall", ("building.release",)
    shallow = not any(group.max_depth_m for group in groups)
    yield shallow, "building.max_depth_m is 0", ("building.loss_db_per_m", "building.depth_per")
    depths = tuple(f"{table}.max_depth_m" for table in ("building", *tables))
    free_depth = building.loss_db_per_m == 0 and building.model != "38901"
    yield free_depth, "building.loss_db_per_m is 0", (*depths, "building.depth_per")
    one_floor = all(group.storeys[-1] == 1 for group in groups)
    yield one_floor, "building.max_floors is 1", ("building.min_floors", "building.floor_height_m")


def _power_control(study: Study) -> Iterator[Rule]:
    ul, shares = study.ul, [f"{table}.full_power_share" for table in ("ul", *service_keys(study, "ul"))]
    yield not ul.power_control, "ul.power_control is off", ("ul.alpha", *shares, "ul.target_dbm", "ul.p0_dbm")
    yield ul.p0_dbm is not None, "ul.p0_dbm is set", (*shares, "ul.target_dbm")
    yield ul.target_dbm is not None, "ul.target_dbm is set", (*shares,)
    yield ul.alpha == 0 and ul.target_dbm is None and ul.p0_dbm is None, "ul.alpha is 0", (*shares, "ul.power_control")


def _propagation(study: Study, model: PathLossModel) -> Iterator[Rule]:
    street, los = street_exposure(study, model), study.propagation.los
    no_chance = not np.any(model.los_probability(_DISTANCES_M, street.link))
    same_loss = np.array_equal(street.loss_db(_DISTANCES_M, True), street.loss_db(_DISTANCES_M, False))
    never = no_chance and (los != "always" or same_loss)
    yield never, f"{model.name} has no line of sight", ("propagation.los", "building.los")
    yield los == "never", 'propagation.los is "never"', ("building.los",)
    chances = np.array([user.exposure.los_probability(_DISTANCES_M) for user in user_classes(study, model)])
    yield not chances.any(), "no link is in line of sight", (_SIGMAS[0], "scattering.k_factor_db")
    yield bool(np.all(chances == 1)), "every link is in line of sight", _SIGMAS[1:2]
    walls = study.ue.building_share > 0 and bool(_published_walls(study))
    yield (
        not walls and not study.scattering.enabled and _ignores(street, "fc_ghz"),
        f"{model.name} does not use it here",
        ("carrier_ghz",),
    )
    flat = study.antenna.file is None and study.antenna.pattern == "2d"
    unused = f"neither {model.name} nor the 2-D pattern uses it"
    yield flat and _ignores(street, "h_bs_m"), unused, ("bs.height_m",)
    floors = (f"{table}.{end}_floors" for table in ("building", *kind_tables(study)) for end in ("min", "max"))
    yield flat and _ignores(street, "h_ut_m"), unused, ("ue.height_m", "building.floor_height_m", *floors)
    yield (
        not study.scattering.enabled,
        "it chooses only the spreads, and scattering is off",
        ("propagation.release",),
    )
    clutter = ("propagation.clutter_*", "propagation.vegetation_density")
    yield los != "random", f'propagation.los is "{los}"', clutter


def _ignores(exposure: Exposure, field: str) -> bool:
    """Whether a small change of this field of the link leaves the path loss unchanged."""
    other = replace(exposure, link=replace(exposure.link, **{field: 1.001 * getattr(exposure.link, field)}))
    return all(
        np.array_equal(exposure.loss_db(_DISTANCES_M, los), other.loss_db(_DISTANCES_M, los)) for los in (False, True)
    )
