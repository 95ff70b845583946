"""The `linkmodels` objects and powers that a study's keys describe."""

from dataclasses import replace

from linkmodels.antenna import Antenna, SectorAntenna, following_tilt_deg
from linkmodels.noise import noise_power_dbm
from linkmodels.propagation import PathLossModel, make_model
from linkmodels.tilt import MechanicallyTilted
from simulator.study.schema import Direction, Study


def model_parameters(study: Study) -> dict[str, object]:
    """The propagation keys that are set, and go to the model."""
    return {key: value for key, value in study.propagation if key not in ("model", "los") and value is not None}


def path_loss_model(study: Study) -> PathLossModel:
    """The study's propagation model."""
    model = study.propagation.model
    return make_model(model, **model_parameters(study)) if isinstance(model, str) else model


def antenna(study: Study, range_m: float) -> Antenna:
    """The base station's antenna, tilted for this cell range."""
    keys, tilt_deg = study.antenna, study.antenna.tilt_deg
    if keys.tilt_range_share is not None:
        tilt_deg = float(following_tilt_deg(range_m, study.bs.height_m - study.ue.height_m, keys.tilt_range_share))
        if keys.file is not None:  # its beam is tilted already
            tilt_deg = min(max(tilt_deg - keys.file.beam_elevation_deg, -90.0), 90.0)
    if keys.file is not None:
        return replace(keys.file, mechanical_tilt_deg=tilt_deg)
    beamwidth_deg = None if is_omni(study) else keys.azimuth_beamwidth_deg
    flat = SectorAntenna(keys.gain_dbi, beamwidth_deg, None, keys.max_attenuation_db)
    if keys.pattern == "2d":
        return flat
    solid = replace(
        flat,
        elevation_beamwidth_deg=keys.elevation_beamwidth_deg,
        elements=keys.elements,
        spacing_wavelengths=keys.spacing_wavelengths,
    )
    return MechanicallyTilted(solid, tilt_deg) if keys.tilt_kind == "mechanical" else replace(solid, tilt_deg=tilt_deg)


def is_omni(study: Study) -> bool:
    """Whether the parabolic pattern ignores azimuth. A lone antenna on a ceiling, turned to face down, does not."""
    return study.layout.sectors == 1 and not (study.antenna.pattern == "3d" and study.antenna.tilt_kind == "mechanical")


def bandwidth_hz(study: Study, direction: Direction) -> float:
    """Occupied bandwidth."""
    return study.channel(direction).resource_blocks * study.resource_block_khz * 1e3


def noise_figure_db(study: Study, direction: Direction) -> float:
    """The receiver's noise figure."""
    return (study.ue if direction == "dl" else study.bs).noise_figure_db


def noise_dbm(study: Study, direction: Direction) -> float:
    """The receiver's noise over the occupied bandwidth."""
    width_hz, figure_db = bandwidth_hz(study, direction), noise_figure_db(study, direction)
    return float(noise_power_dbm(width_hz, figure_db, study.noise_density_dbm_hz))


def full_power_dbm(study: Study, direction: Direction) -> float:
    """The transmitter's greatest power."""
    return (study.bs if direction == "dl" else study.ue).power_dbm
