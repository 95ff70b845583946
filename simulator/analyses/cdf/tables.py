"""The columns of the percentiles and of each user's terms."""

import numpy as np

from simulator.results.columns import PLACE_COLUMNS, UE_LOSS_COLUMN, Column, TableSchema

SAMPLED = {
    "coupling_gain_db": Column("dB", "Coupling gain to the serving cell."),
    "dl_sinr_db": Column("dB", "Downlink SINR."),
    "dl_sir_db": Column("dB", "Downlink SIR: `inf` where no other cell is on."),
    "ul_sinr_db": Column("dB", "Uplink SINR."),
}

METRICS = {
    "coupling_gain_db": "Coupling gain",
    "dl_sinr_db": "Downlink SINR",
    "dl_sir_db": "Downlink SIR",
    "ul_sinr_db": "Uplink SINR",
}

_RSRP = Column("dBm", "RSRP: the cell's power per subcarrier, plus the coupling gain and the SSB's array gain.")
MAIN_PERCENTILES = (5, 50, 95)

CDF = TableSchema(
    {
        "percentile": Column("%", "Share of users below the values in this row.", np.int64),
        **SAMPLED,
        "ul_target_dbm": Column("dBm", "The power control target in use, the same in each of a case's rows."),
        "rsrp_dbm": _RSRP,
    },
    sparse=True,
)
USERS = TableSchema(
    {
        **PLACE_COLUMNS,
        "user_class": Column("", "Outdoors, in a car, or in which building behind which wall.", object),
        "height_m": Column("m", "The user's height above ground."),
        "site": Column("", "Serving site, from 0.", np.int64),
        "sector": Column("", "Its sector, from 0.", np.int64),
        "distance_m": Column("m", "Ground distance to that site's nearest copy."),
        "los": Column("", "1 with line of sight to it, else 0.", np.int64),
        "antenna_gain_dbi": Column("dBi", "The sector's gain towards the user, plus the terminal's gain."),
        "feeder_loss_db": Column("dB", "Feeder loss."),
        "path_loss_db": Column("dB", "Median path loss."),
        "penetration_loss_db": Column("dB", "Penetration loss."),
        "shadowing_db": Column("dB", "Shadowing; a positive value is a loss."),
        **SAMPLED,
        **{
            f"{direction}_{name}": Column(unit, f"{word} {meaning}")
            for direction, word in (("dl", "Downlink"), ("ul", "Uplink"))
            for name, unit, meaning in (
                ("tx_power_dbm", "dBm", "transmit power."),
                ("noise_dbm", "dBm", "receiver noise."),
                ("iot_db", "dB", "noise rise."),
            )
        },
        "ue_loss_db": UE_LOSS_COLUMN,
        "scattering_loss_db": Column("dB", "Gain lost to scattering; negative where it fills a null."),
        "beam": Column("", "Serving beam, from 0.", np.int64),
        "rsrp_dbm": _RSRP,
        "cell": Column("", "In a list, the serving cell's name.", object),
        "latitude": Column("deg", "In a list with coordinates, the user's, in WGS 84."),
        "longitude": Column("deg", "Likewise."),
    },
    sparse=True,
)
