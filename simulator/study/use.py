"""What a question needs of a study."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from simulator.study.idle import Rule
from simulator.study.schema import Study


@dataclass(frozen=True)
class StudyUse:
    """The checks, warnings and rules on idle keys that a question adds to those of every study."""

    result: str = "the results"  # ends the sentence "This key has no effect on ..."
    check: Callable[[Study], None] = lambda _: None
    warnings: Callable[[Study], Iterable[str]] = lambda _: ()
    idle_rules: Callable[[Study], Iterable[Rule]] = lambda _: ()
    takes_list: bool = True  # a question that moves the sites cannot take `layout.file`


ANY_USE = StudyUse()
