"""The stored maps of one case as rasters, and how each layer is shown."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from simulator.analyses.coverage.listed.summary import area_of
from simulator.results.cases import FinishedCase, of_case
from simulator.results.results import Results
from simulator.results.setting import layout_text

Raster = NDArray[np.float32]  # (row from the north, column from the west); NaN outside the area


class Layer(NamedTuple):
    """What a map shows."""

    title: str
    unit: str
    colours: str  # a colour map of matplotlib
    scale: float = 1.0  # from the stored value to the unit

    @property
    def label(self) -> str:
        """The title with its unit."""
        return f"{self.title} ({self.unit})" if self.unit else self.title


BEST_SERVER = "best_server"
LAYERS = {
    "served_share": Layer("Chance that every service is met", "%", "viridis", scale=100),
    "rsrp_dbm": Layer("Median RSRP", "dBm", "viridis"),
    "sinr_db": Layer("Median downlink SINR", "dB", "viridis"),
    "dl_rate_mbps": Layer("Median downlink rate", "Mbit/s", "viridis"),
    BEST_SERVER: Layer("Best server", "", "tab20"),
}
CHANGE_LAYERS = {
    "served_share_change": Layer("Change in the chance that every service is met", "points", "RdBu", scale=100),
    "rsrp_change_db": Layer("Change in median RSRP", "dB", "RdBu"),
    "sinr_change_db": Layer("Change in median downlink SINR", "dB", "RdBu"),
    "dl_rate_change_mbps": Layer("Change in median downlink rate", "Mbit/s", "RdBu"),
}
ALL_LAYERS = LAYERS | CHANGE_LAYERS


@dataclass(frozen=True, eq=False)
class SiteMap:
    """Layers on one grid of pixels, and the cells to draw on them."""

    title: str
    crs: str  # empty for a list in local metres
    pixel_m: float
    west_m: float  # the outer edges
    north_m: float
    layers: dict[str, Raster]
    cells: pd.DataFrame  # rows of `Results.cells`

    @property
    def shape(self) -> tuple[int, ...]:
        """Rows and columns."""
        return next(iter(self.layers.values())).shape

    @property
    def extent_m(self) -> tuple[float, float, float, float]:
        """West, east, south and north."""
        rows, columns = self.shape
        return self.west_m, self.west_m + columns * self.pixel_m, self.north_m - rows * self.pixel_m, self.north_m


def site_map(results: Results, case: FinishedCase) -> SiteMap:
    """The layers that this case has."""
    area, pixels = area_of(results, case.index), of_case(results.pixels, case.index)
    pixels = pixels[["x_m", "y_m", *LAYERS]].dropna(axis="columns", how="all")
    title = f"{case.title} {layout_text(case.study)}"
    return rasterised(title, area["crs"], area["pixel_m"], pixels, of_case(results.cells, case.index))


def rasterised(title: str, crs: str, pixel_m: float, pixels: pd.DataFrame, cells: pd.DataFrame) -> SiteMap:
    """`pixels` has the centres `x_m` and `y_m`, and a column for each layer."""
    column, row = (np.floor(pixels[name].to_numpy() / pixel_m).astype(np.intp) for name in ("x_m", "y_m"))
    layers = {}
    for name in pixels.columns.drop(["x_m", "y_m"]):
        layers[name] = np.full((np.ptp(row) + 1, np.ptp(column) + 1), np.nan, np.float32)
        layers[name][row.max() - row, column - column.min()] = pixels[name]
    return SiteMap(title, crs, pixel_m, column.min() * pixel_m, (row.max() + 1) * pixel_m, layers, cells)
