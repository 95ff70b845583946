"""What changed on the ground between two lists of cells."""

from collections.abc import Iterator

import pandas as pd

from linkmodels.plaintext import km2_text
from simulator.analyses.coverage.listed.site_map import CHANGE_LAYERS, LAYERS, SiteMap, rasterised
from simulator.analyses.coverage.listed.summary import area_of
from simulator.results.cases import Row, of_case, records
from simulator.results.results import Results
from simulator.results.setting import NO_TERRAIN
from simulator.results.wording import DIRECTION_NAMES

NOTABLE_CHANCE = 0.1
SAME_AREA = 0.01  # the relative difference of two sizes
_CHANGES = dict(zip(LAYERS, CHANGE_LAYERS, strict=False))


def list_changes(a: Results, b: Results, changes: pd.DataFrame) -> tuple[dict[int, SiteMap], list[str], list[str]]:
    """By pair, the maps of B less A. Then the sentences for the answer, and notes."""
    maps, answers, notes = {}, [], []
    pairs = records(changes.drop_duplicates("pair"))
    for pair in pairs:
        if of_case(a.site_area, pair["a_case"]).empty or of_case(b.site_area, pair["b_case"]).empty:
            continue
        first, second = area_of(a, pair["a_case"]), area_of(b, pair["b_case"])
        before, after = (100 * area["served_share"] for area in (first, second))
        sentences = [f"In B {after:.1f} % of users get all services at once, against {before:.1f} % in A."]
        if abs(second["area_km2"] / first["area_km2"] - 1) > SAME_AREA:
            notes.append(
                f"A's users are spread over {km2_text(first['area_km2'])} and B's over {km2_text(second['area_km2'])}, "
                "so the shares are not of the same users. Give both the same layout.area_file."
            )
        if (first["crs"], first["pixel_m"]) == (second["crs"], second["pixel_m"]) and len(
            pixels := _changed_pixels(a, b, pair)
        ):
            title = f"{pair['title']}: B less A"
            maps[pair["pair"]] = rasterised(
                title, first["crs"], first["pixel_m"], pixels, of_case(b.cells, pair["b_case"])
            )
            sentences.append(_ground_sentence(pixels["served_share_change"], first["pixel_m"]))
        elif first["pixel_m"] > 0 and second["pixel_m"] > 0:
            notes.append(
                "The change is not mapped, as the pixels differ. Give both the same layout.area_file and map.pixel_m."
            )
        sentences += _load_sentences(a, b, pair)
        answers.append(" ".join([f"{pair['title']}:"] * (len(pairs) > 1) + sentences))
    return maps, answers, list(dict.fromkeys(notes))


def terrain_sentences(a: Results, b: Results) -> list[str]:
    """What every answer about a list says."""
    return [NO_TERRAIN] if len(a.site_area) or len(b.site_area) else []


def _changed_pixels(a: Results, b: Results, pair: Row) -> pd.DataFrame:
    first, second = (
        of_case(results.pixels, case).set_index(["x_m", "y_m"])[list(_CHANGES)]
        for results, case in ((a, pair["a_case"]), (b, pair["b_case"]))
    )
    changed = (second - first).dropna(how="all").dropna(axis="columns", how="all")
    return changed.rename(columns=_CHANGES).reset_index()


def _ground_sentence(changes: "pd.Series[float]", pixel_m: float) -> str:
    rises, falls = (km2_text((sign * changes > NOTABLE_CHANCE).sum() * pixel_m**2 / 1e6) for sign in (1, -1))
    return f"The chance of that rises by over {100 * NOTABLE_CHANCE:g} points on {rises}, and falls as much on {falls}."


def _load_sentences(a: Results, b: Results, pair: Row) -> Iterator[str]:
    sides = (a, pair["a_case"]), (b, pair["b_case"])
    for direction in sorted(set.intersection(*(set(of_case(side.loads, case)["direction"]) for side, case in sides))):
        before, after = (of_case(side.cells, case)[f"{direction}_load"] for side, case in sides)
        text = f"The highest {DIRECTION_NAMES[direction]} load goes from {100 * before.max():.0f} % "
        text += f"to {100 * after.max():.0f} %"
        overloaded = f", and the overloaded cells from {(before > 1).sum():,} to {(after > 1).sum():,}"
        yield f"{text}{overloaded if max(before.max(), after.max()) > 1 else ''}."
