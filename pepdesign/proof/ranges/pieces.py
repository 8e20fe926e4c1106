"""Divide a region among the formulas that a worst case follows. Two of them meet where their difference vanishes."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations, pairwise

from ...analysis.ranges.domain import NEAR
from ...support.algebra import Num, Point, factors, length, polynomial, without_roots
from ...support.arithmetic import simplest_between
from ...support.document import Document
from ...support.formulas import Formula
from .facts import Facts
from .values import Values

_MOST_FORMULAS, _DEEPEST = 6, 6
Labelled = list[tuple[Point, Num]]


class NoFormula(Exception):
    pass


@dataclass(frozen=True, eq=False)
class Piece:
    """One formula; or a `cut`, with the `parts` in which that is at least and at most 0."""

    facts: Facts
    formula: Num = None
    cut: Formula | None = None
    parts: tuple["Piece", ...] = ()

    def node(self, parts: list[Document]) -> Document:
        """In a certificate, from what is said in each part."""
        assert self.cut is not None
        above, below = (part.facts.node(said) for part, said in zip(self.parts, parts))
        return {"split": self.facts.polynomial_text(self.cut), "above": above, "below": below}

    def leaves(self) -> Iterator["Piece"]:
        yield from [self] if self.cut is None else (leaf for part in self.parts for leaf in part.leaves())


def meetings(formulas: list[Num]) -> list[Formula]:
    """Irreducible polynomials in the parameters. A pole may part two formulas too."""
    gaps = (gap for a, b in combinations(formulas, 2) if isinstance(gap := a - b, Formula))
    differences = (polynomial(gap.field, part) for gap in gaps for part in gap.parts)
    found = (factors(polynomial(each.field, without_roots(each)))[1] for each in differences)
    return [*dict.fromkeys(factor for each in found for factor, _ in each)]


def _labelled(values: Values, facts: Facts, more: list[Point]) -> Labelled:
    """Samples with their formulas. There is one in each cell that the meetings cut from some lines."""
    domain, count = facts.domain, -1
    while count < len(values.formulas):
        count = len(values.formulas)
        lines = [(point, name) for point in domain.inner[: len(facts.names) ** 2] for name in facts.names]
        cells = (
            (point, name, cell)
            for point, name in lines
            for cell in domain.cells(point, name, meetings(values.formulas))
        )
        points = [*domain.inner, *(point.moved(name, cell.at(Fraction(1, 2))) for point, name, cell in cells)]
        found = []
        for point in [*points, *domain.near_the_edges(NEAR, 1), *filter(domain.holds, more)]:
            formula = values.formula_at(point, carefully=point in more)
            if formula is None or len(values.formulas) > _MOST_FORMULAS:
                raise NoFormula
            found.append((point, formula))
    return found


def _mixed(cut: Formula, labelled: Labelled) -> int:
    """The pairs of samples with different formulas that it leaves on one side."""
    sides = (Counter(formula for point, formula in labelled if (point(cut) > 0) == side) for side in (True, False))
    return sum(a * b for counts in sides for a, b in combinations(counts.values(), 2))


def divided(values: Values, facts: Facts, more: list[Point], depth: int = 0) -> Piece:
    """`more` has points that must not be passed over. Raises `NoFormula`."""
    labelled = _labelled(values, facts, more)
    if len(formulas := [*dict.fromkeys(formula for _, formula in labelled)]) == 1:
        return Piece(facts, formulas[0])
    cuts = [each for each in meetings(formulas) if len({point(each) > 0 for point, _ in labelled}) > 1]
    if len(facts.names) == 1:  # a polynomial with several roots may divide well only between them
        name, places = facts.names[0], sorted(labelled, key=lambda each: [*each[0].values.values()])
        gaps = ((a.values[name], b.values[name]) for (a, first), (b, second) in pairwise(places) if first == second)
        between = [facts.field.parameter(name) - simplest_between(*gap) for gap in gaps]
        cuts += between * all(_mixed(each, labelled) for each in cuts) * (len(formulas) == 2)
    if not cuts or depth == _DEEPEST:
        raise NoFormula
    cut, parts = min(cuts, key=lambda each: (_mixed(each, labelled), length(each))), []
    cut *= factors(cut)[0].denominator
    for sign in (1, -1):
        (part := facts.inner()).add(sign * cut)
        parts.append(divided(values, part, more, depth + 1))
    return Piece(facts, cut=cut, parts=tuple(parts))
