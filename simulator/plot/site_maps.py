"""The maps of a list of cells, or of the change between two."""

from matplotlib.figure import Figure

from linkmodels.errors import InputError
from simulator.analyses.compare.comparison import Comparison
from simulator.analyses.coverage.listed.site_map import site_map
from simulator.plot_tools.choices import Names, choose, choose_cases, choose_some, refuse_choices
from simulator.plot_tools.panels import UserAxes
from simulator.results.cases import FEW_CASES, of_case
from simulator.results.results import Results


def maps(
    results: Results | Comparison,
    *,
    layer: Names = None,
    environment: str | None = None,
    case: int | None = None,
    pair: int | None = None,
    ax: UserAxes = None,
) -> Figure:
    """The maps of a list of cells, from `simulator.coverage`, or their changes, from `simulator.compare`.

    `layer` is one or more of "served_share", "rsrp_dbm", "sinr_db", "dl_rate_mbps" and "best_server", by default all.
    A comparison has "served_share_change", "rsrp_change_db", "sinr_change_db" and "dl_rate_change_mbps".
    """
    if isinstance(results, Comparison):
        refuse_choices("a comparison", environment=environment, case=case)
        if not results.maps:
            raise InputError("This comparison has no maps: it needs two lists of cells with maps of one area.")
        found = results.maps[choose("pair", pair, results.maps)]
    else:
        refuse_choices("a map of results", pair=pair)
        (chosen,) = choose_cases(results, "coverage", "coverage", environment, case)
        if of_case(results.pixels, chosen.index).empty:
            raise InputError(
                f"These results hold no maps of {chosen.title}. Maps need a layout.file, map.enabled, and at most "
                f"{FEW_CASES} cases."
            )
        found = site_map(results, chosen)
    from simulator.analyses.coverage.listed.map_figure import draw_map  # it needs the extra `maps`

    return draw_map(found, choose_some("layer", layer, found.layers), ax)
