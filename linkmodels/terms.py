"""Numbers that record how they were computed, so that one function gives a value and its spreadsheet formula.

A formula written with operators, NumPy's ufuncs and the helpers here works on numbers, arrays and `Term`s alike.
"""

import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

COMPARISON, SUM, PRODUCT, POWER, ATOM = range(5)  # precedences, which decide where brackets go

Summands = tuple[tuple[str, int], ...]  # cells and their signs

_OPERATORS = {
    "add": ("+", SUM),
    "subtract": ("-", SUM),
    "multiply": ("*", PRODUCT),
    "divide": ("/", PRODUCT),
    "power": ("^", POWER),
    "less": ("<", COMPARISON),
    "less_equal": ("<=", COMPARISON),
    "greater": (">", COMPARISON),
    "greater_equal": (">=", COMPARISON),
}
_NEUTRAL = {"add": "0", "subtract": "0", "multiply": "1", "divide": "1"}  # these need not be written
_QUICK = {"add": operator.add, "subtract": operator.sub, "multiply": operator.mul}  # these never raise
# Only functions that every version of Excel and LibreOffice has.
_FUNCTIONS = {
    "absolute": "ABS({})",
    "ceil": "ROUNDUP({},0)",
    "exp": "EXP({})",
    "hypot": "SQRT(SUMSQ({},{}))",
    "log": "LN({})",
    "log10": "LOG10({})",
    "log2": "LOG({},2)",
    "maximum": "MAX({},{})",
    "minimum": "MIN({},{})",
    "sqrt": "SQRT({})",
}


def _method(ufunc: np.ufunc, *, swapped: bool = False) -> Callable[["Term", Any], Any]:
    return lambda self, other: self.__array_ufunc__(ufunc, "__call__", *((other, self) if swapped else (self, other)))


@dataclass(eq=False, slots=True)
class Term:
    """A value with its formula, in which `{name}` stands for a cell. `formula` is None where a solver was needed."""

    value: Any  # a number, or a word
    formula: str | None
    cells: frozenset[str] = frozenset()
    precedence: int = ATOM
    summands: Summands | None = None  # set where the value is a plain sum of cells

    @classmethod
    def cell(cls, name: str, value: float) -> "Term":
        """A reference to the cell that holds this value."""
        return cls(value, f"{{{name}}}", frozenset([name]), summands=((name, 1),))

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> "Term":
        terms, name = list(map(as_term, inputs)), ufunc.__name__
        if terms[-1].formula == _NEUTRAL.get(name, ""):
            return terms[0]
        value = (_QUICK.get(name) or getattr(ufunc, method))(*[term.value for term in terms], **options)
        if name in _OPERATORS:
            sign, precedence = _OPERATORS[name]
            term = _combine(value, f"{{}}{sign}{{}}", terms, precedence)
        else:
            term = _combine(value, _FUNCTIONS.get(name), terms)
        term.summands = _summands(ufunc, terms) if terms[0].summands else None
        return term

    def __neg__(self) -> "Term":
        # A spreadsheet reads -A1^2 as (-A1)^2, so anything but a plain reference goes in brackets.
        term = _combine(-self.value, "-{}" if self.precedence == ATOM else "-({})", [self])
        term.precedence = SUM
        return term

    def __bool__(self) -> bool:
        raise TypeError("A branch on a Term would not reach the spreadsheet: use choose().")

    __add__, __radd__ = _method(np.add), _method(np.add, swapped=True)
    __sub__, __rsub__ = _method(np.subtract), _method(np.subtract, swapped=True)
    __mul__, __rmul__ = _method(np.multiply), _method(np.multiply, swapped=True)
    __truediv__, __rtruediv__ = _method(np.divide), _method(np.divide, swapped=True)
    __pow__, __rpow__ = _method(np.power), _method(np.power, swapped=True)
    __lt__, __le__ = _method(np.less), _method(np.less_equal)
    __gt__, __ge__ = _method(np.greater), _method(np.greater_equal)


def as_term(value: Any) -> Term:
    """The value as a Term. A number or a word becomes a constant."""
    if isinstance(value, Term):
        return value
    if isinstance(value, str):
        return Term(value, f'"{value}"')
    number = float(value)
    return Term(number, f"{number:.13G}", precedence=SUM if number < 0 else ATOM)


def _summands(ufunc: np.ufunc, terms: list[Term]) -> Summands | None:
    if ufunc is np.minimum:
        return min(terms, key=lambda term: term.value).summands
    first, last = terms[0].summands, terms[-1].summands
    if ufunc not in (np.add, np.subtract) or first is None or last is None:
        return None
    return first + tuple((name, sign if ufunc is np.add else -sign) for name, sign in last)


def _combine(value: Any, pattern: str | None, inputs: Sequence[Any], precedence: int = ATOM) -> Term:
    value = value if isinstance(value, str) else float(value)
    cells: frozenset[str] = frozenset()
    texts: list[str | None] = []
    for term in map(as_term, inputs):
        cells |= term.cells
        # a-(b-c) needs its brackets, and (a-b)-c does not.
        loose = term.precedence < precedence or (term.precedence == precedence and (texts or precedence == POWER))
        texts.append(f"({term.formula})" if precedence != ATOM and loose else term.formula)
        pattern = None if term.formula is None else pattern
    return Term(value, None, cells) if pattern is None else Term(value, pattern.format(*texts), cells, precedence)


def value_of(value: Any) -> Any:
    """The plain value of a Term; anything else as it is."""
    return value.value if isinstance(value, Term) else value


def choose(condition: Any, if_true: Any, if_false: Any) -> Any:
    """`np.where` that keeps a Term's formula."""
    inputs = (condition, if_true, if_false)
    if any(isinstance(item, Term) for item in inputs):
        value = value_of(if_true if value_of(condition) else if_false)
        return _combine(value, "IF({},{},{})", inputs)
    return np.where(*inputs)


def interpolate(x: Any, xs: Sequence[float], ys: Sequence[Any]) -> Any:
    """`np.interp` that keeps a Term's formula. Beyond the ends it holds their values."""
    result = ys[0]
    for low, high, start, end in zip(xs, xs[1:], ys, ys[1:], strict=False):
        share = np.minimum(np.maximum((x - low) / round(high - low, 12), 0.0), 1.0)
        result = result + (end - start) * share
    return result


def only_where(condition: Any, value: Any) -> Any:
    """A formula that shows #N/A, rather than a wrong number, once the condition fails."""
    return choose(condition, value, Term(np.nan, "NA()"))


def all_of(conditions: Sequence[Any]) -> Term:
    """Whether every condition holds."""
    return _combine(all(map(value_of, conditions)), f"AND({','.join(['{}'] * len(conditions))})", conditions)


def applied(function: Callable[[Any], Any], pattern: str, argument: Any) -> Any:
    """Call a function that a spreadsheet has too. `pattern` is its formula there, such as "NORMSINV({})"."""
    value = function(value_of(argument))
    return _combine(value, pattern, [argument]) if isinstance(argument, Term) else value


def with_formula(result: Term, formula: Term) -> Term:
    """`formula` if it gives the same value as the solver's `result`, otherwise `result`."""
    return formula if abs(formula.value - result.value) < 1e-6 else result


def solved(function: Callable[..., Any], *inputs: Any) -> Any:
    """Call a function that a spreadsheet cannot follow. Its result remembers which cells it depends on."""
    value = function(*map(value_of, inputs))
    traced = [item for item in inputs if isinstance(item, Term)]
    return _combine(value, None, traced) if traced else value
