"""Budget rows and curves from the edges of one study."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from linkmodels.units import floats
from simulator.analyses.budget.crossing import Crossing
from simulator.analyses.budget.terms import BUDGET_TERMS, mil_and_mcl
from simulator.analyses.budget.textbook import textbook_columns
from simulator.analyses.common.edge import Edge
from simulator.study import Direction, Study, radio
from simulator.study.conditions import Condition
from simulator.study.geometry import isd_per_range
from simulator.study.population import class_shares, mean_penetration_db, street_exposure, total_sigma_db, worst_class
from simulator.study.rsrp import rsrp_at_no_loss_dbm
from simulator.study.services import Requirement, rate_mbps, service_rates_mbps


class BudgetTerms:
    """Writes edges in the terms of a link budget, so that each adds up to its reference path loss."""

    def __init__(self, study: Study) -> None:
        self.study, model = study, radio.path_loss_model(study)
        self._street, self._worst = street_exposure(study, model), worst_class(study, model)
        self._loss_db = self._street.reference_loss_db
        self._fixed = {
            "antenna_gain_dbi": radio.antenna(study, 1.0).peak_gain_dbi + study.ue.gain_dbi,
            "feeder_loss_db": study.bs.feeder_loss_db,
            "ue_loss_db": study.ue.loss_db,
            "penetration_loss_db": mean_penetration_db(study, self._worst),
        }

    def curve_rows(self, condition: Condition, edges: Sequence[Edge]) -> Iterator[dict[str, Any]]:
        """The points of one curve, with the direction's bit rate."""
        study, direction = self.study, condition.direction
        ranges_m, full_dbm = [10**edge.lg_range for edge in edges], radio.full_power_dbm(study, direction)
        losses_db = self._street.loss_db(floats(ranges_m), los=False).tolist()
        rates_mbps = rate_mbps(study, direction, [edge.sinr_db for edge in edges]).tolist()
        fixed_gain_db = sum(BUDGET_TERMS[key].sign * value for key, value in self._fixed.items())
        for edge, range_m, path_loss_db, edge_rate_mbps in zip(edges, ranges_m, losses_db, rates_mbps, strict=True):
            iot_db, power_dbm, at_full_power = edge.edge_users(full_dbm)
            lost_db = edge.scattering_loss_db(at_full_power=at_full_power)
            edge_gain_db = edge.sinr_db + condition.noise_dbm + iot_db - power_dbm
            yield {
                "direction": direction,
                "curve_load": condition.load,
                "range_m": range_m,
                "isd_m": range_m * isd_per_range(study.layout),
                "path_loss_db": path_loss_db,
                "edge_sinr_db": edge.sinr_db,
                "edge_sinr_half_width_db": edge.half_width_db,
                "edge_rate_mbps": edge_rate_mbps,
                "iot_db": iot_db,
                "margin_db": fixed_gain_db - path_loss_db - lost_db - edge_gain_db,
                "scattering_loss_db": lost_db,
                "tx_power_dbm": power_dbm,
            }

    def channel_curve_rows(
        self, condition: Condition, requirement: Requirement, edges: Sequence[Edge]
    ) -> Iterator[dict[str, Any]]:
        """The points of one service's curve, with the bit rate and the power in its blocks."""
        study, direction = self.study, condition.direction
        rates_mbps = service_rates_mbps(study, direction, requirement, [edge.sinr_db for edge in edges])
        for row, edge_rate_mbps in zip(self.curve_rows(condition, edges), rates_mbps.tolist(), strict=True):
            if direction == "dl":
                row["tx_power_dbm"] = radio.full_power_dbm(study, "dl", requirement.resources.blocks)
            yield row | {"service": requirement.name, "edge_rate_mbps": edge_rate_mbps}

    def service_columns(self, direction: Direction, requirement: Requirement) -> dict[str, Any]:
        """What a service's budget has at any range, at full power."""
        study, allocation = self.study, requirement.resources
        return self._fixed | {
            "direction": direction,
            "service": requirement.name,
            "kind": requirement.kind,
            "required_sinr_db": requirement.sinr_db,
            "required_sinr_from": requirement.required.source,
            "threshold_sinr_db": requirement.threshold_db,
            "rate_mbps": requirement.rate_mbps,
            "error_rate": requirement.error_rate,
            "service_reliability": allocation.reliability,
            "time_share": allocation.time_share,
            "array_gain_db": allocation.array_gain_db,
            "harq_gain_db": allocation.harq_gain_db,
            "implementation_margin_db": allocation.implementation_margin_db,
            "tx_power_dbm": radio.full_power_dbm(study, direction, allocation.blocks),
            "noise_dbm": radio.noise_dbm(study, direction, allocation.blocks),
            "bandwidth_hz": radio.bandwidth_hz(study, direction, allocation.blocks),
            "noise_figure_db": radio.noise_figure_db(study, direction),
            "ue_antenna_gain_dbi": study.ue.gain_dbi,
            "resource_blocks": allocation.blocks,
            "p0_dbm": radio.open_loop_p0_dbm(study) if direction == "ul" else None,
            "alpha": study.ul.alpha if direction == "ul" and study.ul.power_control else None,
        }

    def budget_row(self, condition: Condition, requirement: Requirement, crossing: Crossing) -> dict[str, Any]:
        """One budget. An unreachable one lacks the figures that belong to a range."""
        study, direction, edge = self.study, condition.direction, crossing.edge
        row, range_m = self.service_columns(direction, requirement), 10**edge.lg_range
        full_power_dbm = row["tx_power_dbm"]
        row |= {
            "status": "unreachable",
            "edge_sinr_db": edge.sinr_db,
            "sample_users": edge.point.users,
            "shadowing_sigma_db": total_sigma_db(self._worst, range_m),
            "tilt_deg": radio.tilt_deg(study, range_m),
            "worst_class": "",
            "target_dbm": edge.target_dbm if direction == "ul" else None,
        }
        if crossing.lg_interval is None:
            return row
        [point], served = self.curve_rows(condition, [edge]), edge.served_shares
        row |= {key: point[key] for key in ("margin_db", "scattering_loss_db", "iot_db", "range_m", "isd_m")}
        row |= {
            "tx_power_dbm": point["tx_power_dbm"] if direction == "ul" else full_power_dbm,
            "mapl_db": point["path_loss_db"],
            "mapl_low_db": self._loss_db(10 ** crossing.lg_interval[0]),
            "mapl_high_db": self._loss_db(10 ** crossing.lg_interval[1]),
            "status": "extrapolated" if self._street.model.distance_notes(range_m, self._street.link) else "ok",
            "path_loss_exponent": 10 * (self._loss_db(range_m * 10**0.005) - self._loss_db(range_m / 10**0.005)),
            "worst_class": list(class_shares(study))[np.nanargmin(served)],
            "worst_class_served_share": np.nanmin(served),
        }
        row |= mil_and_mcl(row) | textbook_columns(study, row, full_power_dbm)
        return row | {"min_rsrp_dbm": rsrp_at_no_loss_dbm(study) - row["mcl_db"]}
