"""A map's layers and sectors as one KMZ file, for Google Earth."""

import html
import io
import math
import zipfile
from xml.etree.ElementTree import Element, SubElement, tostring

from matplotlib.cm import ScalarMappable
from matplotlib.image import imsave

from linkmodels.plaintext import one_line
from linkmodels.units import Floats
from simulator.analyses.coverage.listed.overlay import Overlay, coloured, overlay_of, wedges
from simulator.analyses.coverage.listed.site_map import ALL_LAYERS, SiteMap
from simulator.analyses.coverage.listed.tables import CELLS
from simulator.plot_tools.style import figure_bytes, new_figure, styled
from simulator.results.cases import Row, records
from simulator.results.setting import NO_TERRAIN

_DESCRIBED = [name for name in CELLS.columns if name not in ("name", "site", "latitude", "longitude", "x_m", "y_m")]


def kmz_bytes(site_map: SiteMap) -> bytes:
    """The first layer is visible. The same map gives the same bytes."""
    root, files, overlay = (
        Element("kml", xmlns="http://www.opengis.net/kml/2.2"),
        dict[str, bytes](),
        overlay_of(site_map),
    )
    document = _add(root, "Document", name=site_map.title, description=NO_TERRAIN)
    style = SubElement(document, "Style", id="cell")
    _add(style, "LineStyle", color="ffffffff", width=1)
    _add(style, "PolyStyle", color="c01a1a1a")
    _add(style, "BalloonStyle", text="$[description]")  # by default, a balloon would show the name as HTML
    layers = _add(document, "Folder", name="Maps", open=1)
    _add(SubElement(layers, "Style"), "ListStyle", listItemType="radioFolder")
    for place, name in enumerate(site_map.layers):
        files |= _add_layer(layers, site_map, name, overlay, visibility=int(place == 0))
    sectors = _add(document, "Folder", name="Cells")
    for cell, outline in zip(records(site_map.cells), wedges(site_map), strict=True):
        _add_cell(sectors, cell, outline)
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in ({"doc.kml": tostring(root, "utf-8", xml_declaration=True)} | files).items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def _add(parent: Element, tag: str, /, **children: object) -> Element:
    """An element with a child for each keyword, in that order."""
    element = SubElement(parent, tag)
    for name, value in children.items():
        SubElement(element, name).text = one_line(str(value))
    return element


def _add_layer(parent: Element, site_map: SiteMap, name: str, overlay: Overlay, visibility: int) -> dict[str, bytes]:
    """Returns the pictures that it refers to."""
    (image, scale), label, picture = coloured(site_map, name, overlay), ALL_LAYERS[name].label, io.BytesIO()
    imsave(picture, image, format="png", pil_kwargs={"compress_level": 3})
    folder, (west, east, south, north) = _add(parent, "Folder", name=label, visibility=visibility), overlay.extent
    ground = _add(folder, "GroundOverlay", name=label, visibility=visibility, color="b4ffffff")
    _add(ground, "Icon", href=f"{name}.png")
    turn_deg = 360 if west < -180 else 0  # a box across the 180th meridian has its east beyond 180
    _add(ground, "LatLonBox", north=north, south=south, east=east + turn_deg, west=west + turn_deg)
    if scale is None:
        return {f"{name}.png": picture.getvalue()}
    legend = _add(folder, "ScreenOverlay", name="Legend", visibility=visibility)
    _add(legend, "Icon", href=f"{name}-legend.png")
    for tag, share in (("overlayXY", "0"), ("screenXY", "0.03")):
        SubElement(legend, tag, x=share, y=share, xunits="fraction", yunits="fraction")
    return {f"{name}.png": picture.getvalue(), f"{name}-legend.png": _legend(scale, label)}


def _legend(scale: ScalarMappable, label: str) -> bytes:
    with styled():
        figure = new_figure(3.2, 0.75)
        figure.set_dpi(110)
        figure.colorbar(scale, figure.add_subplot(), orientation="horizontal", label=f"{label}\nNo terrain or clutter")
        return figure_bytes(figure, "png")


def _add_cell(parent: Element, cell: Row, outline: Floats) -> None:
    lines = [f"<b>{html.escape(cell['name'])}</b>"]
    lines += [f"{name}: {cell[name]:.4g}" for name in _DESCRIBED if not math.isnan(cell[name])]
    placemark = _add(
        parent, "Placemark", name=cell["name"], Snippet="", description="<br>".join(lines), styleUrl="#cell"
    )
    corners = " ".join(f"{(east + 180) % 360 - 180:.7f},{north:.7f}" for east, north in [*outline[:-1], outline[0]])
    _add(SubElement(SubElement(placemark, "Polygon"), "outerBoundaryIs"), "LinearRing", coordinates=corners)
