"""`imtsim inspect` on site lists and areas."""

import numpy as np
import pytest
from sample_files import saved
from typer.testing import CliRunner

from linkmodels.errors import InputError
from linkmodels.files.site_lists import read_site_list
from simulator.cli.commands import app
from simulator.plot.input_files import site_list_figure

CELLS = "name,lat,lon,azimuth,Altura,band,pattern\na,60,10,45,20,3,x\nb,60.01,10.02,omni,30,3,x\nc,60,10,0,25,7,x\n"


def inspect(*words):
    shown = CliRunner().invoke(app, ["inspect", *map(str, words)], catch_exceptions=False).stdout
    return " ".join(shown.split())


def test_a_list_shows_its_choices_and_then_its_columns(tmp_path):
    path = saved(tmp_path, "cells.csv", CELLS)
    assert "a site list On offer: --rows band=3 band=7" in inspect(path)
    shown = inspect(path, "--rows", "band=3", "--columns", "height_m=Altura", "--picture", tmp_path / "a.png")
    assert "Rows 2; sectors: 1, omnis: 1" in shown
    assert "1.1 km from west to east, and 1.1 km from south to north" in shown
    assert "height_m 'Altura': 20 to 30" in shown
    assert "Not used 'pattern'" in shown
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("--columns", "Altura"), "give NAME=HEADING"),
        (("--columns", "height_m=Hoehe"), "Set --columns height_m=HEADING to one of 'name', 'lat'"),
        (("--columns", "carrier=none"), "set --rows to 'position=valid'"),
        (("--entry", "1"), "--entry does not apply, as this is read as a site list"),
    ],
)
def test_refusals_name_the_option(tmp_path, words, message):
    with pytest.raises(InputError, match=message):
        inspect(saved(tmp_path, "cells.csv", CELLS + "d,0,0,0,25,7,x\n"), *words)


def test_an_area(tmp_path):
    path = saved(tmp_path, "a.json", '{"type": "Polygon", "coordinates": [[[0, 0], [400, 0], [400, 300]]]}')
    shown = inspect(path, "--picture", tmp_path / "a.svg")
    assert "an area Polygons 1 Holes 0 Corners 3 East 0 to 400 North 0 to 300" in shown
    assert (tmp_path / "a.svg").is_file()


def test_a_sector_at_45_degrees_is_drawn_to_the_north_east(tmp_path):
    figure = site_list_figure(read_site_list(saved(tmp_path, "cells.csv", CELLS), rows="band=3"))
    figure.draw_without_rendering()
    (axes,) = figure.axes
    (stroke,) = axes.collections[0].get_segments()
    ((right, up),) = np.diff(axes.transData.transform(stroke), axis=0)
    assert right > 0
    assert up == pytest.approx(right, rel=0.01)
