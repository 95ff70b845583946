"""Published figures, for comparison only: nothing that computes may import this."""

from pathlib import Path
from typing import Literal, NamedTuple

import pandas as pd

Name = Literal["budgets", "tr36814", "tr38901", "r1_2506406", "r19_medians", "r1_1909704", "rp180524", "sir_min"]

SOURCES: dict[Name, str] = {
    "budgets": "published LTE link budgets for the five environments of ITU-R M.2135",
    "tr36814": "3GPP TR 36.814 Figure A.2.2-1: the mean of 17 simulators, read off to about 0.2 dB",
    "tr38901": "3GPP R1-165974: company medians for TR 38.901 section 7.8.1",
    "r1_2506406": (
        "3GPP R1-2506406: the mean, least and greatest of 12 to 17 companies, at second hand from the Python package "
        "handoverlab 2.8.0"
    ),
    "r19_medians": (
        "company medians in a draft of R1-2506406's workbook, at second hand from the GitHub repository "
        "stjaeckel/quadriga-lib"
    ),
    "r1_1909704": (
        "3GPP R1-1909704: the median of four companies, at second hand from the GitHub repository "
        "stjaeckel/quadriga-lib"
    ),
    "rp180524": (
        "3GPP RP-180524, channel model B: the mean of 16 to 20 companies, at second hand from the GitHub repository "
        "HelloSYQ/NR_DL_SLS"
    ),
    "sir_min": "a published LTE planning table of the least SIR among omni sites",
}


class Known(NamedTuple):
    """A difference that we know of, and its size by quantity. It excuses no other gap."""

    note: str
    gaps_db: dict[str, float]


_INH_UPLINK = "about 2.3 dB above the published MAPL; the cause is unknown"
_INF_DL = "up to 3.3 dB low; TR 38.901 floors InF-DL's NLoS loss at InF-SL's, and the companies seem not to have"

# By (set, case, point). InF-DL's gaps are those of an independent NumPy model.
KNOWN_DIFFERENCES = {
    ("budgets", "inh ul", "1.0 Mbit/s"): Known(_INH_UPLINK, {"mapl_db": 2.3, "margin_db": -2.0}),
    ("r1_1909704", "inf-dl 3.5 GHz", "50 %"): Known(_INF_DL, {"coupling_gain_db": -1.4}),
    ("r1_1909704", "inf-dl 3.5 GHz", "90 %"): Known(_INF_DL, {"coupling_gain_db": -3.3}),
    ("r1_1909704", "inf-dl 28 GHz", "50 %"): Known(_INF_DL, {"coupling_gain_db": -1.3}),
    ("r1_1909704", "inf-dl 28 GHz", "90 %"): Known(_INF_DL, {"coupling_gain_db": -3.1}),
}


def published(name: Name) -> pd.DataFrame:
    """One set of published figures."""
    return pd.read_csv(Path(__file__).with_name(f"{name}.csv"))
