"""The path loss models as straight lines in lg(distance), which a spreadsheet can invert.

The lines are put together from the models' formulas. `range_rows` checks every range against the model itself, and
writes a constant where the line does not hold.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from linkmodels.propagation import PathLossModel, factory, hata, m2135, power_law, tr38901
from linkmodels.propagation import walfisch_ikegami as wi
from linkmodels.terms import only_where

Loss = Callable[[Any], Any]  # dB, of a distance in m


class LinkCells(NamedTuple):
    """A `Link` whose carrier and heights are a sheet's cells."""

    fc_ghz: Any
    h_bs_m: Any
    h_ut_m: Any


@dataclass(frozen=True)
class LossLine:
    """A model's main line, on ground or 3-D distance.

    `limit` takes the range on that line and the loss, and returns the range after the model's other branches apply.
    """

    loss_db: Loss
    on_3d: bool = False
    limit: Callable[[Any, Any], Any] = lambda range_m, loss_db: range_m


def line_range_m(loss_db: Any, loss_1km_db: Any, slope_db: Any) -> Any:
    """The distance at which a line with this slope per decade reaches the loss."""
    return 1000.0 * 10.0 ** ((loss_db - loss_1km_db) / slope_db)


def _inverse(line: Loss, loss_db: Any) -> Any:
    return line_range_m(loss_db, line(1e3), line(1e4) - line(1e3))


def _floored(line: Loss, *floors: Loss, on_3d: bool) -> LossLine:
    """The line whose loss is the maximum of `line` and its floors."""

    def limit(range_m: Any, loss_db: Any) -> Any:
        for floor in floors:
            range_m = np.minimum(range_m, _inverse(floor, loss_db))
        return range_m

    return LossLine(line, on_3d, limit)


def _hata(model: Any, link: LinkCells, los: bool) -> LossLine:
    return LossLine(partial(model.formula_db, link=link))


def _walfisch_ikegami(model: Any, link: LinkCells, los: bool) -> LossLine:
    f_mhz, roof_m = 1e3 * link.fc_ghz, model.building_height_m
    if los:
        return LossLine(lambda d_m: wi.street_canyon_db(d_m / 1e3, f_mhz))
    last_roof_db = wi.roof_to_street_db(f_mhz, roof_m - link.h_ut_m, model.street_width_m, model.street_angle_deg)
    rows = {"roof_m": roof_m, "separation_m": model.building_separation_m, "above_roof_m": 0.0}
    mast_db = 18.0 * np.log10(1.0 + np.maximum(link.h_bs_m - roof_m, 0.0))

    def basic(d_m: Any) -> Any:
        return wi.basic_db(d_m / 1e3, f_mhz)

    def line(d_m: Any) -> Any:
        rows_db = wi.multiscreen_db(d_m / 1e3, f_mhz, metropolitan=model.area in ("large-city", "metropolitan"), **rows)
        return basic(d_m) + last_roof_db + rows_db - mast_db

    above = _floored(line, basic, on_3d=False).limit
    return LossLine(line, limit=lambda d_m, loss_db: only_where(link.h_bs_m >= roof_m, above(d_m, loss_db)))


def _log_distance(model: Any, link: LinkCells, los: bool) -> LossLine:
    start_m, start_db = model.reference_distance_m, model.reference_loss_db
    start_db = power_law.free_space_db(start_m, link.fc_ghz) if start_db is None else start_db
    return LossLine(lambda d_m: power_law.log_distance_db(d_m, model.exponent, start_m, start_db))


def _m2135_urban(model: Any, link: LinkCells, los: bool) -> LossLine:
    if not los:
        micro = isinstance(model, m2135.M2135UMi)
        return LossLine(
            partial(m2135.umi_nlos_db, fc_ghz=link.fc_ghz) if micro else partial(model.formula_db, link=link)
        )
    heights_m = m2135.effective_heights_m(link)
    breakpoint_m = m2135.urban_breakpoint_m(link.fc_ghz, *heights_m)
    near = partial(m2135.urban_near_los_db, fc_ghz=link.fc_ghz)
    return LossLine(
        lambda d_m: m2135.urban_far_los_db(d_m, link.fc_ghz, *heights_m),
        limit=lambda d_m, loss_db: np.minimum(np.maximum(d_m, breakpoint_m), _inverse(near, loss_db)),
    )


def _rural(model: Any, link: LinkCells, los: bool) -> LossLine:
    floored = isinstance(model, tr38901.TR38901RMa)
    on_3d = floored or isinstance(model, tr38901.TR38901SMa)
    if not los and not floored:
        return LossLine(partial(model.formula_db, link=link), on_3d)
    breakpoint_m = m2135.rural_breakpoint_m(*link)

    def far(d_m: Any) -> Any:
        return m2135.rural_far_los_db(d_m, link.fc_ghz, model.building_height_m, breakpoint_m)

    def limit(d_m: Any, loss_db: Any) -> Any:
        # Before the breakpoint the LoS loss has a term in d itself, and no inverse.
        near_db = m2135.rural_near_los_db(np.minimum(d_m, breakpoint_m), link.fc_ghz, model.building_height_m)
        floor_m = np.maximum(line_range_m(loss_db, far(1e3), 40.0), breakpoint_m)
        return only_where(near_db <= loss_db, np.minimum(d_m, floor_m))

    if los:
        return LossLine(far, on_3d, lambda d_m, _: only_where(d_m >= breakpoint_m, d_m))
    return LossLine(lambda d_m: model.formula_db(d_m, link) - model.nlos_gain_db, True, limit)


def _tr38901_urban(model: Any, link: LinkCells, los: bool) -> LossLine:
    near_db, far_db, nlos_db = model.formulas
    breakpoint_m = m2135.urban_breakpoint_m(link.fc_ghz, *m2135.effective_heights_m(link, 0.0))
    lines: list[Loss] = [
        lambda d_m: nlos_db(d_m, link.fc_ghz, link.h_ut_m),
        lambda d_m: far_db(d_m, link.fc_ghz, np.hypot(breakpoint_m, link.h_bs_m - link.h_ut_m)),
        lambda d_m: near_db(d_m, link.fc_ghz),
    ]
    return _floored(*(lines[1:] if los else lines), on_3d=True)


def _m2135_indoor(model: Any, link: LinkCells, los: bool) -> LossLine:
    return LossLine(partial(m2135.inh_los_db if los else m2135.inh_nlos_db, fc_ghz=link.fc_ghz))


def _tr38901_indoor(model: Any, link: LinkCells, los: bool) -> LossLine:
    lines = [partial(loss_db, fc_ghz=link.fc_ghz) for loss_db in (tr38901.inh_nlos_db, tr38901.inh_los_db)]
    return _floored(*(lines[1:] if los else lines), on_3d=True)


def _factory(model: Any, link: LinkCells, los: bool) -> LossLine:
    lines = (factory.LOS,) if los else model.nlos_lines
    return _floored(*(partial(line.loss_db, fc_ghz=link.fc_ghz) for line in lines), on_3d=True)


_LINES: dict[type, Callable[[Any, LinkCells, bool], LossLine]] = {
    hata.OkumuraHata: _hata,
    hata.Cost231Hata: _hata,
    hata.StandardMacrocell: _hata,
    wi.WalfischIkegami: _walfisch_ikegami,
    power_law.LogDistance: _log_distance,
    power_law.FreeSpace: lambda _, link, los: LossLine(
        partial(power_law.free_space_db, fc_ghz=link.fc_ghz), on_3d=True
    ),
    m2135.M2135InH: _m2135_indoor,
    m2135.M2135UMi: _m2135_urban,
    m2135.M2135UMa: _m2135_urban,
    m2135.M2135SMa: _rural,
    m2135.M2135RMa: _rural,
    tr38901.TR38901RMa: _rural,
    tr38901.TR38901LMLC: _rural,
    tr38901.TR38901SMa: _rural,
    tr38901.TR38901UMa: _tr38901_urban,
    tr38901.TR38901UMi: _tr38901_urban,
    tr38901.TR38901InH: _tr38901_indoor,
    factory.TR38901InFSL: _factory,
    factory.TR38901InFDL: _factory,
    factory.TR38901InFSH: _factory,
    factory.TR38901InFDH: _factory,
    factory.TR38901InFHH: _factory,
}


def line_of(model: PathLossModel, link: LinkCells, *, los: bool) -> LossLine | None:
    """The model's loss line; None for a user-defined model."""
    make = _LINES.get(type(model))
    return make(model, link, los) if make else None
