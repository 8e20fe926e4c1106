"""Formulas that the worst case seems to follow, read from its values at some points. Nothing here is a proof."""

from contextlib import suppress
from fractions import Fraction

from flint import fmpq

from ...analysis.general.rounding import solved
from ...analysis.ranges.guessing import guessed
from ...model.problem.problem import statement_in
from ...support.algebra import Num, Point
from ...support.errors import InputError
from ...support.rationals import to_fmpq, to_fraction
from ...support.status import Status
from .question import Question

DIGITS = 45  # of a value from which a formula is read. Irrational roots in a problem have 60
SCREENING = 7  # and of one that is only compared with formulas, as doubles allow
_POINTS, _APART = 3, Fraction(1, 10**4)  # for one reading; and about how far they are from each other, relative


class Values:
    """`formulas` holds those that were read. Each also fitted a point that it was not read from."""

    def __init__(self, question: Question):
        self._question, self.formulas = question, list[Num]()
        self._variables = [*range(len(question.field.names))]
        self._brackets: dict[tuple[tuple[Fraction, ...], int], tuple[Fraction, Fraction] | None] = {}
        self.unexplained: Point | None = None  # the latest at which no formula could be read
        self.infinite: Point | None = None

    @property
    def count(self) -> int:
        return len({values for values, _ in self._brackets})

    def _bracket(self, point: Point, digits: int) -> tuple[Fraction, Fraction] | None:
        """None unless it is finite, and that narrow."""
        if (key := (tuple(point.values.values()), digits)) not in self._brackets:
            self._brackets[key], question = None, self._question
            question.budget.report(f"Looking for a formula: {self.count} points solved")
            with suppress(InputError), question.budget.part() as budget:
                solve = solved(statement_in(question.problem.at(**point.values)), budget, 10.0**-digits)
                self.infinite = point if solve.escape is not None else self.infinite
                if solve.bracket.status == Status.SOLVED:
                    self._brackets[key] = Fraction(solve.bracket.lower), Fraction(solve.bracket.upper)
            question.budget.check_time()
        return self._brackets[key]

    def _fits(self, formula: Num, point: Point, digits: int) -> bool:
        if (bracket := self._bracket(point, digits)) is not None:
            with suppress(ArithmeticError):
                value, slack = to_fraction(point(formula)), max(map(abs, bracket)) / 10**digits
                return bracket[0] - slack <= value <= bracket[1] + slack
        return False

    def contradicts(self, formula: Num, point: Point) -> bool:
        return self._bracket(point, DIGITS) is not None and not self._fits(formula, point, DIGITS)

    def formula_at(self, point: Point, carefully: bool = False) -> Num | None:
        fitting = [each for each in self.formulas if self._fits(each, point, SCREENING)]
        if carefully or len(fitting) != 1:
            fitting = [each for each in self.formulas if self._fits(each, point, DIGITS)]
        return fitting[0] if fitting else self._read(point)

    def _read(self, point: Point) -> Num | None:
        domain = self._question.facts.domain
        points = [point, *(domain.nearby(point, _APART) for _ in range(_POINTS * len(domain.names) - 1))]
        known: list[tuple[Point, fmpq]] = []
        for each in points:
            if (bracket := self._bracket(each, DIGITS)) is not None:
                known.append((each, to_fmpq(bracket[1])))
        formula = None
        if len(known) == len(points):
            budget, is_zero = self._question.budget, not any(value for _, value in known)
            formula = Fraction(0) if is_zero else guessed(known, self._variables, DIGITS - 4, budget, may_root=True)
        if formula is None or not self._fits(formula, domain.nearby(point, _APART), DIGITS):
            self.unexplained = point
            return None
        self.formulas.append(formula)
        return formula
