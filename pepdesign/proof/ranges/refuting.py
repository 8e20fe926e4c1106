"""Refute a bound with parameters exactly, at the simplest point near one where it seems to fail."""

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from itertools import islice, product

from ...model.problem.fixing import is_inside
from ...model.problem.problem import statement_in
from ...support.algebra import Point, by_powers, roots_in, variables
from ...support.arithmetic import simplest_between
from ...support.errors import InputError, ProofError
from ...support.rationals import to_fraction
from ..general.prover import Prover, Refuted
from ..general.refuting import refutation
from .cases import Place
from .question import Question

_RADII = [Fraction(1, 10**k) for k in (1, 2, 4, 7, 12, 20, 30)]  # relative to each value
_FRACTIONS = 3000  # that are tried for a point at which several roots are rational


class Refuter:
    """Call it with a point. It raises a `ProofError` with a counterexample, or returns if it finds none."""

    def __init__(self, question: Question):
        self._question, self._tried = question, list[Place]()
        self._roots = [*question.field.radicands]  # those of the problem and the bound: a search has made none yet
        self.could_not_try: Place | None = None

    def __call__(self, near: Place) -> None:
        places = [*self._places(near)]
        self.could_not_try = self.could_not_try or (None if places else near)
        for where in places:
            if where not in self._tried:
                self._tried.append(where)
                self._refute(where)

    def _refute(self, where: Place) -> None:
        question = self._question
        try:
            bound, problem = to_fraction(Point(question.field, where)(question.bound)), question.problem.at(**where)
            Prover(statement_in(problem), question.budget.quiet(), 1e-6).prove(bound)
        except Refuted as refuted:
            raise refutation(problem, refuted, bound, where) from None
        except (ArithmeticError, InputError, ProofError):
            question.budget.check_time()

    def _places(self, near: Place) -> Iterator[Place]:
        """The simplest first. An exact counterexample needs rational roots."""
        region = self._question.region
        for radius in [*_RADII, Fraction(0)]:
            spans = {
                name: (near[name] - radius * abs(near[name]), near[name] + radius * abs(near[name]))
                for name in region.ranges
            }
            short = {
                name: Fraction(round(near[name])) if region.ranges[name].integer else simplest_between(*span)
                for name, span in spans.items()
            }
            exact = (each for each in self._around(short, spans) if self._is_exact(each) and is_inside(region, each))
            yield from islice(exact, 1)

    def _is_exact(self, where: Place) -> bool:
        point = Point(field := self._question.field, where, bits=64)
        with suppress(ArithmeticError):
            for index in self._roots:
                point(field.variable(index))
            return point.is_exact
        return False

    def _around(self, short: Place, spans: dict[str, tuple[Fraction, Fraction]]) -> Iterator[Place]:
        """The point itself. Then those that solve radicand = s² for a short s, and last any other short ones."""
        yield short
        field = self._question.field
        for index, name in product(self._roots, short):
            square, own = field.radicands[index], field.names.index(name)
            if own in variables(square) and not roots_in(square):
                with suppress(ArithmeticError):
                    ends = (Point(field, short | {name: end})(field.variable(index)) for end in spans[name])
                    root = simplest_between(*sorted(map(to_fraction, ends)))
                    if len(parts := by_powers(square - root**2, own)) == 2:
                        yield short | {name: to_fraction(Point(field, short)(-parts[0] / parts[1]))}
        for name, (low, high) in spans.items() if self._roots else ():
            tops = ((top, n) for n in range(1, _FRACTIONS) for top in range(-(-low * n // 1), high * n // 1 + 1))
            yield from (short | {name: Fraction(*pair)} for pair in islice(tops, _FRACTIONS))
