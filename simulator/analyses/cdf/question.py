"""The record of `imtsim cdf`."""

from collections.abc import Iterator

import pandas as pd

from simulator.analyses.cdf.tables import CDF, MAIN_PERCENTILES, USERS
from simulator.analyses.common.effort import effort
from simulator.analyses.question import Question, has_grid_picture, imported_later
from simulator.results.columns import MAP_TABLES
from simulator.results.results import Results
from simulator.study import Study, radio
from simulator.study.channel_keys import Service
from simulator.study.idle import Rule
from simulator.study.resources import outage
from simulator.study.rsrp import ssb_name
from simulator.study.use import StudyUse

USUAL_USERS = 1_000_000


def cdf_users(study: Study) -> int:
    """The sample size."""
    return study.users or USUAL_USERS


def _idle_rules(study: Study) -> Iterator[Rule]:
    names = ["elements_per_block", "efficiency", "sinr_gap", "link_curve*", "rates_mbps", "error_rate"]
    names += ["time_share", "array_gain_db", "harq_gain_db", "implementation_margin_db"]
    names += ["max_bits_per_element", "layers", "edge_mcs", "min_sinr_db", "branches", "array_loss_db"]
    names += ["transmit_antennas", "receive_antennas", "control.*"]
    keys = ["precision_db", "max_users", "edge_band", "template", "margin_form", "reliability_of", "ue.speeds_kmh"]
    keys += [
        "dl.reliability",
        "tdd_*",
        "antenna.ports",
        "antenna.ssb_beams",
        "control_channels.*",
        "traffic.*",
        "map.*",
        "ul.services.*",
    ]
    keys += [f"{direction}.{name}" for direction in ("dl", "ul") for name in names]
    keys += [f"dl.services.{name}.{field}" for name in study.dl.services for field in Service.model_fields]
    ul, reason, in_rsrp = study.ul, "`cdf` makes no budgets", _rsrp_keys(study)
    yield True, reason, tuple(key for key in keys if key not in in_rsrp)
    carrier = ("bandwidth_mhz", "dl.resource_blocks", "dl.subcarrier_khz")
    yield "dl" not in study.directions, "only the uplink is simulated", carrier
    # A reliability still counts where it sets the share of UEs at full power.
    adaptive = "ul" in study.directions and radio.adapts_target(study) and ul.alpha > 0
    followed = adaptive and ul.full_power_share == outage(ul.reliability or study.reliability)
    yield not followed, reason, ("ul.reliability",)
    yield not followed or ul.reliability is not None, reason, ("reliability",)


def _rsrp_keys(study: Study) -> list[str]:
    """The keys that can set the SSB's array gain."""
    name = ssb_name(study)
    if "dl" not in study.directions or not (name or (study.antenna.ports and study.antenna.ssb_beams)):
        return []
    keys = ["antenna.ports", "antenna.ssb_beams", "dl.branches", "dl.array_loss_db"]
    fields = ("array_gain_db", "branches", "array_loss_db", "common") if name else ()
    return keys + [f"dl.services.{name}.{field}" for field in fields] + (["dl.array_gain_db"] if name else [])


def _notebook_rows(results: Results) -> pd.DataFrame:
    return results.cdf[results.cdf["percentile"].isin(MAIN_PERCENTILES)].dropna(axis="columns", how="all")


DISTRIBUTIONS = Question(
    name="cdf",
    title="Distributions",
    folder_suffix="-cdf",
    tables={"cdf": CDF, "users": USERS, **MAP_TABLES},
    use=StudyUse("the distributions", idle_rules=_idle_rules),
    has_maps=has_grid_picture,
    users=cdf_users,
    effort=lambda study: effort(study, 1, len(study.directions) * cdf_users(study)),
    compute=imported_later("cdf.compute:compute"),
    main_rows=lambda results: results.cdf,
    notebook_rows=_notebook_rows,
    summarise=imported_later("cdf.summary:summarise"),
    report=imported_later("cdf.figures:report"),
    draw_sweep=imported_later("cdf.figures:draw_sweep"),
)
