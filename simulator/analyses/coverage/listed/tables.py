"""The columns of a list's area, its cells and its maps."""

import numpy as np

from simulator.results.columns import Column, TableSchema
from simulator.results.wording import DIRECTION_NAMES

_PLACE = {"x_m": Column("m", "East, in the frame of the maps."), "y_m": Column("m", "North, likewise.")}

SITE_AREA = TableSchema(
    {
        "sites": Column("", "The list's sites.", np.int64),
        "cells": Column("", "Its cells.", np.int64),
        "area_km2": Column("km2", "The area that holds the users."),
        "served_share": Column("", "The share of users who get every service."),
        "crs": Column("", "The frame of `x_m` and `y_m`, for PROJ. Empty for a list in local metres.", object),
        "pixel_m": Column("m", "Side of a pixel, if there are maps."),
        "users_per_pixel": Column("", "Users sampled at each."),
        "pixel_sigma_db": Column("dB", "The usual sampling error of a pixel's RSRP, as a standard deviation."),
        "weakest_east": Column("", "The middle of the weakest area: its longitude, or its `x_m` in a local list."),
        "weakest_north": Column("", "Its latitude, or its `y_m`."),
        "weakest_served_share": Column("", "The chance there that every service is met."),
    }
)

CELLS = TableSchema(
    {
        "name": Column("", "The list's name. A row that stands for a site gets `/1`, `/2` and so on.", object),
        "area_share": Column("", "The share of the area's users that it serves."),
        "served_share": Column("", "The share of its users who get every service."),
        **{
            f"{direction}_{name}": Column(unit, meaning.format(word))
            for name, unit, meaning in (
                ("served_share", "", "The share who get every {} service."),
                ("mean_mbps", "Mbit/s", "Its users' mean {} rate, each alone in the cell."),
                ("load", "", "Its {} load: the study's, or that of its traffic. Above 1 it is overloaded."),
                ("load_half_width", "", "With {} traffic, the half-width of that load's 95 % interval."),
            )
            for direction, word in DIRECTION_NAMES.items()
        },
        "sample_users": Column("", "The sampled users that it serves.", np.int64),
        "site": Column("", "The list's name of its site.", object),
        "latitude": Column("deg", "WGS 84."),
        "longitude": Column("deg", "WGS 84."),
        **_PLACE,
        "azimuth_deg": Column("deg", "Clockwise from true north. Empty for an omni."),
        "height_m": Column("m", "Above ground. This and the rest are as simulated."),
        "tilt_deg": Column("deg", "Electrical downtilt."),
        "mechanical_tilt_deg": Column("deg", "Mechanical downtilt."),
        "power_dbm": Column("dBm", "Total transmit power."),
        "gain_dbi": Column("dBi", "Peak gain of its antenna."),
        "beamwidth_deg": Column("deg", "Horizontal beamwidth, unless a file gives the pattern."),
    }
)

PIXELS = TableSchema(
    {
        **_PLACE,
        "best_server": Column(
            "", "The cell that most often serves here: its row among the case's cells, from 0.", np.int64
        ),
        "rsrp_dbm": Column("dBm", "Median RSRP of the study's users at the pixel's centre.", np.float32),
        "sinr_db": Column("dB", "Their median downlink SINR, at one antenna.", np.float32),
        "dl_rate_mbps": Column("Mbit/s", "Their median downlink rate, each alone in its cell.", np.float32),
        "served_share": Column("", "The chance that every service is met.", np.float32),
    },
    csv=False,
)
