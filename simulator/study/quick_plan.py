"""A plan's cases in less time each: they share the tables, and the results of the checks, that they have in common."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import lru_cache, partial
from typing import Any, NamedTuple

from simulator.study.build import Settings, implied_changes, key_tree, with_changes
from simulator.study.checks import checks
from simulator.study.files import with_files_read
from simulator.study.plan import Plan, in_force, own_keys
from simulator.study.recall import Recall
from simulator.study.schema import Section, Study
from simulator.study.study_warnings import finders, worded
from simulator.study.sweep import Choice, Label

Question = Callable[[Study], Any]
Point = Mapping[str, Choice]

MOST_KEPT = 2000  # variants of one table, or sets of warnings
_TABLES = {name: type(key.default) for name, key in Study.model_fields.items() if isinstance(key.default, Section)}


class Checked(NamedTuple):
    """A case that has passed, and the answers to the caller's questions about it."""

    study: Study
    swept: tuple[Label, ...]
    warnings: tuple[str, ...]
    answers: list[Any]


class QuickPlan:
    """It gives what `Plan.case` gives, and leaves a case that raises any error to that."""

    def __init__(self, plan: Plan) -> None:
        self._plan, self._points = plan, len(plan.sweep)
        self._environments: dict[int, _Environment] = {}

    def study(self, case: int) -> Study:
        """That of a case that is known to pass. It is not checked again."""
        at, place = divmod(case, self._points)
        environment = self._environment(at)
        written = environment.written(self._plan.sweep.point(place))
        return with_changes(written, [change(written) for change in environment.changes])

    def check(self) -> None:
        """Raises an InputError at the first bad case."""
        for _ in self.checked((), warn=False):
            pass

    def checked(self, questions: Sequence[Question], *, warn: bool = True) -> Iterator[Checked]:
        """Every case, or an InputError at the first bad one. The questions are as for `Recall`."""
        plan = self._plan
        for at in range(len(plan.environments)):
            examine = None
            for place in range(self._points):
                case = at * self._points + place
                if self._points == 1:  # nothing to share
                    yield self._plainly(case, questions)
                    continue
                try:
                    examine = examine or self._examiner(self._environment(at), questions, warn)
                    checked = examine(plan.sweep.point(place))
                except Exception:
                    examine = None
                # The plain way words a refusal, and raises again what is a fault.
                yield checked if examine else self._plainly(case, questions)

    def _plainly(self, index: int, questions: Sequence[Question]) -> Checked:
        case = self._plan.case(index)
        answers = [question(case.study) for question in questions]
        return Checked(case.study, tuple(case.swept.values()), case.warnings, answers)

    def _environment(self, at: int) -> "_Environment":
        if at not in self._environments:
            first = self._plan.sweep.point(0)
            self._environments[at] = _Environment(self._plan.settings(at, first), first)
        return self._environments[at]

    def _examiner(
        self, environment: "_Environment", questions: Sequence[Question], warn: bool
    ) -> Callable[[Point], Checked]:
        budgets, own_isd = self._plan.budgets, self._plan.own_isd
        refusing = checks(budgets=budgets)
        finding = finders(environment.own_keys, budgets=budgets, own_isd=own_isd) if warn else []
        first, last = len(refusing), len(refusing) + len(finding)
        changes = Recall(environment.changes, with_tables=True)
        recall = Recall[Any]([*refusing, *finding, *questions])
        word = lru_cache(MOST_KEPT)(partial(worded, budgets=budgets, own_isd=own_isd))

        def examine(point: Point) -> Checked:
            written = environment.written(point)
            study = with_changes(written, changes.answers(written))
            answers = recall.answers(study)
            warnings = word(tuple(answers[first:last]), environment.given(point))
            return Checked(study, tuple([choice.label for choice in point.values()]), warnings, answers[last:])

        return examine


class _Environment:
    """Builds the studies of one environment. A table is validated once for each choice of its own swept keys."""

    def __init__(self, settings: Settings, first: Point) -> None:
        used = in_force(settings)
        self.changes = implied_changes(used)
        self.own_keys = tuple(key for key in own_keys(settings) if key in first or settings[key].value is not None)
        self._tables = {name: {key: own for key, own in used.items() if key.startswith(f"{name}.")} for name in _TABLES}
        swept = {name: [key for key in first if key in table] for name, table in self._tables.items()}
        self._swept_tables = {name: keys for name, keys in swept.items() if keys}
        self._swept_values = [key for key in first if key in used and "." not in key]
        self._fixed = {key: own.value for key, own in used.items() if "." not in key}
        self._fixed |= {name: _validated(name, self._tables[name]) for name in _TABLES if not swept[name]}
        self._kept: dict[tuple[Any, ...], Section] = {}

    def written(self, point: Point) -> Study:
        """The study before the changes that follow from it."""
        values = self._fixed | {key: point[key].setting.value for key in self._swept_values}
        for name, keys in self._swept_tables.items():
            variant = (name, *[point[key] for key in keys])
            if (table := self._kept.get(variant)) is None:
                if len(self._kept) >= MOST_KEPT:
                    self._kept.clear()
                table = _validated(name, self._tables[name] | {key: point[key].setting for key in keys})
                self._kept[variant] = table
            values[name] = table
        return Study.model_validate(values)

    def given(self, point: Point) -> tuple[str, ...]:
        """The user's keys that have a value."""
        unset = [key for key, choice in point.items() if choice.setting.value is None]
        return tuple(key for key in self.own_keys if key not in unset) if unset else self.own_keys


def _validated(name: str, settings: Settings) -> Section:
    return _TABLES[name].model_validate(key_tree(with_files_read(settings)).get(name, {}))
