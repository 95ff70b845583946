"""A list's maps, read back as QGIS and Google Earth would read them."""

import io
import shutil
import zipfile
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from commands import snapshot
from matplotlib import colormaps
from matplotlib.image import imread
from pyproj import Geod, Transformer
from site_lists import NOTHING_RANDOM, QUICK, on_the_globe, saved_area, saved_list

import simulator
from linkmodels import InputError
from simulator import plot
from simulator.study.record import stored_study

pytestmark = pytest.mark.filterwarnings("ignore::linkmodels.ValidityWarning")
KML = {"": "http://www.opengis.net/kml/2.2"}
PIXEL_M = 20
NAMES = ["=cmd|' /C calc'!A0", "<script>alert(1)</script> & ]]>", r"$\frac$ 基站"]
# In each hemisphere, at the edge of a UTM zone, and across the 180th meridian.
PLACES = [(17.999, 65.0123), (-70.6137, -33.4421), (179.999, -16.8321)]


def distance_m(first, second):
    return Geod(ellps="WGS84").inv(*first, *second)[2]


@pytest.fixture(scope="module", params=PLACES, ids=str)
def lone_site(request, tmp_path_factory):
    """An omni site, far off the middle of its area."""
    folder, site = tmp_path_factory.mktemp("maps"), request.param
    outline = on_the_globe([[-300, -900], [1500, -900], [1500, 400], [-300, 400]], *site)
    outline[:, 0] = np.unwrap(outline[:, 0], period=360)
    keys = saved_list(folder, longitude=site[0], latitude=site[1], azimuth_deg="omni", gain_dbi=10)
    keys |= saved_area(folder, shapely.Polygon(outline)) | NOTHING_RANDOM | QUICK | {"map.pixel_m": PIXEL_M}
    simulator.coverage("uma", keys | {"propagation.model": "free-space"}, out=folder / "out")
    return site, folder / "out"


def test_a_geotiff_has_its_strongest_pixel_at_the_site_and_the_rsrp_of_the_formula(lone_site):
    site, folder = lone_site
    with rasterio.open(folder / "maps/rsrp_dbm.tif") as file:
        rsrp_dbm, place = file.read(1, masked=True), Transformer.from_crs(4326, file.crs, always_xy=True).transform
        assert np.unravel_index(rsrp_dbm.argmax(), rsrp_dbm.shape) == file.index(*place(*site))
        assert "no terrain" in file.tags()["TIFFTAG_IMAGEDESCRIPTION"] and np.isfinite(rsrp_dbm.compressed()).all()
        [probe] = on_the_globe([[800, -600]], *site)
        # 46 dBm over 600 subcarriers, 10 dBi, 2 dB of feeder loss, and free space over 1 km at 2 GHz.
        assert rsrp_dbm[file.index(*place(*probe))] == pytest.approx(46 - 27.78 + 10 - 2 - 98.47, abs=0.13)
        assert rsrp_dbm.count() * PIXEL_M**2 == pytest.approx(1800 * 1300, rel=0.02)


def test_the_kmzs_overlay_is_brightest_at_the_site_by_its_own_coordinates(lone_site):
    site, folder = lone_site
    with zipfile.ZipFile(folder / "maps/maps.kmz") as archive:
        overlays = ElementTree.fromstring(archive.read("doc.kml")).iterfind(".//GroundOverlay", KML)
        overlay = next(found for found in overlays if "RSRP" in found.findtext("name", "", KML))
        image = imread(io.BytesIO(archive.read(overlay.findtext("Icon/href", "", KML))))
    north, south, east, west = (
        float(overlay.findtext(f"LatLonBox/{side}", "", KML)) for side in ("north", "south", "east", "west")
    )
    rows, columns = np.nonzero(np.abs(image - colormaps["viridis"](1.0)).max(axis=-1) < 0.01)
    middle = (
        west + (columns.mean() + 0.5) / image.shape[1] * (east - west),
        north - (rows.mean() + 0.5) / len(image) * (north - south),
    )
    assert distance_m(middle, site) < PIXEL_M / 2 and -180 <= west < east < west + 0.1


@pytest.fixture(scope="module")
def named(tmp_path_factory):
    folder = tmp_path_factory.mktemp("named")
    longitude, latitude = on_the_globe([[0, 0], [900, 0], [0, 800]], 8.5, 47.4).T
    keys = saved_list(folder, name=NAMES, longitude=longitude, latitude=latitude, azimuth_deg=[90, 300, 180])
    return simulator.coverage("uma", keys | QUICK | {"map.pixel_m": PIXEL_M}, out=folder / "out"), folder


def test_names_stay_text_in_the_kmz_the_page_and_the_csv(named):
    results, folder = named[0], named[1] / "out"
    with zipfile.ZipFile(folder / "maps/maps.kmz") as archive:
        marks = ElementTree.fromstring(archive.read("doc.kml")).findall(".//Placemark", KML)
    assert [mark.findtext("name", "", KML) for mark in marks] == results.cells["name"].tolist() == NAMES
    assert "<script>" not in marks[1].findtext("description", "", KML) + (folder / "report.html").read_text("utf-8")
    assert pd.read_csv(folder / "cells.csv")["name"].tolist() == ["'" + NAMES[0], *NAMES[1:]]
    corners = [text.split(",") for text in marks[0].findtext(".//coordinates", "", KML).split()]
    tip = np.array(corners[len(corners) // 2], float)
    assert Geod(ellps="WGS84").inv(8.5, 47.4, *tip)[0] == pytest.approx(90, abs=0.1)


def test_results_h5_alone_remakes_every_map(named, tmp_path):
    shutil.copy(named[1] / "out/results.h5", tmp_path)
    (named[1] / "cells.csv").unlink()
    simulator.rebuild_report(tmp_path)
    for part in ("maps", "figures"):
        before, again = (list(snapshot(folder / part).values()) for folder in (named[1] / "out", tmp_path))
        assert len(before) == 6 and sorted(before) == sorted(again)


def test_the_best_server_and_the_rate_agree_with_the_other_layers(named):
    results = named[0]
    pixels, cells = results.pixels, results.cells
    ahead_m = cells.loc[0, ["x_m", "y_m"]].to_numpy(float) + np.array([100, 15])
    assert pixels["best_server"][np.hypot(*(pixels[["x_m", "y_m"]] - ahead_m).to_numpy().T).argmin()] == 0
    dl = results.studies[0]["dl"]
    bits = dl["efficiency"] * np.log2(1 + 10 ** (pixels["sinr_db"] / 10) / dl["sinr_gap"])
    assert pixels["dl_rate_mbps"].tolist() == pytest.approx(
        (bits * 50 * dl["elements_per_block"] / 1e3).tolist(), rel=1e-4
    )


def test_the_public_figure_takes_a_choice_of_layers_and_says_what_it_lacks(named):
    assert [axes.get_title() for axes in plot.maps(named[0], layer="rsrp_dbm").axes] == ["Median RSRP"]
    assert "no terrain" in plot.maps(named[0]).get_supxlabel()
    with pytest.raises(InputError, match="give one of 'served_share'"):
        plot.maps(named[0], layer="rsrq")
    with pytest.raises(InputError, match=r"Maps need a layout\.file"):
        plot.maps(simulator.coverage("uma", {"users": 4000}))


def test_a_list_that_0_6_stored_opens_whole_with_its_antenna_file_and_area(tmp_path):
    shutil.copy(Path(__file__).parents[2] / "data/0.6/list.h5", tmp_path / "results.h5")
    results = simulator.rebuild_report(tmp_path)
    layout = stored_study(results.studies[0]).layout
    assert results.cells["name"].tolist() == ["A", "B", "C/1", "C/2", "C/3"]
    assert results.cells["dl_load"].notna().all() and results.pixels.notna().all(axis=None)
    assert layout.file.antennas[0].peak_gain_dbi == 15.5 and len(layout.area_file.polygons[0][0]) == 13
    assert len(list((tmp_path / "maps").iterdir())) == 6
