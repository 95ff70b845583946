"""Asks the same questions of many studies, and works an answer out only for new values of the keys that it read.

Nothing here knows what a question is about, or how the studies were made. Which keys vary is found by comparing each
study with the one before, and which of those a question reads, by watching it. A function of the study alone that reads
the same values takes the same steps, and so gives the same answer.
"""

from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import cache
from itertools import compress
from operator import is_, is_not
from types import FunctionType, MethodType
from typing import Any, Generic, TypeVar

from pydantic import BaseModel

from simulator.study.schema import Section, Study

Answer = TypeVar("Answer")
KeyPath = tuple[str, ...]
Table = Mapping[str, Any]

MOST_ANSWERS = 20_000  # kept for one question and one set of keys
_PLAIN = frozenset({float, int, bool, str, type(None)})


class Recall(Generic[Answer]):
    """A question is a function of a study and of nothing else that changes. Its answers are shared: change none.

    Set `with_tables` if an answer can hold a table of the study. It is then worked out again, unwatched.
    """

    def __init__(self, questions: Sequence[Callable[[Study], Answer]], *, with_tables: bool = False) -> None:
        self._questions, self._with_tables = questions, with_tables
        self._last: Study | None = None
        self._marks: dict[KeyPath, Hashable] = {}  # of the present value of each key that has varied
        self._objects: dict[int, object] = {}  # kept alive, as their marks are their ids
        self._forget()

    def _forget(self) -> None:
        self._known: list[dict[frozenset[KeyPath], dict[Hashable, Answer]]] = [{} for _ in self._questions]
        self._answers: list[Any] = [None] * len(self._questions)  # for the last study
        self._reads: list[frozenset[KeyPath] | None] = [None] * len(self._questions)  # that those answers rest on

    def answers(self, study: Study) -> list[Answer]:
        """In the order of the questions. Once one has raised an error, use a new `Recall`."""
        changed: dict[KeyPath, Hashable] = {}
        self._compare(vars(self._last or study), vars(study), (), changed)
        if not changed.keys() <= self._marks.keys():  # no one was watching that key
            self._forget()
        self._marks |= changed
        self._last = study
        for at, reads in enumerate(self._reads):
            if reads is None or (reads and not reads.isdisjoint(changed)):
                self._reads[at], self._answers[at] = self._recalled(at) or self._worked_out(at, study)
        return self._answers.copy()

    def _recalled(self, at: int) -> tuple[frozenset[KeyPath], Answer] | None:
        for reads, answers in self._known[at].items():
            if (marks := self._marks_of(reads)) in answers:
                return reads, answers[marks]
        return None

    def _worked_out(self, at: int, study: Study) -> tuple[frozenset[KeyPath], Answer]:
        question, read = self._questions[at], set[KeyPath]()
        answer = question(_watched(study, list(self._marks), 0, read))
        if self._with_tables and self._marks:
            answer = question(study)
        reads = frozenset(read)
        answers = self._known[at].setdefault(reads, {})
        if len(reads) < len(self._marks) and len(answers) < MOST_ANSWERS:  # no two cases share all their values
            answers[self._marks_of(reads)] = answer
        return reads, answer

    def _marks_of(self, paths: frozenset[KeyPath]) -> Hashable:
        return tuple([mark for path, mark in self._marks.items() if path in paths])

    def _compare(self, old: Table, new: Table, above: KeyPath, changed: dict[KeyPath, Hashable]) -> None:
        """Adds to `changed` the new mark of each key that differs between two tables with the same keys."""
        for name in compress(new, map(is_not, old.values(), new.values())):
            was, value, path = old[name], new[name], (*above, name)
            kind = type(value) if type(value) is type(was) and path not in self._marks else None
            if kind is float and was == value != 0:
                continue
            if kind is tuple and len(was) == len(value) and all(map(is_, was, value)):
                continue
            if kind is dict and list(was) == list(value):
                self._compare(was, value, path, changed)
            elif kind and Section in kind.__mro__:
                self._compare(vars(was), vars(value), path, changed)
            elif (mark := self._mark(value)) != (self._marks.get(path) or self._mark(was)):
                changed[path] = mark

    def _mark(self, value: object) -> Hashable:
        """Equal only for values that nothing can tell apart, which 1 and 1.0, or 0.0 and -0.0, are not."""
        if type(value) in _PLAIN:
            return repr(value)
        if isinstance(value, tuple):
            return tuple(map(self._mark, value))
        return id(self._objects.setdefault(id(value), value))


def _watched(table: Any, paths: list[KeyPath], depth: int, read: set[KeyPath]) -> Any:
    """A stand-in for a table, which notes in `read` those of the paths below it that are used."""
    if not paths:
        return table
    if isinstance(table, dict):  # named tables
        return {
            name: _watched(own, [path for path in paths if path[depth] == name], depth + 1, read)
            for name, own in table.items()
        }
    stand_in = object.__new__(_stand_in_class(table.__class__))
    object.__setattr__(stand_in, "__dict__", {"watch": (table, paths, depth, read, {})})
    return stand_in


@cache
def _stand_in_class(kind: type[Section]) -> Any:
    keys = frozenset(kind.model_fields)
    methods = {name for name in dir(kind) if not hasattr(BaseModel, name) and type(getattr(kind, name)) is FunctionType}

    def attribute(self: Section, name: str) -> Any:
        table, paths, depth, read, inner = object.__getattribute__(self, "__dict__")["watch"]
        if name in inner:
            return inner[name]
        if name in keys:
            value, below = getattr(table, name), [path for path in paths if path[depth] == name]
            if any(len(path) == depth + 1 for path in below):
                read.update(below)
            else:
                value = _watched(value, below, depth + 1, read)
            return inner.setdefault(name, value)
        if name in methods:
            return MethodType(getattr(kind, name), self)
        if name != "__class__":  # to copy, compare, hash or list a table is to read all of it
            read.update(paths)
        return getattr(table, name)

    members = {"__getattribute__": attribute, "__module__": __name__, "model_config": {"defer_build": True}}
    return type(kind.__name__, (kind,), members)
