"""The words and numbers that every sentence, table and figure writes in the same way."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from simulator.study.services import service_label

DIRECTION_NAMES = {"dl": "downlink", "ul": "uplink"}

UNREACHABLE = "unreachable"


def service_name(row: Mapping[str, Any]) -> str:
    """Such as "PUSCH (1 Mbit/s)"."""
    return service_label(row["service"], row.get("rate_mbps"))


def channel_name(row: Mapping[str, Any]) -> str:
    """Such as "UL PUSCH (1 Mbit/s)"."""
    return f"{row['direction'].upper()} {service_name(row)}"


def metres(value_m: float) -> str:
    """A distance for reading."""
    return f"{value_m:,.0f}" if value_m >= 99.95 else f"{value_m:.1f}"


def percent(share: float) -> str:
    """Such as "95 %"."""
    return f"{100 * share:.6g} %"


def swept_text(value: Any) -> str:
    """A swept value as a study file would give it, without quotes."""
    return str(value).lower() if isinstance(value, bool | np.bool_) else str(value)


def value_text(value: Any) -> str:
    """A key's value, the same for 1 and 1.0. A derived number, with all its digits, is rounded."""
    if isinstance(value, float) and len(repr(value)) > 14:
        return f"{value:.6g}"
    return swept_text(value).removesuffix(".0" if isinstance(value, float) else "")


def counted(count: int, noun: str) -> str:
    """Such as "1 case" or "1,200 cases"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def joined(texts: Sequence[str]) -> str:
    """Such as "a, b and c"."""
    return " and ".join(filter(None, [", ".join(texts[:-1]), texts[-1]]))
