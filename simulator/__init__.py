"""Link budgets by simulation of a cellular network.

A name's module is imported when the name is first used, so that importing the package costs nothing.
"""

import sys
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, Any

from simulator.version import __version__

if TYPE_CHECKING:
    from linkmodels.errors import InputError
    from simulator.analysis.results import Results
    from simulator.api import cdf, report, run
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
    "report",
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
    "report": "simulator.api",
    "run": "simulator.api",
    "validate": "simulator.validation",
}


class _Package(ModuleType):
    def __getattr__(self, name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(_HOMES[name]), name)

    def __setattr__(self, name: str, value: object) -> None:
        # Importing the subpackage `report` would otherwise hide the function of that name.
        if not (name in _HOMES and isinstance(value, ModuleType)):
            super().__setattr__(name, value)

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *__all__})


sys.modules[__name__].__class__ = _Package
