"""What the reader of a simulated budget should know."""

import itertools
from collections.abc import Iterator, Mapping
from typing import Any

from simulator.analyses.budget.crossing import Crossing
from simulator.results.wording import service_name
from simulator.study import Study, radio

HOLE_REACH = 0.7  # decades: a hole at a fifth of the range or less would not be built
NEAR_MISS_DB = 1.0
WIDE_DB = 3.0  # a fixed sample whose interval is wider than this gets a warning


def budget_warnings(study: Study, crossing: Crossing, row: Mapping[str, Any]) -> list[str]:
    """Sentences on one row of the budgets."""
    name, notes = f"{row['direction']} {service_name(row)}", []
    if crossing.lg_interval is None:
        best = f"the best edge SINR found is {row['edge_sinr_db']:.2f} dB"
        if gain_db := row["required_sinr_db"] - row["threshold_sinr_db"]:
            best += f", or {row['edge_sinr_db'] + gain_db:.2f} dB with its gains and implementation margin"
        best += f", and it needs {row['required_sinr_db']:.2f} dB"
        doubt = "" if crossing.settled else f" With {row['sample_users']:,} users that is too close to be certain."
        return [f"{name} is unreachable: {best}.{doubt}"]
    known = f"MAPL lies between {row['mapl_low_db']:.2f} and {row['mapl_high_db']:.2f} dB"
    if not crossing.settled:
        wanted = f"+/-{study.precision_db:g} dB"
        notes.append(f"{name}: sampling stopped at max_users = {study.max_users:,}, short of {wanted}: {known}.")
    elif study.users and row["mapl_high_db"] - row["mapl_low_db"] > WIDE_DB:
        notes.append(f"{name}: {known}. Use more users.")
    if not crossing.edge.edge_users(radio.full_power_dbm(study, row["direction"]))[2]:
        notes.append(
            f"{name}: too few edge users are at full power, so its power, IoT and margin are those of all edge users."
        )
    return notes + [f"{name} {note}" for note in _shape_notes(study, crossing, row["threshold_sinr_db"])]


def _shape_notes(study: Study, crossing: Crossing, target_db: float) -> Iterator[str]:
    """Where the curve is not the usual falling one, the largest range is not the whole story."""
    found = crossing.edge.lg_range
    shorter = [edge for edge in crossing.curve if found - HOLE_REACH < edge.lg_range < found]
    if holes := [edge for edge in shorter if edge.sinr_db + 1.5 * edge.half_width_db < target_db]:
        worst = min(holes, key=lambda edge: edge.sinr_db)
        place = _place(study, 10**worst.lg_range)
        yield f"is not met at every shorter range: it is {target_db - worst.sinr_db:.1f} dB short at {place}."
    longer = [edge for edge in crossing.curve if edge.lg_range > found]
    for dip, edge in itertools.combinations(longer, 2):
        if edge.sinr_db > max(target_db - NEAR_MISS_DB, dip.sinr_db + dip.half_width_db):  # they share their users
            yield f"is almost met again at {_place(study, 10**edge.lg_range)}, so a small change can move its MAPL far."
            return


def _place(study: Study, range_m: float) -> str:
    """The range, with the tilt there: a narrow beam is the usual cause."""
    tilt_deg, share = radio.tilt_deg(study, range_m), study.antenna.tilt_range_share
    key = "antenna.tilt_deg" if share is None else f"from antenna.tilt_range_share = {share:g}"
    return f"{range_m:,.0f} m" + ("" if tilt_deg is None else f", with a tilt of {tilt_deg:z.1f} degrees ({key})")
