"""What a list's answer adds: its weakest area, its loads, and the cells that need attention."""

import math

from linkmodels.plaintext import km2_text
from simulator.results.cases import FinishedCase, Row, of_case, records
from simulator.results.results import Results
from simulator.results.text_table import PLUS_MINUS, Line, TextTable, number
from simulator.results.wording import DIRECTION_NAMES, counted, joined, percent

SINGLE_POINTS = (
    "One path loss model holds for all cells. Against drive tests, such a model misses a single place by 8 to 15 dB. "
    "It tells best what an uneven layout costs, which cells overload, and what a change does."
)
SHOWN_CELLS = 5


def area_of(results: Results, case: int) -> Row:
    """The case's row of `site_area`."""
    return records(of_case(results.site_area, case))[0]


def network_text(area: Row) -> str:
    """Such as "57 cells at 19 sites over 4.1 km2"."""
    return f"{counted(area['cells'], 'cell')} at {counted(area['sites'], 'site')} over {km2_text(area['area_km2'])}"


def area_sentences(results: Results, case: FinishedCase) -> str:
    """Who gets every service, and where fewest do."""
    area = area_of(results, case.index)
    text = f" {100 * area['served_share']:.1f} % of users get all services at once."
    if area["weakest_served_share"] < case.study.reliability:
        east, north = area["weakest_east"], area["weakest_north"]
        place = f"latitude {north:.4f}, longitude {east:.4f}" if area["crs"] else f"x = {east:.0f} m, y = {north:.0f} m"
        text += f" The weakest area, with {100 * area['weakest_served_share']:.0f} %, is around {place}."
    return text


def load_texts(results: Results, case: FinishedCase) -> tuple[str, str]:
    """A sentence on any overloaded cells, which leads the answer, and one on the loads."""
    cells, most, overloads, means = of_case(results.cells, case.index), case.study.traffic.max_load, [], []
    for row in records(of_case(results.loads, case.index)):
        word, loads = DIRECTION_NAMES[row["direction"]], cells[f"{row['direction']}_load"]
        if count := int((loads > 1).sum()):
            worst = f"{cells['name'].iloc[loads.argmax()]} has {loads.max():.2f} times its capacity"
            overloads.append(f"The {word} is overloaded in {counted(count, 'cell')}: {worst}. ")
        above = int((loads > most).sum())
        busy = f" ({counted(above, 'cell')} above the limit of {percent(most)})" if above else ""
        means.append(f"the {word} to {100 * row['load']:.1f} %{busy}")
    return "".join(overloads), f" On average, the traffic loads {joined(means)}." if means else ""


def cell_tables(results: Results, case: FinishedCase) -> list[TextTable]:
    """The cells with most unserved users and, with traffic, those with the highest loads."""
    cells, loaded = of_case(results.cells, case.index), of_case(results.loads, case.index)["direction"].tolist()
    unserved = (cells["area_share"] * (1 - cells["served_share"])).fillna(0)
    groups = {"Most unserved users": cells.loc[unserved.nlargest(SHOWN_CELLS).index]}
    if loaded:
        highest = cells[[f"{direction}_load" for direction in loaded]].max(axis=1)
        groups["Highest loads"] = cells.loc[highest.nlargest(SHOWN_CELLS).index]
    header = ["Cell", "Area, %", "Served, %", *(f"{direction.upper()} load, %" for direction in loaded)]
    lines = []
    for heading, rows in groups.items():
        lines.append(Line([heading], "heading"))
        lines += [Line([row["name"], *_figures(row, loaded)]) for row in records(rows)]
    note = "Served is the share of the cell's users who get every service. cells.csv has every cell."
    return [TextTable(f"{case.title}: cells to look at", header, "w" + "r" * (len(header) - 1), lines, [note])]


def _figures(row: Row, loaded: list[str]) -> list[str]:
    loads = (
        f"{100 * row[f'{direction}_load']:.0f} {PLUS_MINUS}{math.ceil(100 * row[f'{direction}_load_half_width'])}"
        for direction in loaded
    )
    return [f"{100 * row['area_share']:.3g}", number(100 * row["served_share"], 1), *loads]
