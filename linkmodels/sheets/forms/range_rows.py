"""The rows that every sheet shares: the site, and from MAPL on to range and site count."""

from functools import reduce
from typing import Any

import numpy as np

from linkmodels.propagation import Link
from linkmodels.propagation.base import DISTANCES_M
from linkmodels.propagation.registry import model_defaults
from linkmodels.sheets.evaluate import Scope
from linkmodels.sheets.forms.path_loss_lines import LinkCells, LossLine, line_of, line_range_m
from linkmodels.sheets.rows import COUNT, DIRECTIONS, SHARED, Empty, Limits, SheetRow
from linkmodels.sites import SITE_SHAPES, site_area_km2, site_count
from linkmodels.terms import Term, all_of, as_term, choose, solved, value_of

CARRIER = Limits(0.03, 100, hint=" (in GHz: 2600 MHz is 2.6)")
MAPL = Limits(-300, 400)
# These parameters affect only a model's LoS probability or its angular spreads, and a sheet uses neither.
NOT_IN_THE_LOSS = ("release", "vegetation_density", "clutter_density", "clutter_size_m", "clutter_height_m")


def _defaults_text(r: Scope) -> str:
    words = [
        f"{key} {'from the carrier' if value is None else format(value, 'g')}"
        for key, value in model_defaults(r.attached("propagation")).items()
        if key != "area" and key not in NOT_IN_THE_LOSS
    ]
    if not words:
        raise Empty
    return ", ".join(words)


def _link_cells(r: Scope) -> LinkCells:
    # A sheet may give each direction a different carrier or height.
    carrier_ghz = r.link_carrier_ghz if r.defines("link_carrier_ghz") else r.carrier_ghz
    return LinkCells(carrier_ghz, r.link_height_m if r.defines("link_height_m") else r.bs_height_m, r.ue_height_m)


def link_of(r: Scope) -> Link:
    """This direction's carrier and heights."""
    return Link(*map(value_of, _link_cells(r)))


def _loss_db(r: Scope, d2d_m: float) -> float:
    model = r.attached("propagation")
    return float((model.los_db if r.los else model.nlos_db)(d2d_m, link_of(r)))


def _line(r: Scope) -> LossLine | None:
    _loss_db(r, 1000.0)  # so that the model reports invalid inputs first
    return line_of(r.attached("propagation"), _link_cells(r), los=r.los)


def _line_db(r: Scope, d_m: float) -> Any:
    line = _line(r)
    return line.loss_db(d_m) if line else solved(lambda *_: _loss_db(r, d_m), *_link_cells(r))


def range_m(r: Scope, loss_db: Term) -> Any:
    """The ground distance with this path loss: a formula if there is one, otherwise the model's numerical inverse."""
    model, link, line = r.attached("propagation"), _link_cells(r), _line(r)
    if line:
        path_m = line.limit(line_range_m(loss_db, r.path_loss_1km_db, r.path_loss_slope_db), loss_db)
        ground_m = np.sqrt(path_m**2 - (link.h_bs_m - link.h_ut_m) ** 2) if line.on_3d else path_m
        found_m = value_of(ground_m)
        if DISTANCES_M[0] <= found_m <= DISTANCES_M[1] and abs(_loss_db(r, found_m) - loss_db.value) < 1e-6:
            return ground_m
    return solved(lambda loss, *_: model.range_m(loss, link_of(r), los=r.los), loss_db, *link)


def range_status(r: Scope, *ranges_m: Term) -> Any:
    """The status "ok" or "extrapolated". Adds a warning for each value outside the model's valid ranges."""
    model, link, cells = r.attached("propagation"), link_of(r), _link_cells(r)._asdict()
    for note in model.validity_notes(link):
        r.warn(note)
    for note in model.distance_notes([float(f"{term.value:.5g}") for term in ranges_m], link, los=r.los):
        r.warn(f"The {r.column} range is extrapolated: {note}")
    distances_m = model.valid_los_distance_m(link) if r.los else model.valid_distance_m(link)
    spans = [(term, distances_m) for term in ranges_m]
    ranges = model.ranges_of_validity()
    spans += [(cells[key] if key in cells else getattr(model, key), span) for key, span in ranges.items()]
    tests = [as_term(value) >= low for value, (low, _) in spans]
    tests += [as_term(value) <= high for value, (_, high) in spans if np.isfinite(high)]
    return choose(all_of(tests), "ok", "extrapolated")


def known_cells(r: Scope, *keys: str, columns: tuple[str, ...] = ()) -> dict[str, Term]:
    """The cells that have a value, by key or by column. Raises `Empty` if none has, or if any is unreachable."""
    found = {}
    for column in columns or (r.column,):
        for key in keys:
            try:
                found[column if columns else key] = r.of(column)[key]
            except Empty as empty:
                if empty.unreachable:
                    raise
    if not found:
        raise Empty
    return found


def least(terms: dict[str, Term]) -> Any:
    """The smallest of the terms."""
    values: list[Any] = list(terms.values())
    return reduce(np.minimum, values)


def _limiting(r: Scope) -> Any:
    ranges_m = {}
    for direction in DIRECTIONS:
        try:
            ranges_m[direction] = r.of(direction).range_m
        except Empty as empty:
            if empty.unreachable:
                return direction
    if len(ranges_m) < len(DIRECTIONS):
        return next(iter(known_cells(r, "range_m", columns=DIRECTIONS)))
    return choose(ranges_m["downlink"] < ranges_m["uplink"], *DIRECTIONS)


HEIGHTS = (
    SheetRow("bs_height_m", "Base station height", "m", limits=Limits(0.5, 1000), columns=SHARED, always=True),
    SheetRow("ue_height_m", "Terminal height", "m", limits=Limits(0.1, 300), columns=SHARED, always=True),
)
SITE = (SheetRow("carrier_ghz", "Carrier", "GHz", limits=CARRIER, columns=SHARED, always=True), *HEIGHTS)
MODEL = (
    SheetRow("propagation", "Path loss model", holds="model", always=True),
    SheetRow.info("propagation_defaults", "Model's defaults", "", _defaults_text, hide_empty=True),
    SheetRow("los", "Line of sight", holds="text", choices=(False, True), columns=SHARED, always=True),
    SheetRow("path_loss_1km_db", "Path loss at 1 km", "dB", lambda r: _line_db(r, 1e3), read_only=True),
    SheetRow(
        "path_loss_slope_db", "Slope per decade", "dB", lambda r: _line_db(r, 1e4) - r.path_loss_1km_db, read_only=True
    ),
)
EXPONENT = SheetRow(
    "path_loss_exponent", "Path loss exponent", "", lambda r: r.path_loss_slope_db / 10.0, limits=Limits(0.5, 10)
)
SITES = (
    SheetRow("limiting", "Limiting direction", "", _limiting, columns=SHARED, style="result", read_only=True),
    SheetRow(
        "cell_range_m",
        "Cell range",
        "m",
        lambda r: least(known_cells(r, "range_m", columns=DIRECTIONS)),
        limits=Limits(1, 1e7, hint=" (in m)"),
        columns=SHARED,
        style="result",
    ),
    SheetRow(
        "site_shape", "Shape of a site's area", holds="text", choices=tuple(SITE_SHAPES), columns=SHARED, always=True
    ),
    SheetRow.info(
        "site_area_km2", "Area per site", "km2", lambda r: site_area_km2(r.cell_range_m, r.site_shape), columns=SHARED
    ),
    SheetRow(
        "service_area_km2", "Area to cover", "km2", limits=Limits(0, 1e9, open_low=True), columns=SHARED, always=True
    ),
    SheetRow(
        "sites",
        "Sites",
        "",
        lambda r: site_count(r.service_area_km2, r.site_area_km2),
        limits=COUNT,
        columns=SHARED,
        style="result",
        read_only=True,
    ),
)
RANGE_AND_SITES = (
    *MODEL,
    SheetRow("range_m", "Range", "m", lambda r: range_m(r, r.mapl_db), style="result", read_only=True),
    SheetRow.info("range_status", "Validity of the range", "", lambda r: range_status(r, r.range_m)),
    *SITES,
)
