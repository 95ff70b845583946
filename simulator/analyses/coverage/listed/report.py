"""A list's maps in the report: as figures, as GeoTIFF and as KMZ."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from simulator.analyses.coverage.listed.geotiff import geotiff_bytes
from simulator.analyses.coverage.listed.kmz import kmz_bytes
from simulator.analyses.coverage.listed.map_figure import draw_map
from simulator.analyses.coverage.listed.site_map import ALL_LAYERS, SiteMap, site_map
from simulator.analyses.coverage.listed.summary import area_of
from simulator.results.cases import FinishedCase, finished_cases
from simulator.results.report_parts import Picture, Report, Section
from simulator.results.results import Results

INTRODUCTION = (
    "Each pixel shows the study's mix of users, indoors and out, at its centre. The folder maps has each layer as a "
    "GeoTIFF for QGIS. A list with coordinates also gets a KMZ for Google Earth."
)


def with_maps(report: Report, results: Results, drawn: Sequence[FinishedCase]) -> Report:
    """The report with the files of each case that has maps, and the figures of these. A single case leads with one."""
    files, pictures, mapped = dict(report.files), [], results.cases["case"].isin(results.pixels["case"].unique())
    for case in finished_cases(results, "coverage", results.cases[mapped]):
        found, area = site_map(results, case), area_of(results, case.index)
        files |= map_files(found, f"{case.stem}-" if len(results.cases) > 1 else "")
        note = (
            f"Pixels of {area['pixel_m']:g} m, with {area['users_per_pixel']:.0f} users each. The grain is sampling "
            f"error: about {area['pixel_sigma_db']:.1f} dB in RSRP."
        )
        if case.index in (other.index for other in drawn):
            pictures.append((case, map_pictures(found, case.stem, note)))
    lead = [pictures[0][1].pop(0)] if len(results.cases) == len(pictures) == 1 else []
    section = Section("maps", "Maps", "Maps", INTRODUCTION, pictures, starts_open=len(pictures) == 1)
    return replace(report, pictures=[*lead, *report.pictures], sections=[*report.sections, section], files=files)


def map_pictures(found: SiteMap, stem: str, note: str) -> list[Picture]:
    """A figure for each layer."""
    return [
        Picture(
            f"{stem}-map-{name}",
            ALL_LAYERS[name].title,
            note,
            partial(draw_map, replace(found, layers={name: raster}), [name]),
        )
        for name, raster in found.layers.items()
    ]


def map_files(found: SiteMap, prefix: str) -> dict[str, bytes]:
    """By their names in the output folder."""
    files = {f"maps/{prefix}{name}.tif": geotiff_bytes(found, name) for name in found.layers}
    return files | ({f"maps/{prefix}maps.kmz": kmz_bytes(found)} if found.crs else {})
