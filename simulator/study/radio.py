"""The `linkmodels` objects and powers that a study's keys describe."""

import itertools
from dataclasses import replace

from linkmodels.antennas.base import Antenna
from linkmodels.antennas.panel import PanelBeam, fan_azimuths_deg
from linkmodels.antennas.sector import SectorAntenna
from linkmodels.antennas.tilt import MechanicallyTilted, following_tilt_deg
from linkmodels.noise import noise_power_dbm
from linkmodels.propagation import MODELS, PathLossModel, make_model
from linkmodels.units import to_db
from simulator.study.schema import Direction, Study

SUBCARRIERS_PER_BLOCK = 12
ONE_SLOT_A_MS_KHZ = 15.0  # TS 38.211, Table 4.3.2-1


def model_parameters(study: Study) -> dict[str, object]:
    """The propagation keys that are set, and go to the model."""
    return {key: value for key, value in study.propagation if key not in ("model", "los") and value is not None}


def path_loss_model(study: Study) -> PathLossModel:
    """The study's propagation model."""
    model = study.propagation.model
    return make_model(model, **model_parameters(study)) if isinstance(model, str) else model


def stored_model(study: Study) -> PathLossModel | None:
    """The model of a stored study, or None if it was a user's Python object."""
    return path_loss_model(study) if study.propagation.model in MODELS else None


def tilt_deg(study: Study, range_m: float) -> float | None:
    """The downtilt at this cell range, added to any tilt within an antenna file. None if there is no single tilt."""
    keys = study.antenna
    if keys.file is None and keys.pattern == "2d":
        return None
    if keys.tilt_kind == "electrical" and (keys.beams or keys.fan_tilts_deg):
        return None
    if keys.tilt_range_share is None:
        return keys.tilt_deg
    beam_deg = float(following_tilt_deg(range_m, study.bs.height_m - study.ue.height_m, keys.tilt_range_share))
    return beam_deg if keys.file is None else min(max(beam_deg - keys.file.beam_elevation_deg, -90.0), 90.0)


def has_panel(study: Study) -> bool:
    """Whether the study asks for more than one fixed column."""
    keys = study.antenna
    return bool(keys.columns > 1 or keys.beams or keys.fan_beams > 1 or keys.fan_tilts_deg)


def beam_directions_deg(study: Study, down_deg: float) -> list[tuple[float, float]]:
    """Each beam's azimuth and tilt in the panel's own frame. `down_deg` is the antenna's electrical tilt."""
    keys = study.antenna
    fan = itertools.product(keys.fan_tilts_deg or [down_deg], fan_azimuths_deg(keys.fan_beams, keys.fan_span_deg))
    return [(beam[0], beam[1]) for beam in keys.beams] or [
        (azimuth_deg, beam_tilt_deg) for beam_tilt_deg, azimuth_deg in fan
    ]


def beams(study: Study, range_m: float) -> tuple[Antenna, ...]:
    """The base station's beams, tilted for this cell range. All have one peak gain."""
    keys, down_deg = study.antenna, tilt_deg(study, range_m) or 0.0
    if not has_panel(study):
        return (_fixed_antenna(study, down_deg),)
    directions = beam_directions_deg(study, down_deg * (keys.tilt_kind == "electrical"))
    if keys.columns == len(directions) == 1 and keys.tilt_kind == "electrical":
        return (_fixed_antenna(study, directions[0][1]),)
    beamwidth_deg = None if is_omni(study) else keys.azimuth_beamwidth_deg
    element = SectorAntenna(keys.gain_dbi, beamwidth_deg, keys.elevation_beamwidth_deg, keys.max_attenuation_db)
    panel = element, keys.elements, keys.columns, keys.spacing_wavelengths, keys.column_spacing_wavelengths
    steered = [PanelBeam(*panel, *direction) for direction in directions]
    return tuple(MechanicallyTilted(beam, down_deg) if keys.tilt_kind == "mechanical" else beam for beam in steered)


def antenna(study: Study, range_m: float) -> Antenna:
    """The first beam, or the only one."""
    return beams(study, range_m)[0]


def _fixed_antenna(study: Study, down_deg: float) -> Antenna:
    keys = study.antenna
    if keys.file is not None:
        return replace(keys.file, mechanical_tilt_deg=down_deg)
    beamwidth_deg = None if is_omni(study) else keys.azimuth_beamwidth_deg
    horizontal = SectorAntenna(keys.gain_dbi, beamwidth_deg, None, keys.max_attenuation_db)
    if keys.pattern == "2d":
        return horizontal
    three_dimensional = replace(
        horizontal,
        elevation_beamwidth_deg=keys.elevation_beamwidth_deg,
        elements=keys.elements,
        spacing_wavelengths=keys.spacing_wavelengths,
    )
    return (
        MechanicallyTilted(three_dimensional, down_deg)
        if keys.tilt_kind == "mechanical"
        else replace(three_dimensional, tilt_deg=down_deg)
    )


def is_omni(study: Study) -> bool:
    """Whether the parabolic pattern ignores azimuth. A lone antenna on a ceiling, turned to face down, does not."""
    return study.layout.sectors == 1 and not (study.antenna.pattern == "3d" and study.antenna.tilt_kind == "mechanical")


def is_near_carrier(study: Study, frequency_mhz: float) -> bool:
    """Whether what was made for this frequency can hold for the study's."""
    return 0.8 < frequency_mhz / 1e3 / study.carrier_ghz < 1.25


def subcarrier_khz(study: Study, direction: Direction) -> float | None:
    """The subcarrier spacing, if the study gives one."""
    return study.channel(direction).subcarrier_khz or study.subcarrier_khz


def block_khz(study: Study, direction: Direction) -> float:
    """The width of a resource block."""
    spacing_khz = subcarrier_khz(study, direction)
    return SUBCARRIERS_PER_BLOCK * spacing_khz if spacing_khz else study.resource_block_khz


def elements_per_block_ms(study: Study, direction: Direction) -> float:
    """Data elements per resource block and millisecond. Wider subcarriers make for shorter slots."""
    slots = (subcarrier_khz(study, direction) or ONE_SLOT_A_MS_KHZ) / ONE_SLOT_A_MS_KHZ
    return study.channel(direction).elements_per_block * slots


def blocks(study: Study, direction: Direction) -> float:
    """The resource blocks of the downlink's carrier, or of one user in the uplink."""
    if direction == "ul" and study.ul.subcarriers:
        return study.ul.subcarriers / SUBCARRIERS_PER_BLOCK
    return study.channel(direction).resource_blocks


def carrier_blocks(study: Study, direction: Direction) -> int:
    """The carrier's resource blocks, at this direction's subcarrier spacing. Both directions have one bandwidth."""
    return max(int(study.dl.resource_blocks * block_khz(study, "dl") / block_khz(study, direction) + 1e-9), 1)


def load(study: Study, direction: Direction) -> float:
    """The load that the study gives this direction."""
    given = study.channel(direction).load
    return study.load if given is None else given


def open_loop_p0_dbm(study: Study) -> float | None:
    """P0, if the uplink has open-loop power control. None under the published rule, or with no power control."""
    return study.ul.p0_dbm if study.ul.power_control else None


def adapts_target(study: Study) -> bool:
    """Whether the uplink follows the published rule, with a target that is found for each cell range."""
    return study.ul.power_control and study.ul.p0_dbm is None and study.ul.target_dbm is None


def bandwidth_hz(study: Study, direction: Direction, allocated_blocks: float | None = None) -> float:
    """Occupied bandwidth of these resource blocks. Default: the direction's blocks."""
    return (allocated_blocks or blocks(study, direction)) * block_khz(study, direction) * 1e3


def equipment_gain_db(study: Study, antenna: Antenna) -> float:
    """Both antennas' peak gains, less the losses of the feeder and at the terminal."""
    return antenna.peak_gain_dbi + study.ue.gain_dbi - study.bs.feeder_loss_db - study.ue.loss_db


def noise_figure_db(study: Study, direction: Direction) -> float:
    """The receiver's noise figure."""
    return (study.ue if direction == "dl" else study.bs).noise_figure_db


def noise_dbm(study: Study, direction: Direction, allocated_blocks: float | None = None) -> float:
    """The receiver's noise over that bandwidth."""
    width_hz, figure_db = bandwidth_hz(study, direction, allocated_blocks), noise_figure_db(study, direction)
    return float(noise_power_dbm(width_hz, figure_db, study.noise_density_dbm_hz))


def full_power_dbm(study: Study, direction: Direction, allocated_blocks: float | None = None) -> float:
    """The maximum power in these blocks. A cell spreads its power over the carrier, and a UE does not."""
    if direction == "ul":
        return study.ue.power_dbm
    return study.bs.power_dbm + (float(to_db(allocated_blocks / study.dl.resource_blocks)) if allocated_blocks else 0.0)
