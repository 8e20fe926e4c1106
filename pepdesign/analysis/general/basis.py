"""Write every vector of a statement, exactly, in a basis in which nothing cancels.

Each unknown gives way to a vector that is small when the algorithm has converged: a gradient to
u = g − g⋆ − μ(x − x⋆), and a free point or a normal to x − x⋆. Setting these to zero is a run on a member of the class,
so no coefficient is larger than the worst case itself makes it. And x⋆ and g⋆ drop out wherever they do not matter.
"""

from flint import fmpq

from ...model.problem.statement import OracleData, Sample, Statement
from ...support.budget import Budget
from ...support.rationals import Sparse, linear, to_fmpq


class Basis:
    """`lines[k]` is vector k of the statement. A column keeps the place of the unknown that it replaced."""

    def __init__(self, statement: Statement, budget: Budget):
        self._statement, self._budget = statement, budget
        unknowns = [k for k, line in enumerate(statement.vectors) if line.terms is None]
        self.column_of, self.order = {k: column for column, k in enumerate(unknowns)}, len(unknowns)
        self.slopes: list[tuple[int, OracleData, Sample]] = []  # columns that an oracle's answer determines
        self.followers: list[tuple[int, OracleData, Sample]] = []  # and those for a free point after the first
        self._lines: dict[int, Sparse] = {}
        self._moves: dict[tuple[int, int], Sparse] = {}
        self._open = set(range(self.order))
        samples = statement.samples_in_order()
        for oracle, sample in samples:
            self._place(oracle, sample, origin=samples[0][1].x)
        for form in statement.forms():
            for index in (index for pair in form.products for index in pair) if self._open else ():
                self._promote(self._line(index))
        self.lines = [self._line(k) for k in range(len(statement.vectors))]

    def move(self, to: int, start: int) -> Sparse:
        """The difference of two vectors of the statement, as the same object each time."""
        if (to, start) not in self._moves:
            self._moves[to, start] = linear((1, self.lines[to]), (-1, self.lines[start]))
        return self._moves[to, start]

    def _line(self, index: int) -> Sparse:
        stack = [index]
        while stack:
            terms = self._statement.vectors[stack[-1]].terms
            if stack[-1] in self._lines:
                stack.pop()
            elif terms is None:
                self._lines[stack[-1]] = {self.column_of[stack[-1]]: fmpq(1)}
            elif missing := [k for k in terms if k not in self._lines]:
                stack += missing
            else:
                self._budget.check_time()
                self._lines[stack[-1]] = linear(*((to_fmpq(c), self._lines[k]) for k, c in terms.items()))
        return self._lines[index]

    def _place(self, oracle: OracleData, sample: Sample, origin: int) -> None:
        reference = oracle.samples[oracle.reference]

        def moved(start: int = reference.x) -> Sparse:
            return linear((1, self._line(sample.x)), (-1, self._line(start)))

        if sample is reference:
            if sample.g != sample.x:
                self._open -= self._line(sample.g).keys() if sample.at_solution else {self.column_of.get(sample.g)}
            self._promote(moved(origin) or self._line(origin))
            return
        own = self.column_of.get(sample.g)
        if oracle.kind != "set":
            shift = to_fmpq(max(oracle.least_slope or 0, 0))
            u = linear((1, self._line(sample.g)), (-1, self._line(reference.g)), (-shift, moved()))
            if (
                column := self._promote(u, own) if own in self._open or not self._open & moved().keys() else None
            ) is not None:
                self.slopes.append((column, oracle, sample))
        if (column := self._promote(moved(), own)) is not None:
            if column == own:
                self.slopes.append((column, oracle, sample))
            elif len(oracle.samples) > 2 and sample is not oracle.samples[oracle.reference == 0]:
                self.followers.append((column, oracle, sample))

    def _promote(self, vector: Sparse, preferred: int | None = None) -> int | None:
        """Make the vector a column, in place of its latest unknown that is still one."""
        candidates = self._open & vector.keys()
        if not candidates:
            return None
        column = preferred if preferred in candidates else max(candidates)
        self._open.remove(column)
        # old = (new − rest)/weight, so each vector gains its share of old times this.
        change = linear((-1 / vector[column], vector), (1 / vector[column], {column: fmpq(1)}))
        for index, line in self._lines.items() if change else ():
            if column in line:
                self._lines[index] = linear((1, line), (line[column], change))
        return column
