"""From TOML to checked, frozen studies."""

from simulator.study.plan import Case, Plan, load_plan, load_study
from simulator.study.record import study_record
from simulator.study.schema import Direction, Study

__all__ = ["Case", "Direction", "Plan", "Study", "load_plan", "load_study", "study_record"]
