"""The rows that lead from a bit rate to a required SINR: the TDD share of time, and a user's link curve."""

from typing import Any

from linkmodels.errors import InputError
from linkmodels.sheets.evaluate import Scope
from linkmodels.sheets.rows import SHARE, Limits, SheetRow
from linkmodels.terms import solved

# The labels of the rows that choose a curve in its file.
CHOICES = {
    "link_curve_column": "Column of the link curve",
    "link_curve_rows": "Rows of the link curve",
    "link_curve_sheet": "Worksheet of the link curve",
    "link_curve_unit": "Unit of the link curve",
}
ELEMENTS = ("elements_per_s", "Data elements", "1/s")
TIME_SHARE = SheetRow(
    "time_share",
    "Share of time (TDD)",
    limits=Limits(0, 1, open_low=True, hint=SHARE.hint),
    always=True,
    hide_empty=True,
)


def on_air_rate_bps(r: Scope, prefix: str = "") -> Any:
    """The bit rate that the link must carry during its share of the time."""
    rate_bps = r[f"{prefix}rate_mbps"] * 1e6
    return rate_bps / r.time_share if r.defines("time_share") and r.has("time_share") else rate_bps


def curve_sinr_db(r: Scope, prefix: str = "") -> Any:
    """The SINR at which the curve `{prefix}link_curve` reaches `{prefix}error_rate` or `{prefix}rate_mbps`."""
    curve = r.attached(f"{prefix}link_curve")
    key = prefix + ("error_rate" if curve.kind == "bler" else "rate_mbps")
    if not r.has(key):
        raise InputError(f"set {key}, at which to read the link curve {curve.name}.")
    for choice in filter(r.has, (prefix + choice for choice in CHOICES)):
        r[choice]  # so that it is shown
    target = r[key] if curve.kind == "bler" else on_air_rate_bps(r, prefix)
    if curve.kind == "efficiency":
        target = target / r[f"{prefix}bandwidth_hz"]
    elif curve.kind == "bits":
        target = target / _elements_per_s(r, prefix, curve.name)
    r.note(" ".join([f"Read from {curve.name}.", *curve.notes, *curve.notes_at(target.value)]))
    return solved(curve.required_sinr_db, target)


def _elements_per_s(r: Scope, prefix: str, name: str) -> Any:
    key = f"{prefix}elements_per_s"
    if not r.has(key) and r.evaluation.rows[key].formula is None:
        raise InputError(
            f"{name} counts bits per data element, so set {key}: the elements that carry data, without pilots and "
            f'control. If it counts bit/s/Hz of the whole bandwidth, set {prefix}link_curve_unit = "bit/s/Hz".'
        )
    return r[key]
