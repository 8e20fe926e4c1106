"""Prove one side of a theorem in a whole region: by one set of formulas if possible, and otherwise case by case."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial

from ...analysis.ranges.domain import NoRoom
from ...analysis.ranges.faces import Stuck
from ...analysis.ranges.search import Rejected, Search
from ...model.problem.statement import Statement
from ...support.algebra import Num, factors, length
from ...support.document import Document
from ...support.errors import InputError
from ...support.formulas import Formula, Substitution
from .facts import Facts, Vanishes
from .sides import SPARE, Side, Values

Place = dict[str, Fraction]


class NotFound(Exception):
    """`near` is a point of the part of the region that was left."""

    def __init__(self, near: Place):
        self.near = near


@dataclass(frozen=True)
class Effort:
    rounds: int  # of fitting formulas to the points at which earlier ones failed
    halvings: int  # of the region


@dataclass(frozen=True, eq=False)
class Case:
    """`suspect` hears of each point at which no proof seems to exist, and may end the search.

    What is claimed is the `bound` that is searched for, plus the `slack`.
    """

    statement: Statement
    bound: Num
    facts: Facts
    side: Callable[[Statement, Num], Side]
    suspect: Callable[[Place], None]
    slack: Num = 0
    may_leave_edges: bool = False  # as a witness may: at μ = 0, a worst case is often only approached
    fixed: tuple[tuple[str, Num], ...] = ()

    def proof(self, effort: Effort) -> Document:
        if flat := self.facts.flat:
            return self._around_poles(lambda facts: {"impossible": facts.text(-flat[0], "positive")}, effort)
        facts, side = self.facts, self.side(self.statement, self.bound)
        near = facts.domain.inner[0].values
        try:
            search = Search(side.cone(facts.budget), facts.domain, side.orders, facts.budget)
            if (found := search.first(partial(self._accepted, side, effort), effort.rounds)) is not None:
                return found
        except Stuck as stuck:
            self.suspect(self._in_full(near := stuck.values))
        if not (effort.halvings and facts.names):
            raise NotFound(self._in_full(near))
        return self._by_halves(replace(effort, halvings=effort.halvings - 1))

    def _in_full(self, values: Place) -> Place:
        """With the parameters that this case has fixed. Each is a formula in those that were free at the time."""
        field = self.facts.field
        for name, formula in reversed(self.fixed):
            substitute = Substitution(field, dict.fromkeys(field.parameters, 0) | values)
            values = values | {name: substitute(formula)}
        return values

    def _by_halves(self, effort: Effort) -> Document:
        """Along a gap in the region, if it has one."""
        facts, points = self.facts.inner(), self.facts.domain.inner
        gaps = [each for each in facts.nonzero if len({point(each) > 0 for point in points}) > 1]
        cut = gaps[0] if gaps else (cuts := facts.cuts())[effort.halvings % len(cuts)]
        node: Document = {"split": facts.polynomial_text(cut)}
        for key, sign in (("above", 1), ("below", -1)):
            (half := facts.inner()).add(sign * cut)
            node[key] = half.node(replace(self, facts=half).proof(effort))
        return facts.node(node)

    def _accepted(self, side: Side, effort: Effort, values: Values) -> Document:
        values = values | {SPARE: values.get(SPARE, 0) + self.slack}
        return self._around_poles(partial(side.leaf, values), effort)

    def _around_poles(self, write: Callable[[Facts], Document], effort: Effort) -> Document:
        """Where a formula that is written has a pole, such as at an end of a range, the claim gets its own proof."""
        own = self.facts.inner()
        try:
            return own.node(write(own))
        except Vanishes as vanishing:
            own = self.facts.inner()
            factor = _to_set_apart(vanishing.factor, own)
        except Rejected as rejection:
            own = self.facts.inner()
            if rejection.points or (shared := _in_another_edge(own)) is None:
                raise
            factor = shared
        if (solution := own.solved(factor)) is None:
            raise Rejected
        name, value = solution
        node: Document = {"apart": name, "at": own.text(value)}
        elsewhere, scale = own.inner(), factor / (own.field.parameter(name) - value)
        if scale.constant is None:
            equals = f"({name} - ({node['at']}))*({own.text(scale)})"
            elsewhere.entries.append({"formula": own.polynomial_text(factor), "equals": equals})
        elsewhere.add_nonzero(factor)
        node["elsewhere"] = elsewhere.node(replace(self, facts=elsewhere)._around_poles(write, effort))
        try:
            there, substitute = own.fixed(name, value)
            statement, fixed = self.statement.with_numbers(substitute), (*self.fixed, solution)
            case = replace(
                self,
                statement=statement,
                bound=substitute(self.bound),
                slack=substitute(self.slack),
                facts=there,
                fixed=fixed,
            )
            return own.node(node | {"there": there.node(case.proof(effort))})
        except (NoRoom, NotFound, Rejected, Vanishes, InputError):
            if self.may_leave_edges:
                return own.node(node | {"there": {}})
            raise Rejected from None


def _to_set_apart(factor: Formula, facts: Facts) -> Formula:
    """An edge of the region, and a simple one, if the factor vanishes only on edges. It may do so at a corner alone."""

    def is_enough(edges: list[Formula]) -> bool:
        rest = facts.inner()
        for edge in edges:
            rest.add_nonzero(edge)
        with suppress(Vanishes):
            rest.show_nonzero(factor)
            return True
        return False

    edges = sorted(facts.closed_edges, key=lambda edge: ((edge / factor).constant is not None, -length(edge)))
    if not (edges and is_enough(edges)):
        return factor
    while len(edges) > 1 and is_enough(edges[1:]):
        edges = edges[1:]
    return edges[0]


def _in_another_edge(facts: Facts) -> Formula | None:
    """A closed edge q on which another, q·P ≥ 0, says nothing of P."""
    products = (found for edge in facts.edges if len(found := factors(edge)[1]) > 1)
    shared = [sign * factor for found in products for factor, _ in found for sign in (1, -1)]
    return next((edge for edge in facts.closed_edges if edge in shared), None)
