"""What is assumed of a list of cells, in sentences that are stored with the study."""

from collections.abc import Iterator

import numpy as np

from linkmodels.plaintext import km2_text
from linkmodels.site_list import SiteList
from simulator.study import radio
from simulator.study.listed.cells import Cells, listed_cells, study_tilts_deg
from simulator.study.listed.checks import span_text
from simulator.study.schema import Study


def list_caveats(study: Study) -> Iterator[str]:
    """How the list was read, what the study gives in its place, and where the users are."""
    cells, rows = listed_cells(study), study.layout.file
    assert rows
    yield from rows.readings
    if taken := list(_taken_from_study(study, rows, cells)):
        yield f"Where {rows.name} gives none, the study gives {'; '.join(taken)}."
    yield from _conversions(study, rows, cells)
    ground, size = cells.ground, km2_text(cells.ground.area_km2)
    if study.layout.area_file:
        where = f"the {size} of {study.layout.area_file.name}"
    elif ground.margin_m:
        where = f"{size} within {ground.margin_m:.0f} m of the sites, which is the cell range of layout.isd_m"
    else:
        where = f"the sites' convex hull of {size}, with any water or empty land in it (see layout.area_file)"
    yield f"Users are spread evenly over {where}. Cells that are not in the list do not interfere."


def _taken_from_study(study: Study, rows: SiteList, cells: Cells) -> Iterator[str]:
    count, (tilt_deg, mechanical_deg) = len(rows.names), study_tilts_deg(study)
    whole = np.array([rows.is_whole_site(row) for row in range(count)])
    height, tilt, mechanical, power, gain, width, antenna = (
        np.array([value is None for value in values])
        for values in (
            rows.height_m,
            rows.tilt_deg,
            rows.mechanical_tilt_deg,
            rows.power_dbm,
            rows.gain_dbi,
            rows.beamwidth_deg,
            rows.antenna,
        )
    )
    keys, directions = study.antenna, ", ".join(f"{deg:g}" for deg in np.unique(cells.azimuth_deg[whole[cells.row]]))
    sectors = "one omni cell" if radio.is_omni(study) else f"{study.layout.sectors} sectors (azimuths {directions})"
    lacking = [
        (whole, sectors),
        (height, f"a height of {study.bs.height_m:g} m"),
        (power, f"a power of {study.bs.power_dbm:g} dBm"),
        (tilt & antenna & bool(tilt_deg), f"an electrical tilt of {tilt_deg:.3g} degrees"),
        (tilt & mechanical & antenna & bool(mechanical_deg), f"a mechanical tilt of {mechanical_deg:.3g} degrees"),
        (gain & antenna, f"a gain of {radio.antenna(study, 1.0).peak_gain_dbi:.3g} dBi"),
    ]
    if keys.file:
        lacking.append((antenna, f"the pattern of {keys.file.name}"))
    else:
        directional = width & antenna & ~(whole & radio.is_omni(study))
        lacking.append((directional, f"a horizontal beamwidth of {keys.azimuth_beamwidth_deg:g} degrees"))
        lacking.append((antenna & (keys.pattern == "3d"), "the vertical pattern"))
    for missing, text in lacking:
        if missing.any():
            yield text if missing.all() else f"{text} ({missing.sum():,} of {count:,} rows)"


def _conversions(study: Study, rows: SiteList, cells: Cells) -> Iterator[str]:
    given = np.array([power is not None for power in rows.power_dbm])[cells.row]
    if given.any() and rows.power_kind != "total":
        how = f"the antenna's gain and a feeder loss of {study.bs.feeder_loss_db:g} dB"
        if rows.power_kind == "reference signal":
            how = f"the same power on all {radio.SUBCARRIERS_PER_BLOCK * study.dl.resource_blocks:,} subcarriers"
        yield f"With {how}, the cells' total powers are {span_text(cells.power_dbm[given])} dBm."
    if any(kind.file and kind.tilt_deg is not None for kind in cells.kinds):
        yield "A row's electrical tilt replaces the one in its antenna file: the file's beam is moved to that tilt."
