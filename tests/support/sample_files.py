"""Input files made for the tests, and the ways in which people save text."""

import codecs

CURVE_ROWS = [("-5.5", "250.5"), ("0", "1125"), ("5.25", "3500"), ("10", "7200.75")]
CURVE_TEXT = "SINR (dB),Throughput (kbit/s)\n" + "".join(f"{sinr},{rate}\n" for sinr, rate in CURVE_ROWS)

# Each turns a clean file's text into bytes that mean the same.
SAVES = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "two boms": lambda text: codecs.BOM_UTF8 + text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 big-endian": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-le"),
    "utf-16 big-endian unmarked": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "code page": lambda text: ("# caf\u00e9 \u2013 5\u00b0\n" + text).encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "ctrl-z": lambda text: text.encode() + b"\x1a",
    "no last line end": lambda text: text.rstrip().encode(),
    "empty rows": lambda text: ("\n \n" + text.replace("\n", "\n\n")).encode(),
    "spaces": lambda text: text.replace("\n", " \t\n  ").encode(),
    "no-break spaces": lambda text: text.replace("\n", "\u00a0\n").encode(),
    "minus": lambda text: text.replace("-", "\u2212").encode(),
    "en dash in a code page": lambda text: text.replace("-", "\u2013").encode("cp1252"),
}


def signed(angle_deg):
    return (angle_deg + 180) % 360 - 180


def planet_text(horizontal=None, vertical=None, *, gain="15.5 dBi", angles=range(0, 360, 5)):
    """A Planet file whose cuts are functions of the file's own angle, from -180 to 180."""
    horizontal = horizontal or (lambda angle: min(12 * ((angle - 5) / 65) ** 2, 25))
    vertical = vertical or (lambda angle: min(12 * ((angle - 5) / 20) ** 2, 25))
    lines = ["NAME Panel", "FREQUENCY 1800", f"GAIN {gain}", "ELECTRICAL_TILT 5"]
    for title, cut in (("HORIZONTAL", horizontal), ("VERTICAL", vertical)):
        lines += [f"{title} {len(angles)}", *(f"{angle} {cut(signed(angle)):.3f}" for angle in angles)]
    return "\n".join(lines) + "\n"


def saved(folder, name, content):
    """The path of a new file with this text or these bytes."""
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path
