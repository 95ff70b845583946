"""Every public name has a complete NumPy-style docstring, an example that runs, and a place in docs/api.md."""

import dataclasses
import doctest
import inspect
import pkgutil
import re
import warnings
from pathlib import Path

import pytest

import linkmodels
import simulator

PUBLIC = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in (linkmodels, simulator, simulator.plot)
    for name in module.__all__
    if not inspect.ismodule(getattr(module, name))
}
# The rest are constants and a second name, which docs/api.md describes in its text.
DOCUMENTED = [name for name, value in PUBLIC.items() if callable(value) and name != "simulator.InputError"]
CLASSES = [name for name in DOCUMENTED if inspect.isclass(PUBLIC[name])]
# Users get these from a call, and never construct them.
RESULT_CLASSES = (linkmodels.Budget, linkmodels.BudgetSweep, simulator.Comparison, simulator.Results, simulator.Study)
# The reference leaves these out: only the packages' own code needs them.
INTERNAL_MEMBERS = {
    "Budget": {"cells", "lines", "warned"},
    "PathLossModel": {"ranges_of_validity", "valid_distance_m", "valid_los_distance_m"},
    "SectorAntenna": {"column_db", "horizontal_db", "vertical_db"},
    "Study": {"channel"},
}
UNIT_SUFFIX = re.compile(r"_(db|dbi|dbm|hz|mhz|ghz|m|km2|deg|bps|s)$")


def members(cls, is_wanted):
    """The names of the public members that the packages define, as opposed to pydantic or Python."""
    bases = [base for base in cls.__mro__ if base.__module__.startswith(("linkmodels.", "simulator."))]
    names = {name for base in bases for name, value in vars(base).items() if is_wanted(value)}
    return {name for name in names if not name.startswith("_")} - INTERNAL_MEMBERS.get(cls.__name__, set())


METHODS = [f"{name}.{method}" for name in CLASSES for method in sorted(members(PUBLIC[name], inspect.isfunction))]


def sections(value):
    """The text under each heading of the docstring."""
    _, *parts = re.split(r"^(\w+)\n-{3,}\n", inspect.getdoc(value), flags=re.MULTILINE)
    return dict(zip(parts[::2], parts[1::2], strict=True))


def entries(value, heading):
    """The description of each name in a section. Names that share a description are separated by commas."""
    found = re.findall(r"^\**(\w+(?:, \w+)*)(?: : .+)?\n((?:    .+\n?)+)", sections(value).get(heading, ""), re.M)
    return {name: text for names, text in found for name in names.split(", ")}


@pytest.mark.parametrize("name", DOCUMENTED)
def test_the_docstring_has_a_summary_a_source_and_an_example(name):
    value = PUBLIC[name]
    summary, blank, *_ = inspect.getdoc(value).splitlines()
    assert summary.endswith(".") and not blank
    assert sections(value)["References"].strip()
    assert inspect.isclass(value) or f".{value.__name__}(" in sections(value)["Examples"]


@pytest.mark.parametrize("name", DOCUMENTED + METHODS)
def test_the_parameters_are_those_of_the_signature_and_have_units(name):
    value = pkgutil.resolve_name(name)
    is_constructed = not inspect.isclass(value) or not (value in RESULT_CLASSES or issubclass(value, Exception))
    parameters = set(inspect.signature(value).parameters) - {"self"} if is_constructed else set()
    documented = entries(value, "Parameters")
    assert set(documented) == parameters
    for parameter, text in documented.items():
        if UNIT_SUFFIX.search(parameter) and "as for `run`" not in text:
            assert text.rstrip().endswith("]"), f"{parameter} has no [unit]"
    assert inspect.isclass(value) or sections(value)["Returns"].strip()


@pytest.mark.parametrize("name", CLASSES)
def test_the_attributes_are_those_of_the_class(name):
    cls = PUBLIC[name]
    fields = {field.name for field in dataclasses.fields(cls)} if dataclasses.is_dataclass(cls) else set()
    needed = (fields - INTERNAL_MEMBERS.get(cls.__name__, set())) | members(cls, inspect.isdatadescriptor)
    attributes = set(entries(cls, "Attributes"))
    assert needed <= attributes | set(entries(cls, "Parameters"))
    assert attributes <= {*fields, *dir(cls), *inspect.get_annotations(cls)}
    assert attributes or cls not in RESULT_CLASSES


@pytest.mark.parametrize("name", DOCUMENTED)
def test_the_example_prints_what_it_shows(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(PUBLIC[name]), {}, name, None, None)
    report = []
    with warnings.catch_warnings():
        warnings.simplefilter("error", linkmodels.ValidityWarning)
        failed, attempted = doctest.DocTestRunner(verbose=False).run(example, out=report.append)
    assert attempted and not failed, "".join(report)


def test_the_reference_lists_every_public_name_once():
    page = (Path(__file__).parents[1] / "docs" / "api.md").read_text(encoding="utf-8")
    listed = re.findall(r"^   ~?((?:linkmodels|simulator)\.[\w.]+)$", page, re.MULTILINE)
    assert sorted(listed) == sorted(DOCUMENTED)
    assert [name for name in PUBLIC if name not in DOCUMENTED and f"`{name}`" not in page] == []
