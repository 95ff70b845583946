"""The columns of the budgets and of their curves."""

import numpy as np

from simulator.analyses.budget.earlier_releases import completed_budgets
from simulator.results.columns import DIRECTION_COLUMN, ISD_COLUMN, RANGE_COLUMN, UE_LOSS_COLUMN, Column, TableSchema

_POWER = Column("dBm", "Transmit power, the mean over the edge users.")
_IOT = Column("dB", "Noise rise (I + N) / N, the mean over the edge users.")
_MARGIN = Column("dB", "Combined fading margin and handover gain.")
_TILT = Column("deg", "Downtilt in use; for an antenna file, on top of its own. Empty without a single one.")
_SCATTERING = Column("dB", "Gain lost to scattering on the serving link, the mean over the edge users.")

BUDGETS = TableSchema(
    {
        "direction": DIRECTION_COLUMN,
        "service": Column("", "The bit rate, the service's name, or `control`.", object),
        "required_sinr_db": Column("dB", "SINR that the service needs, per antenna of the link that it is stated for."),
        "tx_power_dbm": _POWER,
        "antenna_gain_dbi": Column("dBi", "Peak gain of the base station's antenna, plus the terminal's gain."),
        "feeder_loss_db": Column("dB", "Feeder loss."),
        "penetration_loss_db": Column("dB", "Mean penetration loss of the class of users that has the most."),
        "margin_db": _MARGIN,
        "noise_dbm": Column("dBm", "Receiver noise over the occupied bandwidth."),
        "iot_db": _IOT,
        "mapl_db": Column("dB", "Maximum allowed path loss: the NLoS median at the cell range."),
        "mapl_low_db": Column("dB", "Lower end of its 95 % confidence interval."),
        "mapl_high_db": Column("dB", "Upper end of that interval."),
        "range_m": RANGE_COLUMN,
        "isd_m": ISD_COLUMN,
        "status": Column("", "`ok`, `extrapolated` (outside the model's valid distances) or `unreachable`.", object),
        "edge_sinr_db": Column("dB", "Edge SINR at that range or, if unreachable, the best found."),
        "sample_users": Column(
            "", "Users dropped at the better sampled of the two ranges round the crossing.", np.int64
        ),
        "rate_mbps": Column("Mbit/s", "The service's bit rate, if it has one."),
        "error_rate": Column("", "Its target block error rate, if given."),
        "bandwidth_hz": Column("Hz", "Occupied bandwidth."),
        "noise_figure_db": Column("dB", "Receiver noise figure."),
        "ue_antenna_gain_dbi": Column("dBi", "The terminal's part of `antenna_gain_dbi`."),
        "shadowing_sigma_db": Column("dB", "Root sum of squares of that class's NLoS and penetration sigmas."),
        "path_loss_exponent": Column("", "Slope of the NLoS median at the cell range, over 10 dB a decade."),
        "textbook_margin_db": Column("dB", "Area margin of a lone cell, for the same users, reliability and exponent."),
        "textbook_mapl_db": Column("dB", "MAPL at full power with that margin in place of the simulated one."),
        "textbook_range_m": Column("m", "Its range."),
        "textbook_site_ratio": Column("", "Sites that the textbook margin calls for, over those simulated."),
        "tilt_deg": _TILT,
        "worst_class": Column("", "The class of users that is served least at that range.", object),
        "worst_class_served_share": Column("", "The share of that class that is served."),
        "kind": Column("", "`data` or `control`.", object),
        "service_reliability": Column("", "The share of users that this service must reach."),
        "time_share": Column("", "Its share of the time."),
        "required_sinr_from": Column("", "`study`, `curve`, `formula`, or `example` for a preset's stand-in.", object),
        "array_gain_db": Column("dB", "Gain of precoding or combining, for the wanted signal alone."),
        "harq_gain_db": Column("dB", "HARQ gain."),
        "implementation_margin_db": Column("dB", "Implementation margin."),
        "threshold_sinr_db": Column("dB", "The edge SINR that it takes: that required, net of gains and margin."),
        "ue_loss_db": UE_LOSS_COLUMN,
        "mil_db": Column("dB", "Maximum isotropic loss: MAPL, margin, and the penetration and scattering losses."),
        "mcl_db": Column("dB", "Maximum coupling loss, between the connectors. It holds the array gain."),
        "scattering_loss_db": _SCATTERING,
        "resource_blocks": Column("", "The service's resource blocks."),
        "p0_dbm": Column("dBm", "The uplink's P0 per 180 kHz. Empty under the published rule."),
        "alpha": Column("", "The share of the coupling loss that the uplink's power control makes up for."),
        "target_dbm": Column("dBm", "The power control target in the service's blocks. Empty at full power."),
        "min_rsrp_dbm": Column("dBm", "The RSRP at the MCL: the threshold for a drive test."),
        "mean_penetration_loss_db": Column(
            "dB", 'With `margin_form = "split"`: the mean over the users whom the reliability is about.'
        ),
        "fading_margin_db": Column(
            "dB", "Split: the margin on the nearest site without line of sight, beyond that mean."
        ),
        "handover_gain_db": Column("dB", "Split: what the choice of cell gains."),
        "los_gain_db": Column("dB", "Split: what line of sight gains on top of that."),
        "margin_rest_db": Column("dB", "Split: what is left, as the edge users are chosen by SINR and not by loss."),
        "fading_sigma_db": Column(
            "dB", "Split: the sigma of NLoS shadowing and penetration loss together, over those users."
        ),
    },
    upgrade=completed_budgets,
)
CURVES = TableSchema(
    {
        "direction": DIRECTION_COLUMN,
        "curve_load": Column("", "Load of this curve."),
        "range_m": RANGE_COLUMN,
        "isd_m": ISD_COLUMN,
        "path_loss_db": Column("dB", "NLoS median at the cell range."),
        "edge_sinr_db": Column("dB", "SINR that the wanted share of users reaches."),
        "edge_sinr_half_width_db": Column("dB", "Half-width of its 95 % confidence interval."),
        "edge_rate_mbps": Column("Mbit/s", "Bit rate at that SINR."),
        "iot_db": _IOT,
        "margin_db": _MARGIN,
        "tx_power_dbm": _POWER,
        "scattering_loss_db": _SCATTERING,
    },
    most_csv_rows=1_000_000,  # about what a spreadsheet opens
)


CHANNEL_CURVES = TableSchema(
    {"direction": DIRECTION_COLUMN, "service": BUDGETS.columns["service"], **CURVES.columns},
    most_csv_rows=CURVES.most_csv_rows,
)
