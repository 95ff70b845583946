"""The columns of the coverage."""

import numpy as np

from simulator.analyses.budget.tables import BUDGETS, CURVES
from simulator.results.columns import RANGE_COLUMN, Column, TableSchema

SPARE_COLUMNS = ("spare_db", "spare_low_db", "spare_high_db")

_AS_IN_BUDGETS = BUDGETS.columns
COVERAGE = TableSchema(
    {
        **{key: _AS_IN_BUDGETS[key] for key in ("direction", "service")},
        "user_class": Column("", "`all`, and then each class of users.", object),
        "required_sinr_db": _AS_IN_BUDGETS["required_sinr_db"],
        "served_share": Column("", "The share of these users that the service reaches."),
        "served_low": Column("", "Lower end of its 95 % confidence interval."),
        "served_high": Column("", "Upper end of that interval."),
        "edge_sinr_db": Column("dB", "SINR that the wanted share of them reaches, at one antenna."),
        "edge_rate_mbps": Column(
            "Mbit/s",
            "Bit rate at that SINR, in this service's blocks and at its target. For users' rates, see `throughput`.",
        ),
        "spare_db": Column("dB", "Extra loss on every link that the service could bear. Negative is a shortfall."),
        "spare_low_db": Column("dB", "Lower end of its 95 % confidence interval; `-inf` if it has none."),
        "spare_high_db": Column("dB", "Upper end of that interval."),
        "target_dbm": _AS_IN_BUDGETS["target_dbm"],
        "status": Column("", "`ok`, `extrapolated`, `unreachable` (no power would do) or `too few users`.", object),
        "sample_users": Column("", "Users sampled in this class.", np.int64),
        **{
            key: _AS_IN_BUDGETS[key]
            for key in ("kind", "service_reliability", "required_sinr_from", "threshold_sinr_db")
        },
        **{key: _AS_IN_BUDGETS[key] for key in ("rate_mbps", "time_share", "bandwidth_hz", "tilt_deg")},
        "isd_m": Column("m", "The study's inter-site distance."),
        "range_m": RANGE_COLUMN,
        "path_loss_db": CURVES.columns["path_loss_db"],
        "tx_power_dbm": Column("dBm", "Full transmit power."),
        **{key: _AS_IN_BUDGETS[key] for key in ("antenna_gain_dbi", "array_gain_db", "feeder_loss_db", "ue_loss_db")},
        "penetration_loss_db": Column(
            "dB", "Mean penetration loss of the class; for `all`, of the class that has the most."
        ),
        "margin_db": Column("dB", "What makes the budget's terms, less the path loss, add up to `spare_db`."),
        "noise_dbm": _AS_IN_BUDGETS["noise_dbm"],
        "iot_db": Column("dB", "The edge users' mean noise rise, with the spare loss on every link."),
        **{key: _AS_IN_BUDGETS[key] for key in ("implementation_margin_db", "harq_gain_db", "scattering_loss_db")},
        **{key: _AS_IN_BUDGETS[key] for key in ("resource_blocks", "p0_dbm", "alpha")},
        "edge_sinr_half_width_db": Column("dB", "Half-width of the edge SINR's 95 % confidence interval."),
    }
)


THROUGHPUT = TableSchema(
    {
        "direction": _AS_IN_BUDGETS["direction"],
        "user_class": COVERAGE.columns["user_class"],
        "edge_mbps": Column(
            "Mbit/s", "The rate that the study's `reliability` of these users reaches, each alone in its cell."
        ),
        "median_mbps": Column("Mbit/s", "The median of those rates."),
        "mean_mbps": Column(
            "Mbit/s", "Their mean. In the downlink, that of all users is the cell's throughput under round robin."
        ),
        "no_data_share": Column("", "The share of these users below `min_sinr_db`. Their rate counts as 0."),
        "load": Column("", "The load of the other cells."),
        "sample_users": COVERAGE.columns["sample_users"],
    }
)


LOADS = TableSchema(
    {
        "direction": _AS_IN_BUDGETS["direction"],
        "traffic_mbps_per_km2": Column("Mbit/s/km2", "The busy hour's traffic."),
        "cell_traffic_mbps": Column("Mbit/s", "That of one cell."),
        "load": Column("", "The load that it causes, up to 1. Coverage and throughput are at this load."),
        "offered_load": Column("", "The same, or above 1 if the cell cannot carry its traffic."),
        "offered_half_width": Column("", "Half-width of its 95 % confidence interval."),
        "no_data_share": Column("", "The share of users below `min_sinr_db`, whose traffic is not in the load."),
    }
)
