"""Find formulas that lie in a cone in a whole region: its face, then few forms, then polynomials for what is left."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import TypeVar

from ...support.algebra import Num, Point, variables
from ...support.budget import Budget
from .cone import Cone, Key, Linear
from .domain import Domain
from .faces import Stuck, on_its_face
from .fitting import fitted
from .guessing import monomials
from .thinning import DIGITS, Sample, needless

T = TypeVar("T")
_INNER_DIGITS, _NEAR_DIGITS = 30, 40  # of the room that formulas must have at such points
_MOST_COEFFICIENTS, _HIGHEST = 64, 5


class Rejected(Exception):
    """Formulas fail at these points. With none, it is only that their signs could not be shown."""

    def __init__(self, points: Sequence[Point] = ()):
        self.points = [*points]


class Search:
    """Raises `Stuck` where the cone has no solution, or none on the face that it has elsewhere.

    Each of the `orders` is one attempt: the signed forms to do without, as far as that can be done.
    """

    def __init__(self, cone: Cone, domain: Domain, orders: Sequence[Sequence[Key]], budget: Budget):
        self._domain, self._orders, self._budget = domain, orders, budget
        self._cone: Cone | None = cone
        self._samples: dict[Point, Sample] = {}  # of the cone on its face
        self._more: list[Point] = []  # at which earlier formulas failed

    def first(self, accept: Callable[[dict[Key, Num]], T], rounds: int) -> T | None:
        """What `accept` makes of the first values that it does not reject. It may name new points `rounds` times."""
        if (whole := self._with_room()) is None:
            return None
        attempts, tried = [(self._orders[0], False), *((order, True) for order in self._orders)], []
        while attempts:
            dropped = self._needless(whole, *(attempt := attempts.pop(0)))
            if (dropped, len(self._more)) in tried:
                continue
            tried.append((dropped, len(self._more)))
            cone = self._without(whole, dropped) if dropped else whole
            try:
                if cone is not None and (unknowns := self._solution(cone)) is not None:
                    return accept(cone.values(unknowns))
            except Rejected as rejection:
                self._more += rejection.points
                if rejection.points and (rounds := rounds - 1) < 0:
                    return None
                attempts[:0] = [attempt] * bool(rejection.points)
        return None

    def _with_room(self) -> Cone | None:
        """At every sample. A bound may be tight in only a part of the region, and its face there has to serve all."""
        cone, domain, near = self._cone, self._domain, [self._domain.inner[0]]
        while cone is not None and (cone := on_its_face(cone, domain, near[-1], self._budget)) is not None:
            try:
                self._samples = {point: Sample.of(cone, point, self._budget) for point in domain.inner}
                return cone
            except Stuck as stuck:
                point = next(each for each in domain.inner if each.values == stuck.values)
                if point in near:
                    raise
                near.append(point)
        return None

    def _needless(self, whole: Cone, order: Sequence[Key], near_edges: bool) -> list[Key]:
        """Near an edge a cone is so thin that doubles may keep a form for nothing. So the first attempt stays away."""
        domain = self._domain
        points = self._more + (
            domain.samples + domain.deepest[: 2 ** len(domain.names)] if near_edges else domain.inner
        )
        for point in (each for each in points if each not in self._samples):
            self._samples[point] = Sample.of(whole, point, self._budget)
        return (
            needless(whole, [*map(self._samples.__getitem__, points)], order, self._budget)
            if len(whole.unknowns) > 1
            else []
        )

    def _without(self, whole: Cone, dropped: list[Key]) -> Cone | None:
        cone = whole.where([whole.forms[key] for key in dropped], self._budget)
        with suppress(Stuck):
            return on_its_face(cone, self._domain, self._domain.inner[0], self._budget)
        return None

    def _solution(self, cone: Cone) -> Linear | None:
        if len(cone.unknowns) == 1:
            return {cone.unknowns[0]: Fraction(1)}
        domain = self._domain
        for bases in self._bases(cone):
            inner = domain.spread(len(bases[1]) + 3)
            stages = [(inner, _INNER_DIGITS), (domain.samples, _NEAR_DIGITS), (self._more + domain.deepest, DIGITS)]
            if (found := fitted(cone, bases, stages if domain.names else [(inner, DIGITS)], self._budget)) is not None:
                return found
        return None

    def _bases(self, cone: Cone) -> Iterator[tuple[list[Num], list[Num]]]:
        """For the unit, which is a common denominator, and for the others."""
        field = self._domain.field
        used = sorted({k for form in cone.conic for x in form.values() for k in variables(x)})
        for degree in range(_HIGHEST + 1 if used else 1):
            basis = monomials(field, used, degree)
            if degree and len(basis) * len(cone.unknowns) > _MOST_COEFFICIENTS:
                return
            yield from [(basis[:1], basis)] + [(basis, basis)] * bool(degree)
