"""Link budgets by simulation of a cellular network.

A name's module is imported when the name is first used, so that importing the package costs nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from simulator.version import __version__

if TYPE_CHECKING:
    from linkmodels.errors import InputError
    from simulator.analysis.results import Results
    from simulator.api import cdf, rebuild_report, run
    from simulator.campaign import load_results
    from simulator.report.sheet_inputs import budget_from_results
    from simulator.study import Study, load_study
    from simulator.validation import validate

__all__ = [
    "InputError",
    "Results",
    "Study",
    "__version__",
    "budget_from_results",
    "cdf",
    "load_results",
    "load_study",
    "rebuild_report",
    "run",
    "validate",
]

_HOMES = {
    "InputError": "linkmodels.errors",
    "Results": "simulator.analysis.results",
    "Study": "simulator.study",
    "budget_from_results": "simulator.report.sheet_inputs",
    "cdf": "simulator.api",
    "load_results": "simulator.campaign",
    "load_study": "simulator.study",
    "rebuild_report": "simulator.api",
    "run": "simulator.api",
    "validate": "simulator.validation",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
