"""`imtsim inspect`: what is read from a link curve, an antenna file, a site list or an area."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from linkmodels.antennas.beam import main_beam
from linkmodels.antennas.cuts import TabulatedAntenna
from linkmodels.errors import ChoiceError, InputError
from linkmodels.files.areas import is_area_file, read_area
from linkmodels.files.curves import CURVE_CHOICES, curves_on_offer, read_link_curve
from linkmodels.files.patterns import UNREAD, is_pattern_file, patterns_on_offer, read_pattern
from linkmodels.files.site_lists import is_site_list, survey_site_list
from linkmodels.files.site_positions import PositionError
from linkmodels.files.text import expand_home, locate
from linkmodels.link_curve import QUANTITIES, LinkCurve
from linkmodels.site_list import Area, SiteList
from simulator.cli.ending import say
from simulator.cli.inspect_lines import Line, offer_lines, option, print_lines
from simulator.cli.inspect_sites import area_lines, list_lines, named_columns
from simulator.cli.named_files import figure_file, write_files

if TYPE_CHECKING:
    from matplotlib.figure import Figure

ERROR_RATES = (0.1, 0.01)
_ANTENNA_SUFFIXES = (".msi", ".pln", ".pafx", ".adf", ".ant", *UNREAD)  # if damaged, these are still no link curves
CURVE, ANTENNA, LIST, AREA = "a link curve", "an antenna file", "a site list", "an area"
_CHOICES = {CURVE: CURVE_CHOICES, ANTENNA: ("entry", "gain_dbi"), LIST: ("columns", "rows", "sheet"), AREA: ()}

Content = LinkCurve | TabulatedAntenna | SiteList | Area


def inspect_file(name: str, choices: Mapping[str, Any], picture: Path | None, *, overwrite: bool) -> None:
    """Prints what the file offers, and what it gives with these choices: the readers' arguments, or None."""
    path = locate(name)
    given = {key: value for key, value in choices.items() if value is not None}
    kind = _kind(path, given)
    if foreign := [key for key in given if key not in _CHOICES[kind]]:
        raise InputError(f"{path}: {option(foreign[0])} does not apply, as this is read as {kind}.")
    offers: dict[str, list[str]] = {}
    try:
        if kind in (ANTENNA, CURVE):
            offers = _offers(path, kind, given)
        content, lines = _read(path, kind, given)
    except ChoiceError as error:
        is_fault = isinstance(error, PositionError) or error.argument.startswith("columns.")
        if picture or is_fault or error.argument in given:
            raise InputError(error.worded(option(error.argument))) from None
        lines = [("To read it", f"{error.problem} Choose with {option(error.argument)}.")]
        print_lines(f"{path.name}: {kind}", [*offer_lines(offers | {error.argument: list(error.choices)}), *lines])
        return
    files = {expand_home(picture): figure_file(picture, lambda: _figure(content))} if picture else {}
    write_files(files, overwrite=overwrite)
    print_lines(f"{path.name}: {kind}", [*offer_lines(offers), *lines])
    for written in files:
        say(f"Wrote {written}")


def _kind(path: Path, given: Mapping[str, Any]) -> str:
    if path.suffix.lower() in _ANTENNA_SUFFIXES:
        return ANTENNA
    if "columns" in given:
        return LIST
    if is_pattern_file(path):  # a list may have the headings of Atoll's table of antennas too
        return LIST if is_site_list(path, surely=True) else ANTENNA
    if is_area_file(path):
        return AREA
    return LIST if given.keys().isdisjoint(("column", "unit")) and is_site_list(path) else CURVE


def _offers(path: Path, kind: str, given: Mapping[str, Any]) -> dict[str, list[str]]:
    return {"entry": patterns_on_offer(path)} if kind == ANTENNA else curves_on_offer(path, sheet=given.get("sheet"))


def _read(path: Path, kind: str, given: dict[str, Any]) -> tuple[Content, list[Line]]:
    if kind == LIST:
        columns = named_columns(given.get("columns", ()))
        survey = survey_site_list(path, columns=columns, rows=given.get("rows"), sheet=given.get("sheet"))
        return survey.site_list, list(list_lines(survey))
    if kind == AREA:
        area = read_area(path)
        return area, list(area_lines(area))
    content = read_pattern(path, **given) if kind == ANTENNA else read_link_curve(path, **given)
    lines = _curve_lines(content) if isinstance(content, LinkCurve) else _pattern_lines(content)
    return content, [*lines, *(("Note", note) for note in content.notes)]


def _curve_lines(curve: LinkCurve) -> Iterator[Line]:
    quantity, unit = QUANTITIES[curve.kind]
    yield "Read as", f"{quantity} against SINR, {len(curve.sinr_db) + len(curve.error_free_db)} points"
    for label, end in (("From", 0), ("To", -1)):
        yield label, f"{curve.values[end]:,.9g}{unit} at {curve.sinr_db[end]:g} dB"
    if curve.error_free_db:
        yield "No errors seen", f"from {curve.error_free_db[0]:g} dB"
    for error_rate in ERROR_RATES if curve.kind == "bler" else ():
        with suppress(InputError):  # the curve does not reach it
            yield f"SINR for {100 * error_rate:g} %", f"{curve.required_sinr_db(error_rate):.2f} dB"
            yield from (("Note", note) for note in curve.notes_at(error_rate))


def _pattern_lines(antenna: TabulatedAntenna) -> Iterator[Line]:
    beam = main_beam(antenna)
    yield "Name", antenna.name
    yield "Frequency", f"{antenna.frequency_mhz:g} MHz" if antenna.frequency_mhz else "not stated"
    yield "Gain", f"{antenna.peak_gain_dbi:.2f} dBi"
    for label, width_deg in (("Horizontal", beam.azimuth_beamwidth_deg), ("Vertical", beam.elevation_beamwidth_deg)):
        yield f"{label} beamwidth", "omni, within 3 dB" if width_deg is None else f"{width_deg:.1f} degrees"
    yield "Electrical tilt", f"{abs(beam.tilt_deg):.1f} degrees {'up' if beam.tilt_deg < -0.05 else 'down'}"
    if beam.azimuth_beamwidth_deg is not None:
        side = "left" if beam.azimuth_deg > 0 else "right"
        yield (
            "Peak",
            f"{abs(beam.azimuth_deg):.0f} degrees {side} of boresight" if round(beam.azimuth_deg) else "at boresight",
        )
        yield "Front to back", f"{beam.front_to_back_db:.1f} dB"


def _figure(content: Content) -> "Figure":
    from simulator.plot import input_files  # only a picture needs matplotlib

    if isinstance(content, SiteList):
        return input_files.site_list_figure(content)
    if isinstance(content, Area):
        return input_files.area_figure(content)
    if isinstance(content, LinkCurve):
        return input_files.link_curve_figure(content)
    return input_files.pattern_figure(content)
