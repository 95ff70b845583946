"""How a study key and a table of keys are declared."""

from collections.abc import Iterable
from enum import Enum, auto
from typing import Any, get_args

from pydantic import BaseModel, ConfigDict, Field

from linkmodels.antennas.cuts import TabulatedAntenna
from linkmodels.link_curve import LinkCurve
from linkmodels.site_list import Area, SiteList

FILE_KINDS = (LinkCurve, TabulatedAntenna, SiteList, Area)  # what a key that names a file holds, once that is read


class Tag(Enum):
    """What a key is about. Code that treats a group of keys alike asks for a tag, and keeps no list of names."""

    LABEL = auto()  # it names or describes the study, and decides no number
    FREE_TEXT = auto()  # its letters keep their case
    SAMPLING = auto()  # it decides which users are drawn, and not what they estimate
    MEASURING = auto()  # it decides how a range is measured, and not the range
    PATH_LOSS = auto()  # it changes the path loss at a given range
    LISTED = auto()  # only some of the numbers between its limits are allowed
    BANDWIDTH = auto()
    POWER_CONTROL = auto()
    FLOOR_SIZE = auto()
    HEADING = auto()  # it names a file's column, and "none" tells the reader to take no column


def key(
    default: Any,
    text: str,
    low: float | None = None,
    high: float | None = None,
    *,
    tags: Iterable[Tag] = (),
    **lengths: Any,
) -> Any:
    """A key with its meaning, its inclusive limits and its tags. The keys of a table also have the table's tags."""
    field: Any = Field(default, description=text, ge=low, le=high, **lengths)
    field.metadata += tags
    return field


class Section(BaseModel):
    """A table of keys. Types are strict, so that `true` or "2 GHz" is never read as a number."""

    model_config = ConfigDict(frozen=True, extra="forbid", strict=True, allow_inf_nan=False)


def named_table(section: type[Section], name: str) -> type[Section] | None:
    """The table under each of the user's names, if the key holds such tables: a service's, or a kind of building's."""
    field = section.model_fields[name]
    return get_args(field.annotation)[1] if isinstance(field.default, dict) else None
