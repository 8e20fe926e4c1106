"""A statement's rows and units, and the formulations that need no search."""

from functools import cached_property

from ...model.problem.statement import Statement
from ...support.budget import Budget
from ..choice import Choice
from .basis import Basis
from .formulation import GeneralFormulation
from .inequalities import rows_of
from .names import chosen_rows
from .reduction import AlongRay, one_sided_entries, plainly_loose
from .units import Runs


class Prepared:
    """`rows` has every inequality, and the formulations only the chosen ones. `caution` widens their margins."""

    def __init__(self, statement: Statement, budget: Budget, choice: Choice | None, caution: float):
        self.basis = Basis(statement, budget)
        self.rows, self._runs = rows_of(statement, self.basis), Runs(statement, self.basis)
        self.chosen = self.rows if choice is None else chosen_rows(self.rows, choice)
        self.loosening = plainly_loose(self.chosen)
        self.plain = GeneralFormulation(self.loosening.rows, budget.memory, self._runs, caution)
        self._caution = caution

    @cached_property
    def whole(self) -> GeneralFormulation:
        """With nothing reduced."""
        return GeneralFormulation(self.chosen, self.plain.memory, self._runs, self._caution)

    @cached_property
    def _one_sided(self) -> AlongRay | None:
        return one_sided_entries(self.plain.arrays, self.plain.first_pairs())

    @cached_property
    def first(self) -> GeneralFormulation:
        """Without the rays that need no search, which are the `first_steps`."""
        return self.plain if self._one_sided is None else self.plain.reduced_to(self._one_sided.apply())

    @property
    def first_steps(self) -> list[AlongRay]:
        return [self.loosening] if self._one_sided is None else [self.loosening, self._one_sided]
