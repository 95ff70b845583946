"""Warnings about the base station's antenna."""

from collections.abc import Iterator

from linkmodels.antennas.beam import main_beam
from linkmodels.antennas.cuts import TabulatedAntenna
from linkmodels.nr import FR2_FROM_GHZ
from linkmodels.units import to_db
from simulator.study import radio
from simulator.study.schema import Study
from simulator.study.services import requirements

SPHERE_DEG2 = 41253.0  # over the product of a beam's widths, it is the beam's directivity
SPARE_GAIN_DB = 3.0  # M.2135's own antenna has 1.1 dB more than that
WIDEST_APERTURE = 30  # wavelengths, against half a degree: the azimuth's grid is half as fine
NARROW_SHARE = 1 / 3  # of the sector: one port's beam is never this narrow
FACING_DOWN_DEG = 60
MOST_FR1_SSB_BEAMS = 8  # TS 38.213, 4.1


def antenna_warnings(study: Study) -> Iterator[str]:
    """The warnings about the pattern, which hold for every question."""
    return _parabolic_warnings(study) if study.antenna.file is None else _file_warnings(study, study.antenna.file)


def _file_warnings(study: Study, file: TabulatedAntenna) -> Iterator[str]:
    yield from file.notes
    if file.frequency_mhz and not radio.is_near_carrier(study, file.frequency_mhz):
        yield f"{file.name} was measured at {file.frequency_mhz:g} MHz; the carrier is {study.carrier_ghz:g} GHz."
    sectors, is_omni = study.layout.sectors, main_beam(file).azimuth_beamwidth_deg is None
    if is_omni and sectors > 1:
        yield f"{file.name} is omni, so a site's {sectors} cells cover the same area. Set layout.sectors = 1."
    if not is_omni and sectors == 1 and study.antenna.tilt_deg < FACING_DOWN_DEG:
        yield f"{file.name} is directional, but layout.sectors = 1: each site only faces layout.azimuth_deg."


def _parabolic_warnings(study: Study) -> Iterator[str]:
    antenna, sectors = study.antenna, study.layout.sectors
    apertures = antenna.elements * antenna.spacing_wavelengths, 2 * antenna.columns * antenna.column_spacing_wavelengths
    on_grid = antenna.pattern == "3d" and (study.scattering.enabled or radio.has_panel(study))
    if on_grid and max(apertures) > WIDEST_APERTURE:
        yield "These beams are too narrow for the engine's grid of directions: their gain may be over 0.3 dB low."
    if sectors == 6 and antenna.azimuth_beamwidth_deg > 60:
        yield "Six sectors overlap heavily at this antenna.azimuth_beamwidth_deg; about 35 is usual."
    if sectors == 1 and not radio.is_omni(study) and antenna.tilt_deg < FACING_DOWN_DEG:
        yield "A site's one antenna is not omni when it is tilted mechanically: it faces layout.azimuth_deg."
    if antenna.pattern == "2d" and antenna.elements > 1:
        yield f'antenna.pattern is "2d", so the gain is that of one element and not of {antenna.elements}.'
    across_deg = 360.0 if radio.is_omni(study) else antenna.azimuth_beamwidth_deg
    directivity_dbi = _directivity_dbi(across_deg, antenna.elevation_beamwidth_deg)
    if antenna.pattern == "3d" and antenna.gain_dbi > directivity_dbi + SPARE_GAIN_DB:
        yield (
            f"antenna.gain_dbi = {antenna.gain_dbi:g} is impossible for a beam of {across_deg:g} by "
            f"{antenna.elevation_beamwidth_deg:g} degrees, which gives about {directivity_dbi:.0f} dBi."
        )


def array_warnings(study: Study) -> Iterator[str]:
    """The warnings about the array gain, which only a question about services uses."""
    antenna = study.antenna
    gains_db = [
        service.resources.array_gain_db for direction in study.directions for service in requirements(study, direction)
    ]
    if any(gains_db) and (beam := _beamformed_text(study)):
        yield (
            f"{beam} already holds the array's gain, and up to {max(gains_db):.1f} dB of array gain is added to it. "
            'Give the pattern of one port, or set antenna.ports = "none" and no array_gain_db.'
        )
    if (antenna.ssb_beams or 0) > MOST_FR1_SSB_BEAMS and study.carrier_ghz < FR2_FROM_GHZ:
        yield f"antenna.ssb_beams = {antenna.ssb_beams}, but NR allows {MOST_FR1_SSB_BEAMS} up to 7.125 GHz."
    if antenna.ports and "ul" in study.directions:
        branches = max((service.resources.branches for service in requirements(study, "ul")), default=0)
        if branches > antenna.ports:
            yield (
                f"The uplink's required SINRs hold the gain of {branches} branches, but antenna.ports = "
                f"{antenna.ports}. Give SINRs for these ports, and set ul.branches."
            )


def _beamformed_text(study: Study) -> str:
    """Names the pattern if it is a traffic beam, or the envelope of such beams. Empty if it can be one port's."""
    file, narrow_deg = study.antenna.file, NARROW_SHARE * 360 / max(study.layout.sectors, 3)
    if file is None:
        width_deg = study.antenna.azimuth_beamwidth_deg
        return f"A beam of {width_deg:g} degrees" if width_deg < narrow_deg and not radio.is_omni(study) else ""
    beam = main_beam(file)
    across_deg, down_deg = beam.azimuth_beamwidth_deg or 360.0, beam.elevation_beamwidth_deg or 180.0
    if across_deg < narrow_deg:
        return f"{file.name} is {across_deg:.0f} degrees wide. A beam this narrow"
    if file.peak_gain_dbi > _directivity_dbi(across_deg, down_deg) + SPARE_GAIN_DB:
        return f"{file.name} has more gain than one beam of its widths can have. An envelope of beams"
    return ""


def _directivity_dbi(across_deg: float, down_deg: float) -> float:
    return float(to_db(SPHERE_DEG2 / (across_deg * down_deg)))
