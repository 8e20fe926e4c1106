"""The exact proofs that a problem is unbounded, or infeasible."""

from dataclasses import dataclass
from fractions import Fraction

from ..model.problem.statement import Statement
from ..support.arithmetic import Number, exact, show
from ..support.rationals import matrix, to_fmpq, to_fraction
from ..views.display import Report, Reported
from .general.blocks import on_the_samples
from .general.claims import ONE
from .general.findings import Reduced
from .general.growth import Escape
from .general.names import by_name
from .general.rows import THETA, Rows


@dataclass(frozen=True, repr=False)
class ExactInstance(Reported):
    """Vectors and numbers that meet every inequality and every assumption, in fractions."""

    value: Fraction
    """The least of the measures."""
    gram: dict[tuple[str, str], Fraction]
    """The inner product of each two unknown vectors, by their names."""
    scalars: dict[str, Fraction]

    def _report(self) -> Report:
        lengths = [(f"‖{a}‖²", show(x)) for (a, b), x in self.gram.items() if a == b]
        return Report("Exact instance", [("measure", show(self.value, -1)), *lengths])


@dataclass(frozen=True, repr=False, eq=False)
class Growth(Reported):
    """A feasible instance, and a ray from it along which the measure grows without bound."""

    _escape: Escape
    _statement: Statement
    _rows: Rows

    def exceeding(self, level: Number) -> ExactInstance:
        """An instance on the ray whose measure is at least this."""
        rows, statement = self._rows, self._statement
        point = self._escape.exceeding(to_fmpq(exact(level, "level")))
        point.scalars.pop(THETA)
        unknowns = {str(line.name): v for line, v in zip(statement.vectors, rows.vectors) if line.terms is None}
        E = matrix(list(unknowns.values()), rows.order)
        table = (E * point.gram * E.transpose()).tolist()
        values = [*map(to_fraction, rows.values_at(rows.values, point))]
        return ExactInstance(
            to_fraction(min(x for row, x in zip(rows.singles, rows.slacks(point)[0]) if row.is_measure)),
            {(a, b): to_fraction(x) for a, row in zip(unknowns, table) for b, x in zip(unknowns, row)},
            {str(name): values[statement.same_as.get(k, k)] for k, name in enumerate(statement.scalars)},
        )

    def _report(self) -> Report:
        return Report("Witness of an infinite worst case", [("exceeding(level)", "an exact instance above any level")])


@dataclass(frozen=True, repr=False)
class Contradiction(Reported):
    """Add the inequalities and the assumptions with these weights. That gives: a sum of squares + 1 ≤ 0."""

    multipliers: dict[str, Fraction]

    def _report(self) -> Report:
        return Report("Witness of infeasibility", [(name, show(weight)) for name, weight in self.multipliers.items()])


def contradiction_in(found: Reduced, statement: Statement) -> Contradiction:
    weights = {key: weight for key, weight in next(found.proposals()).weights.items() if key != ONE}
    unit = found.rows.scalars - 1  # each row has its constant as the weight of this scalar
    constant = sum(
        weights.get(row.key, 0) * to_fraction(row.scalars[unit]) for row in found.rows.singles if unit in row.scalars
    )
    scaled = {key: weight / constant for key, weight in weights.items()}
    return Contradiction(dict(by_name(*on_the_samples(scaled, statement, found.rows.blocks))))
