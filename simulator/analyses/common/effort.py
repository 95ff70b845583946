"""How much work a case is, roughly, without running it. Only estimates of time rest on this."""

from simulator.study import Study
from simulator.study.schema import Map

# Typical of the M.2135 environments. The unit is the cost of one link, from a user to a site.
_USER_COST = 10
_RANGE_COST = 120_000
_LIST_USER_COST, _LIST_ROW_COST = 100, 30_000


def effort(study: Study, ranges: float, users: float) -> float:
    """The cost of dropping this total of users at this number of cell ranges."""
    layout = study.layout
    if layout.file:
        return float(_LIST_ROW_COST * len(layout.file.names) + users * _LIST_USER_COST)
    hexagons = 1 + 3 * layout.rings * (layout.rings + 1)
    sites = layout.floor_columns * layout.floor_rows if layout.kind == "floor" else hexagons
    return float(ranges * _RANGE_COST + users * (_USER_COST + sites))


def without_maps(study: Study) -> Study:
    """For the effort of a case that gets none."""
    return study.model_copy(update={"map": Map(enabled=False)}) if study.layout.file else study
