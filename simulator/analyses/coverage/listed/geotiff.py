"""A map's layers as GeoTIFF files."""

import numpy as np
from rasterio.io import MemoryFile

from simulator.analyses.coverage.listed.overlay import geotransform
from simulator.analyses.coverage.listed.site_map import ALL_LAYERS, BEST_SERVER, SiteMap
from simulator.results.setting import NO_TERRAIN


def geotiff_bytes(site_map: SiteMap, name: str) -> bytes:
    """One layer with the values that are stored, in the frame in which it was simulated."""
    raster, layer = site_map.layers[name], ALL_LAYERS[name]
    values, nodata = (np.nan_to_num(raster, nan=-1).astype(np.int32), -1) if name == BEST_SERVER else (raster, np.nan)
    rows, columns = values.shape
    grid = {"height": rows, "width": columns, "crs": site_map.crs or None, "transform": geotransform(site_map)}
    with MemoryFile() as memory:
        with memory.open(
            driver="GTiff", count=1, dtype=values.dtype, nodata=nodata, compress="deflate", **grid
        ) as file:
            file.write(values, 1)
            file.set_band_description(1, layer.label if layer.scale == 1 else f"{layer.title}, as a fraction")
            file.update_tags(TIFFTAG_IMAGEDESCRIPTION=f"{layer.title}. {NO_TERRAIN}")
        return bytes(memory.read())
