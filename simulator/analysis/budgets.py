"""Budget rows and curves from the edges of one study."""

import itertools
import math
from collections.abc import Iterator
from typing import Any

from linkmodels.errors import InputError
from linkmodels.margins import area_margin_db
from simulator.analysis.edge import Edge, half_width
from simulator.analysis.search import Crossing
from simulator.study import Direction, Study, radio
from simulator.study.geometry import isd_per_range
from simulator.study.population import mean_penetration_db, street_exposure, total_sigma_db, worst_class
from simulator.study.services import Need, rate_mbps

Row = dict[str, Any]

HOLE_REACH = 0.7  # decades: a hole at a fifth of the range or less would not be built
NEAR_MISS_DB = 1.0
WIDE_DB = 3.0  # a fixed sample whose interval is wider than this gets a warning


def _shape_notes(crossing: Crossing, target_db: float) -> Iterator[str]:
    """Where the curve is not the usual falling one, the largest range is not the whole story."""
    found = crossing.edge.lg_range
    shorter = [edge for edge in crossing.curve if found - HOLE_REACH < edge.lg_range < found]
    if holes := [edge for edge in shorter if edge.sinr_db + 2 * half_width(edge.batch_sinr_db) < target_db]:
        worst = min(holes, key=lambda edge: edge.sinr_db)
        short_db = target_db - worst.sinr_db
        yield f"is not met at every shorter range: at {10**worst.lg_range:,.0f} m it is {short_db:.1f} dB short."
    longer = [edge for edge in crossing.curve if edge.lg_range > found]
    for dip, edge in itertools.combinations(longer, 2):
        if edge.sinr_db > max(target_db - NEAR_MISS_DB, dip.sinr_db + 3 * float(half_width(dip.batch_sinr_db))):
            yield f"is almost met again at {10**edge.lg_range:,.0f} m, so a small change can move its MAPL far."
            return


class Ledger:
    """Writes edges in the terms of a link budget, so that each adds up to its reference path loss."""

    def __init__(self, study: Study) -> None:
        self.study, model = study, radio.path_loss_model(study)
        self._street, self._worst = street_exposure(study, model), worst_class(study, model)
        self._loss_db = self._street.reference_loss_db
        self._fixed = {
            "antenna_gain_dbi": radio.antenna(study, 1.0).peak_gain_dbi + study.ue.gain_dbi,
            "feeder_loss_db": study.bs.feeder_loss_db,
            "penetration_loss_db": mean_penetration_db(study, self._worst),
        }
        self._noise_dbm = {direction: radio.noise_dbm(study, direction) for direction in study.directions}

    def curve_row(self, direction: Direction, load: float, edge: Edge) -> Row:
        """One point of the curves."""
        range_m, fixed = 10**edge.lg_range, self._fixed
        iot_db, power_dbm, _ = edge.edge_users(radio.full_power_dbm(self.study, direction))
        path_loss_db = self._loss_db(range_m)
        reference_gain_db = (
            fixed["antenna_gain_dbi"] - fixed["feeder_loss_db"] - fixed["penetration_loss_db"] - path_loss_db
        )
        edge_gain_db = edge.sinr_db + self._noise_dbm[direction] + iot_db - power_dbm
        return {
            "direction": direction,
            "curve_load": load,
            "range_m": range_m,
            "isd_m": range_m * isd_per_range(self.study.layout),
            "path_loss_db": path_loss_db,
            "edge_sinr_db": edge.sinr_db,
            "edge_sinr_half_width_db": float(half_width(edge.batch_sinr_db)),
            "edge_rate_mbps": float(rate_mbps(self.study, direction, edge.sinr_db)),
            "iot_db": iot_db,
            "margin_db": reference_gain_db - edge_gain_db,
            "tx_power_dbm": power_dbm,
        }

    def budget_row(self, direction: Direction, need: Need, crossing: Crossing) -> Row:
        """One budget. An unreachable one lacks the figures that belong to a range."""
        study, edge = self.study, crossing.edge
        row = self._fixed | {
            "direction": direction,
            "service": need.name,
            "required_sinr_db": need.sinr_db,
            "tx_power_dbm": radio.full_power_dbm(study, direction),
            "noise_dbm": self._noise_dbm[direction],
            "status": "unreachable",
            "edge_sinr_db": edge.sinr_db,
            "sample_users": edge.point.users,
            "rate_mbps": need.rate_mbps,
            "error_rate": need.error_rate,
            "bandwidth_hz": radio.bandwidth_hz(study, direction),
            "noise_figure_db": radio.noise_figure_db(study, direction),
            "ue_antenna_gain_dbi": study.ue.gain_dbi,
            "shadowing_sigma_db": total_sigma_db(self._worst, 10**edge.lg_range),
        }
        if crossing.lg_interval is None:
            return row
        point = self.curve_row(direction, study.load, edge)
        row |= {key: point[key] for key in ("tx_power_dbm", "margin_db", "iot_db", "range_m", "isd_m")}
        row |= {
            "mapl_db": point["path_loss_db"],
            "mapl_low_db": self._loss_db(10 ** crossing.lg_interval[0]),
            "mapl_high_db": self._loss_db(10 ** crossing.lg_interval[1]),
            "status": "extrapolated"
            if self._street.model.distance_notes(point["range_m"], self._street.link)
            else "ok",
            "path_loss_exponent": (
                self._loss_db(point["range_m"] * 10**0.005) - self._loss_db(point["range_m"] / 10**0.005)
            )
            * 10,
        }
        return row | self._textbook(row)

    def warnings(self, direction: Direction, need: Need, crossing: Crossing, row: Row) -> list[str]:
        """What the reader of this budget should know."""
        name, notes = f"{direction} {need.name}", []
        if crossing.lg_interval is None:
            best = f"the best edge SINR found is {row['edge_sinr_db']:.2f} dB, and it needs {need.sinr_db:.2f} dB"
            doubt = "" if crossing.settled else f" With {row['sample_users']:,} users that is too close to be certain."
            return [f"{name} is unreachable: {best}.{doubt}"]
        known = f"MAPL lies between {row['mapl_low_db']:.2f} and {row['mapl_high_db']:.2f} dB"
        if not crossing.settled:
            wanted = f"+/-{self.study.precision_db:g} dB"
            notes.append(
                f"{name}: sampling stopped at max_users = {self.study.max_users:,}, short of {wanted}: {known}."
            )
        elif self.study.users and row["mapl_high_db"] - row["mapl_low_db"] > WIDE_DB:
            notes.append(f"{name}: {known}. Use more users.")
        if not crossing.edge.edge_users(radio.full_power_dbm(self.study, direction))[2]:
            notes.append(
                f"{name}: too few edge users are at full power, so its power, IoT and margin are those of all edge "
                "users."
            )
        return notes + [f"{name} {note}" for note in _shape_notes(crossing, need.sinr_db)]

    def _textbook(self, row: Row) -> Row:
        """The same budget at full power, with the margin of a lone omni cell in place of the simulated one."""
        try:
            margin_db = float(
                area_margin_db(self.study.reliability, row["shadowing_sigma_db"], row["path_loss_exponent"])
            )
            spare_db = radio.full_power_dbm(self.study, row["direction"]) - row["tx_power_dbm"]
            mapl_db = row["mapl_db"] + spare_db + row["margin_db"] - margin_db
            range_m = float(self._street.model.range_m(mapl_db, self._street.link))
        except InputError:  # no shadowing, or a loss that no distance gives
            return {}
        return {
            "textbook_margin_db": margin_db,
            "textbook_mapl_db": mapl_db,
            "textbook_range_m": range_m,
            "textbook_site_ratio": math.pow(row["range_m"] / range_m, 2),
        }
