"""What a solve has found on some reduced rows, in doubles or exactly, and the same as points of the problem's own."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction

import numpy as np
from flint import fmpq, fmpq_mat

from ...support.arithmetic import Mask
from ...support.rationals import decimal, nearest, solution_near, to_fmpq
from ..engine.checks import Evidence
from ..engine.formulation import Primal, Sizes
from .formulation import GeneralFormulation
from .precise.cost import Allowance
from .precise.sharpen import Aim, Exact, sharpen
from .reduction import Reduction, inverted
from .rows import THETA, Point, Rows
from .weights import Multipliers, cancels_exactly, proposals

GeneralEvidence = Evidence[GeneralFormulation]
Bound = Fraction | float
_MISJUDGED = 30  # the factor by which the answer must have moved, for new units
_IN_USE = 1e-6  # of the largest weight


@dataclass(frozen=True, eq=False)
class Reduced:
    """Checked bounds on some rows, and the steps that led to those from the problem's own."""

    evidence: GeneralEvidence
    steps: list[Reduction]
    exact: Exact = field(default_factory=Exact)
    _confirmed: list[object] = field(default_factory=list)

    @property
    def rows(self) -> Rows:
        return self.evidence.formulation.rows

    @property
    def relaxes(self) -> bool:
        """Whether its upper bound holds for the problem."""
        return all(step.relaxes for step in self.steps)

    @property
    def lifts(self) -> bool:
        """Whether its points give points of the problem."""
        return all(step.lifts for step in self.steps) and not self.rows.has_unit

    @property
    def upper(self) -> Bound:
        return min(self.exact.upper, self.evidence.upper)

    @property
    def lower(self) -> Bound:
        return max(self.exact.lower, self.evidence.lower)

    @property
    def is_exact_above(self) -> bool:
        return self.exact.multipliers is not None and self.exact.upper == self.upper

    @property
    def is_exact_below(self) -> bool:
        return self.exact.point is not None and self.exact.lower == self.lower

    @property
    def promise(self) -> float:
        """What the last iterate in doubles would attain, unchecked."""
        latest = self.evidence.latest
        return 0.0 if latest is None else self.evidence.formulation.value(latest)

    def revealed_sizes(self, sizes: Sizes) -> Sizes | None:
        """Those of that iterate, if its answer is far from the one that these expect."""
        evidence, latest = self.evidence, self.evidence.latest
        answer = abs(evidence.upper if evidence.width == 1 and evidence.dual else self.promise)
        if latest is None or not 0 < answer < np.inf or 1 / _MISJUDGED < answer / sizes.answer < _MISJUDGED:
            return None
        return Sizes(np.linalg.norm(latest.factor, axis=1) + 1e-150, np.abs(latest.phi) + 1e-300, answer)

    @property
    def pairs_in_use(self) -> Mask:
        dual = self.evidence.dual
        return np.zeros_like(self.rows.pairs) if dual is None else dual.weights > _IN_USE * dual.weights.max(initial=0)

    def sharpen(self, aim: Aim, allowance: Allowance | None) -> None:
        """In many bits, from the pairs that doubles have found use for."""
        formulation = self.evidence.formulation
        if allowance is not None:
            pairs = formulation.first_pairs() | self.pairs_in_use
            sharpen(self.exact, self.rows, formulation.first_sizes(), pairs, aim, allowance)

    def proposals(self) -> Iterator[Multipliers]:
        """Exact multipliers for a bound near the upper one, the shortest first."""
        if not self.is_exact_above:
            yield from proposals(self.evidence)
        if self.exact.multipliers is not None:
            yield self.exact.multipliers

    def confirm(self, loss: float) -> None:
        """Doubles meet an equation only to rounding, on either side. Drop a bound that exact numbers would not give."""
        evidence = self.evidence
        if (
            evidence.dual is not None
            and evidence.dual not in self._confirmed
            and not cancels_exactly(evidence.formulation, evidence.dual)
        ):
            evidence.upper, evidence.dual, evidence.earlier = np.inf, None, []
        if (
            evidence.primal is not None
            and evidence.primal not in self._confirmed
            and evidence.formulation.arrays.equal.any()
        ):
            self._confirm_the_points(evidence.primal, loss)
        self._confirmed[:] = evidence.primal, evidence.dual

    def _confirm_the_points(self, primal: Primal, loss: float) -> None:
        """They count if exact ones are sure to be near. Failing that, exact ones are made from them, if they can be."""
        evidence, formulation = self.evidence, self.evidence.formulation
        if primal in formulation.runs_that_hold:
            return
        inside = formulation.equalities.nearest(evidence.further_inside(loss) or primal)
        distance, least = formulation.equalities.distance(inside), evidence.lower - 2 * loss * abs(evidence.lower)
        found = None if distance is None else formulation.measure(inside, distance)
        if found is not None and (found.slack >= 0).all() and found.output / found.unit > least:
            evidence.lower, evidence.primal, evidence.unit = found.output / found.unit, found.primal, found.unit
        else:
            self.exact.offer_point(self.rows, _on_equalities(self.rows, _in_rationals(formulation, inside, 1.0)))
            evidence.forget_the_points()

    def lifted(self, exactly: bool = False) -> Point:
        """The points behind the lower bound, exactly, and as points of the problem's own rows."""
        evidence, point = self.evidence, self.exact.point
        if not (exactly or self.is_exact_below) or point is None:
            if evidence.primal is None:  # the origin
                return Point.zero(self.rows.order)
            point = _on_equalities(self.rows, _in_rationals(evidence.formulation, evidence.primal, evidence.unit))
        return inverted(
            self.steps,
            replace(
                point,
                scalars=point.scalars | {THETA: to_fmpq(self.exact.lower if point is self.exact.point else self.lower)},
            ),
        )


def _in_rationals(formulation: GeneralFormulation, primal: Primal, unit: float) -> Point:
    """The same points in rationals. The core is a product of two factors, and so semidefinite however it is rounded."""
    arrays, order = formulation.arrays, formulation.rows.order
    factor = fmpq_mat(order, len(arrays.core))
    triangle = np.linalg.qr(primal.factor.T)[1].T / np.sqrt(unit)
    for k, row in zip(arrays.core.tolist(), triangle.tolist()):
        for l, entry in enumerate(row):
            factor[k, l] = decimal(entry) if entry else 0
    gram, phi = factor * factor.transpose(), [decimal(x) for x in primal.phi / unit]
    for (k, l), entry in zip(arrays.places, phi[formulation.rows.scalars :]):
        gram[k, l] = gram[l, k] = entry
    return Point(gram, {k: x for k, x in enumerate(phi[: formulation.rows.scalars]) if k != THETA}, fmpq(1))


def _on_equalities(rows: Rows, point: Point) -> Point:
    """Floats meet them to rounding, and a change of that size meets them exactly. If none is found, there is none."""
    everything, equalities = set(range(rows.order)), [row for row in rows.singles if row.equal]
    terms = [{**row.entries(everything, both=True), **row.scalars} for row in equalities]
    keys = list(dict.fromkeys(key for each in terms for key in each))
    index, lengths = (
        {key: k for k, key in enumerate(keys)},
        [abs(nearest(point.gram[k, k])) ** 0.5 for k in range(rows.order)],
    )
    guess = [point.gram[key] if isinstance(key, tuple) else point.scalars[key] for key in keys]
    room = [lengths[key[0]] * lengths[key[1]] if isinstance(key, tuple) else 0.0 for key in keys]
    equations = [({index[key]: x for key, x in each.items()}, row.bound) for each, row in zip(terms, equalities)]
    values = solution_near(equations, guess, np.array([max(r, abs(nearest(x))) for r, x in zip(room, guess)]))
    for key, value in zip(keys, values or guess):
        if isinstance(key, tuple):
            point.gram[key] = point.gram[key[::-1]] = value
        else:
            point.scalars[key] = value
    return point
