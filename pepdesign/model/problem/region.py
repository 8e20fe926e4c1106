"""The region in which a problem's parameters lie."""

import numbers
import operator
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NoReturn

from ...support.arithmetic import Unfixed, show
from ...support.errors import InputError, Undecided
from ...support.formulas import Field, Formula, plainest

_RELATIONS = {">=": operator.ge, ">": operator.gt, "==": operator.eq, "!=": operator.ne}
BRANCH = (
    "The code branches on a parameter, as `if`, min, max and a chain such as 0 <= t <= 1 do, but it has no value yet. "
    "Pass each comparison to p.assume, or state one problem for each case."
)


class HasFormula(Unfixed):
    """What `Parameter` keeps from its users."""

    _formula: Formula


@dataclass(frozen=True)
class Range:
    """An end that is None is infinite."""

    low: Fraction | None = None
    high: Fraction | None = None
    integer: bool = False

    def holds(self, value: Fraction) -> bool:
        is_inside = (self.low is None or self.low <= value) and (self.high is None or value <= self.high)
        return is_inside and not (self.integer and value.denominator > 1)

    def __str__(self) -> str:
        low, high = "-inf" if self.low is None else show(self.low), "inf" if self.high is None else show(self.high)
        return f"{'a whole number ' * self.integer}in [{low}, {high}]"


@dataclass(frozen=True, eq=False)
class Narrowing(Unfixed):
    """A comparison among parameters alone: `formula`, its relation, and 0."""

    formula: Formula
    relation: str

    def holds(self, value: Fraction) -> bool:
        return bool(_RELATIONS[self.relation](value, 0))

    def __bool__(self) -> NoReturn:
        raise Undecided(BRANCH)

    def __str__(self) -> str:
        return f"{self.formula} {self.relation} 0"


@dataclass(eq=False)
class Region:
    algebra: Field = field(default_factory=Field)
    ranges: dict[str, Range] = field(default_factory=dict)
    conditions: list[Narrowing] = field(default_factory=list)

    def formula(self, value: object) -> Fraction | Formula | None:
        """Of a parameter or a SymPy expression; None for anything else."""
        if type(value).__module__.startswith("sympy.") and not isinstance(value, numbers.Rational):
            from ...support.sympy_forms import from_sympy  # loaded already, if this is one of SymPy's

            value = from_sympy(value, self.algebra)
        value = value._formula if isinstance(value, HasFormula) else value
        if isinstance(value, Formula) and value.field is not self.algebra:
            raise InputError("This line combines parameters of two problems. Make every one from the same Problem.")
        return plainest(value) if isinstance(value, Formula) else None

    def narrow(self, condition: Narrowing) -> None:
        self.formula(condition.formula)
        self.conditions.append(condition)
