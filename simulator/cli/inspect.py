"""`imtsim inspect`: what is read from a link curve or an antenna file."""

import textwrap
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from linkmodels.antennas.beam import main_beam
from linkmodels.antennas.cuts import TabulatedAntenna
from linkmodels.errors import ChoiceError, InputError
from linkmodels.files.curves import CURVE_CHOICES, curves_on_offer, read_link_curve
from linkmodels.files.patterns import UNREAD, is_pattern_file, patterns_on_offer, read_pattern
from linkmodels.files.text import expand_home, locate
from linkmodels.link_curve import QUANTITIES, LinkCurve
from linkmodels.plaintext import one_line
from simulator.cli.ending import say
from simulator.cli.named_files import figure_file, write_files

if TYPE_CHECKING:
    from matplotlib.figure import Figure

ERROR_RATES = (0.1, 0.01)
_ANTENNA_SUFFIXES = (".msi", ".pln", ".pafx", ".adf", ".ant", *UNREAD)  # if damaged, these are still no link curves
LABEL_WIDTH, WIDTH = 22, 110
MOST_CHOICES = 20  # about a screen


def inspect_file(name: str, choices: Mapping[str, Any], picture: Path | None, *, overwrite: bool) -> None:
    """Prints what the file offers, and what it gives with these choices: the readers' arguments, or None."""
    path = locate(name)
    is_antenna, given = (
        is_pattern_file(path) or path.suffix.lower() in _ANTENNA_SUFFIXES,
        {key: value for key, value in choices.items() if value is not None},
    )
    kind = "an antenna file" if is_antenna else "a link curve"
    if foreign := [key for key in given if (key in CURVE_CHOICES) == is_antenna]:
        raise InputError(f"{path}: {_option(foreign[0])} does not apply, as this is read as {kind}.")
    try:
        offers = {"entry": patterns_on_offer(path)} if is_antenna else curves_on_offer(path, sheet=given.get("sheet"))
        content = read_pattern(path, **given) if is_antenna else read_link_curve(path, **given)
    except ChoiceError as error:
        if picture or error.argument in given:
            raise InputError(error.worded(_option(error.argument))) from None
        lines = [("To read it", f"{error.problem} Choose with {_option(error.argument)}.")]
        _print(f"{path.name}: {kind}", [*_offer_lines(offers | {error.argument: list(error.choices)}), *lines])
        return
    files = {expand_home(picture): figure_file(picture, lambda: _figure(content))} if picture else {}
    write_files(files, overwrite=overwrite)
    read = _curve_lines(content) if isinstance(content, LinkCurve) else _pattern_lines(content)
    _print(f"{path.name}: {kind}", [*_offer_lines(offers), *read, *(("Note", note) for note in content.notes)])
    for written in files:
        say(f"Wrote {written}")


def _option(argument: str) -> str:
    return f"--{argument.replace('_', '-')}"


def _offer_lines(offers: Mapping[str, list[str]]) -> Iterator[tuple[str, str]]:
    for argument, choices in offers.items():
        more = [f"... and {len(choices) - MOST_CHOICES:,} more"] if len(choices) > MOST_CHOICES else []
        for index, text in enumerate([*choices[:MOST_CHOICES], *more]):
            yield f"On offer: {_option(argument)}" if index == 0 else "", text


def _curve_lines(curve: LinkCurve) -> Iterator[tuple[str, str]]:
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


def _pattern_lines(antenna: TabulatedAntenna) -> Iterator[tuple[str, str]]:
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


def _figure(content: LinkCurve | TabulatedAntenna) -> "Figure":
    from simulator.plot.input_files import link_curve_figure, pattern_figure  # only a picture needs matplotlib

    return link_curve_figure(content) if isinstance(content, LinkCurve) else pattern_figure(content)


def _print(title: str, lines: list[tuple[str, str]]) -> None:
    print(one_line(title))
    for label, text in lines:
        lead = f"  {label:<{LABEL_WIDTH}}"
        print(textwrap.fill(one_line(text), WIDTH, initial_indent=lead, subsequent_indent=" " * len(lead)))
