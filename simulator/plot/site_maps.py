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
    r"""Draw the maps of a list of cells, or the changes between two lists, with a panel for each layer.

    It needs the extra `maps` to be installed.

    Parameters
    ----------
    results : Results or Comparison
        Results of `simulator.coverage` with a `layout.file`, or the `simulator.compare` of two such results.
    layer : str or list of str, optional
        Layers to draw. Default: all. Results have "served_share", "rsrp_dbm", "sinr_db", "dl_rate_mbps" and
        "best_server". A comparison has "served_share_change", "rsrp_change_db", "sinr_change_db" and
        "dl_rate_change_mbps".
    environment : str, optional
        Environment to draw. It is needed only if the results have several.
    case : int, optional
        Number of the case in `results.cases`. It is needed only if several cases are left to choose from.
    pair : int, optional
        For a comparison, the number of the pair of cases. It takes the place of `environment` and `case`.
    ax : matplotlib.axes.Axes or array of Axes, optional
        Axes to draw on, one for each panel. Default: those of a new figure.

    Returns
    -------
    matplotlib.figure.Figure
        The figure.

    Raises
    ------
    InputError
        If the results have no maps.

    References
    ----------
    The manual's page on lists of cells.

    Examples
    --------
    >>> from pathlib import Path
    >>> import simulator
    >>> _ = Path("sites.csv").write_text("name,x_m,y_m\nWest,0,0\nEast,900,0\nNorth,400,800\n")
    >>> keys = {"layout.file": "sites.csv", "map.pixel_m": 50, "users": 4000, "directions": ["dl"]}
    >>> results = simulator.coverage("uma", keys)
    >>> simulator.plot.maps(results, layer=["rsrp_dbm", "best_server"]).savefig("maps.png")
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
