"""What `imtsim inspect` shows of a site list or an area."""

from collections.abc import Iterator, Sequence

from linkmodels.errors import InputError
from linkmodels.files.site_lists import Survey
from linkmodels.files.site_positions import distance_km
from linkmodels.files.text import quoted
from linkmodels.site_list import OMNI_DEG, Area, SiteList
from simulator.cli.inspect_lines import Line, offer_lines

_POWERS = {"power": "total", "rs_power": "reference signal", "eirp": "EIRP"}


def named_columns(words: Sequence[str]) -> dict[str, str]:
    """The reader's `columns`, from words such as height_m=Altura."""
    columns = {}
    for word in words:
        name, equals, heading = word.partition("=")
        if not equals or not heading.strip():
            raise InputError(f"--columns {quoted(word)}: give NAME=HEADING, such as height_m=Altura.")
        columns[name] = heading
    return columns


def list_lines(survey: Survey) -> Iterator[Line]:
    sites = survey.site_list
    sectors = sum(azimuth is not None for azimuth in sites.azimuth_deg)
    omnis = sites.beamwidth_deg.count(OMNI_DEG)
    kinds = {"sectors": sectors, "omnis": omnis, "sites with the study's sectors": len(sites.names) - sectors - omnis}
    yield from offer_lines(survey.offers)
    yield "Rows", f"{len(sites.names):,}; " + ", ".join(f"{kind}: {count:,}" for kind, count in kinds.items() if count)
    yield "Sites", f"{len(set(zip(sites.east, sites.north, strict=True))):,} different positions"
    yield "Extent", _extent(sites)
    for quantity, heading in survey.headings.items():
        yield "power_dbm" if quantity in _POWERS else quantity, f"{quoted(heading)}: {_content(sites, quantity)}"
    if survey.unused:
        yield "Not used", ", ".join(map(quoted, survey.unused))
    yield from (("Reading", reading) for reading in sites.readings[1:])  # the first tells the columns again
    yield from (("Note", note) for note in sites.notes)


def area_lines(area: Area) -> Iterator[Line]:
    rings = [ring for polygon in area.polygons for ring in polygon]
    yield "Polygons", f"{len(area.polygons):,}"
    yield "Holes", f"{len(rings) - len(area.polygons):,}"
    yield "Corners", f"{sum(len(ring) - 1 for ring in rings):,}"
    for axis, label in enumerate(("East", "North")):
        yield label, _range([corner[axis] for ring in rings for corner in ring], digits=9)
    yield from (("Note", note) for note in area.notes)


def _extent(sites: SiteList) -> str:
    west, east, south, north = min(sites.east), max(sites.east), min(sites.north), max(sites.north)
    middle = (south + north) / 2
    wide_km = distance_km((west, middle), (east, middle), sites.geographic)
    tall_km = distance_km((west, south), (west, north), sites.geographic)
    return f"{wide_km:,.1f} km from west to east, and {tall_km:,.1f} km from south to north"


def _content(sites: SiteList, quantity: str) -> str:
    if quantity in ("longitude", "x_m", "latitude", "y_m"):
        return _range(sites.east if quantity in ("longitude", "x_m") else sites.north, digits=9)
    if quantity in ("name", "site"):
        texts = list(dict.fromkeys(filter(None, sites.names if quantity == "name" else sites.sites)))
        return ", ".join(map(quoted, texts[:3])) + (f" and {len(texts) - 3:,} more" if texts[3:] else "")
    if quantity == "carrier":
        return f"about {sites.carrier_mhz:g} MHz" if sites.carrier_mhz else "one carrier, of unknown frequency"
    if quantity == "antenna_file":
        return f"{len(sites.antennas):,} different files"
    if quantity == "total_tilt":
        parts = zip(sites.tilt_deg, sites.mechanical_tilt_deg, strict=True)
        return _range([None if first is None or second is None else first + second for first, second in parts])
    if quantity in _POWERS:
        return f"{_range(sites.power_dbm)}, as {_POWERS[quantity]} power"
    return _range(getattr(sites, quantity))


def _range(values: Sequence[float | None], digits: int = 4) -> str:
    given = [value for value in values if value is not None]
    if not given:
        return "no values"
    ends = " to ".join(dict.fromkeys(f"{end:.{digits}g}" for end in (min(given), max(given))))
    return ends if len(given) == len(values) else f"{ends} in {len(given):,} of the rows"
