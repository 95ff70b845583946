"""The record of `imtsim cdf`."""

from collections.abc import Iterator

import pandas as pd

from simulator.analyses.cdf.tables import CDF, MAIN_PERCENTILES, USERS
from simulator.analyses.common.effort import effort
from simulator.analyses.question import Question, imported_later
from simulator.results.columns import MAP_TABLES
from simulator.results.results import Results
from simulator.study import Study, radio
from simulator.study.idle import Rule
from simulator.study.resources import outage
from simulator.study.use import StudyUse

USUAL_USERS = 1_000_000


def cdf_users(study: Study) -> int:
    """The sample size."""
    return study.users or USUAL_USERS


def _idle_rules(study: Study) -> Iterator[Rule]:
    names = ["elements_per_block", "efficiency", "sinr_gap", "link_curve*", "rates_mbps", "error_rate"]
    names += ["time_share", "array_gain_db", "harq_gain_db", "implementation_margin_db"]
    names += ["max_bits_per_element", "layers", "edge_mcs", "min_sinr_db", "branches", "array_loss_db"]
    names += ["transmit_antennas", "receive_antennas", "control.*", "services.*"]
    keys = ("precision_db", "max_users", "edge_band", "template", "reliability_of", "ue.speeds_kmh", "dl.reliability")
    planning = ("tdd_*", "antenna.ports", "antenna.ssb_beams", "control_channels.*")
    ul, reason = study.ul, "`cdf` makes no budgets"
    yield True, reason, (*keys, *planning, *(f"{direction}.{name}" for direction in ("dl", "ul") for name in names))
    carrier = ("bandwidth_mhz", "dl.resource_blocks", "dl.subcarrier_khz")
    yield "dl" not in study.directions, "only the uplink is simulated", carrier
    # A reliability still counts where it sets the share of UEs at full power.
    adaptive = "ul" in study.directions and radio.adapts_target(study) and ul.alpha > 0
    followed = adaptive and ul.full_power_share == outage(ul.reliability or study.reliability)
    yield not followed, reason, ("ul.reliability",)
    yield not followed or ul.reliability is not None, reason, ("reliability",)


def _notebook_rows(results: Results) -> pd.DataFrame:
    return results.cdf[results.cdf["percentile"].isin(MAIN_PERCENTILES)].dropna(axis="columns", how="all")


DISTRIBUTIONS = Question(
    name="cdf",
    title="Distributions",
    folder_suffix="-cdf",
    tables={"cdf": CDF, "users": USERS, **MAP_TABLES},
    use=StudyUse("the distributions", idle_rules=_idle_rules),
    users=cdf_users,
    effort=lambda study: effort(study, 1, len(study.directions) * cdf_users(study)),
    compute=imported_later("cdf.compute:compute"),
    main_rows=lambda results: results.cdf,
    notebook_rows=_notebook_rows,
    summarise=imported_later("cdf.summary:summarise"),
    report=imported_later("cdf.figures:report"),
    draw_sweep=imported_later("cdf.figures:draw_sweep"),
)
