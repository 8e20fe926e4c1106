"""Write every vector of a statement, exactly, in a basis in which nothing cancels.

Each unknown gives way to a vector that is small when the algorithm has converged: a gradient to
u = g − g⋆ − μ(x − x⋆), and a free point or a normal to x − x⋆. Setting these to zero is a run on a member of the class,
so no coefficient is larger than the worst case itself makes it. And x⋆ and g⋆ drop out wherever they do not matter.

The answers of an affine oracle A are nearly dependent, as the powers of a matrix are. So it is asked anew, on paper, at
combinations w of its points, and gets the columns of Chebyshev's recurrence: Âw, or 2Âw − v where w came from Âv. Â is
A with its spectrum mapped to [−1, 1]. For a skew map that is imaginary, and the recurrence adds v.
"""

from flint import fmpq

from ...model.problem.spans import spanning_samples
from ...model.problem.statement import OracleData, Sample, Statement
from ...support.arithmetic import Symbolic, typical
from ...support.budget import Budget
from ...support.rationals import Sparse, linear, to_fmpq

_TINY, _SMALL = 10**9, 10**3  # times smaller than any other weight, and than that of another candidate


class Basis:
    """`lines[k]` is vector k of the statement. A column keeps the place of the unknown that it replaced."""

    def __init__(self, statement: Statement, budget: Budget, like: "Basis | None" = None):
        """With `like`, the same unknowns give way, so the basis varies smoothly. `LookupError` if they cannot."""
        self._statement, self._budget, self._like = statement, budget, like
        self._choices: list[int | None] = []
        unknowns = [k for k, line in enumerate(statement.vectors) if line.terms is None]
        self.column_of, self.order = {k: column for column, k in enumerate(unknowns)}, len(unknowns)
        self.slopes: list[tuple[int, OracleData, Sample]] = []  # columns that an oracle's answer determines
        self.followers: list[tuple[int, OracleData, Sample]] = []  # and those for a free point after the first
        self._lines: dict[int, Sparse] = {}
        self._moves: dict[tuple[int, int], Sparse] = {}
        self._open = set(range(self.order))
        # For each affine oracle and each of its independent samples: the w, as weights on the samples' moves.
        self.probes = {
            oracle.name: {k: {k: fmpq(1)} for k in spanning_samples(statement, oracle)[0]}
            for oracle in statement.oracles
            if oracle.class_.is_affine
        }
        self._pivots: dict[str, dict[int, tuple[Sparse, Sparse]]] = {name: {} for name in self.probes}
        self._sources: dict[int, Sparse] = {}  # the w that each of Chebyshev's columns came from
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

    def probed(self, oracle: OracleData, weights: Sparse) -> tuple[Sparse, Sparse]:
        """A combination of the samples' moves from the reference: of their points, and of their answers."""
        every = [*weights.items(), (oracle.reference, -sum(weights.values(), fmpq(0)))]
        x, g = (linear(*((c, self._line(getattr(oracle.samples[k], part))) for k, c in every)) for part in "xg")
        return x, g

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
        if oracle.class_.is_affine and own in self._open and own not in moved():
            self._place_point(oracle, sample, moved(), own)
            if self._place_chebyshev(oracle, sample, own):
                return
        if not oracle.class_.has_normals:
            shift = to_fmpq(max(oracle.class_.least_slope or 0, 0))
            u = linear((1, self._line(sample.g)), (-1, self._line(reference.g)), (-shift, moved()))
            is_next = own in self._open or not self._open & moved().keys()
            if (column := self._promote(u, own, is_next)) is not None:
                self.slopes.append((column, oracle, sample))
        self._place_point(oracle, sample, moved(), own)

    def _place_point(self, oracle: OracleData, sample: Sample, move: Sparse, own: int | None) -> None:
        if (column := self._promote(move, own)) is not None:
            if column == own:
                self.slopes.append((column, oracle, sample))
            elif len(oracle.samples) > 2 and sample is not oracle.samples[oracle.reference == 0]:
                self.followers.append((column, oracle, sample))

    def _place_chebyshev(self, oracle: OracleData, sample: Sample, own: int) -> bool:
        k, probes, pivots = oracle.samples.index(sample), self.probes[oracle.name], self._pivots[oracle.name]
        if k not in probes:
            return False
        weights, w = probes[k], self.probed(oracle, probes[k])[0]
        for pivot, (earlier, its_weights) in pivots.items():
            if pivot in w:
                weights, w = linear((1, weights), (-w[pivot], its_weights)), linear((1, w), (-w[pivot], earlier))
        if not w:
            return False
        probes[k] = weights = linear((1 / w[pivot := max(w)], weights))
        w, image = self.probed(oracle, weights)
        pivots[pivot], (low, high) = (w, weights), map(to_fmpq, oracle.class_.spectrum)
        column = linear((2 / (high - low), image), ((high + low) / (low - high), w))
        if len(w) == 1 and pivot in self._sources:
            column = linear((2, column), (1 if oracle.class_.symmetry < 0 else -1, self._sources[pivot]))
        self._sources[own] = w
        self.slopes.append((own, oracle, sample))
        return self._promote(column, own) is not None

    def _promote(self, vector: Sparse, preferred: int | None = None, may: bool = True) -> int | None:
        """Make the vector a column, in place of its latest unknown that is still one."""
        candidates = self._open & vector.keys() if may else set()
        column = preferred if preferred in candidates else _pivot(vector, candidates)
        if self._like is not None:
            column = next(iter(self._like._choices[len(self._choices) : len(self._choices) + 1]), None)
        self._choices.append(column)
        if column is None:
            return None
        self._open.discard(column)
        # old = (new − rest)/weight, so each vector gains its share of old times this.
        change = linear((-1 / vector[column], vector), (1 / vector[column], {column: fmpq(1)}))
        for index, line in self._lines.items() if change else ():
            if column in line:
                self._lines[index] = linear((1, line), (line[column], change))
        return column


def _pivot(vector: Sparse, candidates: set[int]) -> int | None:
    """The latest whose weight is not tiny: dividing by that would make the basis nearly dependent."""
    if not candidates:
        return None
    sizes = {
        k: abs(to_fmpq(typical(weight)) if isinstance(weight, Symbolic) else weight) for k, weight in vector.items()
    }
    least = max(max(sizes.values()) / _TINY, max(sizes[k] for k in candidates) / _SMALL)
    return max((k for k in candidates if sizes[k] >= least), default=None)
