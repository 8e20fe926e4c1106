"""PEPit's points and expressions, as vectors and scalars of a `Problem`."""

from fractions import Fraction
from itertools import count, product
from typing import TYPE_CHECKING, Any

import numpy as np

from ..model.problem.draft import draft_of
from ..model.problem.expressions import Scalar, Vector
from ..model.problem.problem import Problem
from ..model.problem.statement import Form, Terms, combined
from ..support.arithmetic import Array
from ..support.errors import InputError
from .rounding import Factor, factored, meant
from .spare import Substitutions

if TYPE_CHECKING:
    import PEPit

_RECENT = 6  # lines, from one of which a new point may be a short step away
_NAME_LENGTH = 54  # with room for a count
_FOREIGN = "The PEPit problem uses a point or a value from another PEP. Make every one after its own PEP()."


class Symbols:
    def __init__(self, problem: Problem, leaves: list[Any], spare: Substitutions):
        self.problem, self.draft = problem, draft_of(problem)
        self.draft.rounded = self.draft.has_long_floats = True
        self._leaves = {
            leaf: self.draft.unknown(leaf.name and self.fresh(leaf.name)) for leaf in leaves if leaf not in spare
        }
        self._spare = spare
        self.values: dict[int, Scalar] = {}  # by the id of each leaf expression, since == builds a constraint
        self._lines: dict[frozenset[tuple[int, Fraction]], int] = {}
        self._expanded: dict[int, Terms] = {}
        self._known: tuple[list[int], Array] | None = None

    def fresh(self, name: object) -> str:
        """PEPit's names can be anything, and need not differ."""
        stem = "".join(filter(str.isprintable, str(name)))[:_NAME_LENGTH].strip() or "unnamed"
        return next(each for k in count(1) if not self.draft.is_taken(each := stem if k == 1 else f"{stem} #{k}"))

    def _index(self, leaf: Any) -> int:
        if leaf not in self._leaves:
            raise InputError(_FOREIGN)
        return self._leaves[leaf]

    def _terms(self, point: "PEPit.Point") -> Terms:
        return self._sum(point.decomposition_dict)

    def _sum(self, leaves: dict[Any, float]) -> Terms:
        terms = {self._index(leaf): meant(float(c)) for leaf, c in leaves.items() if c and leaf not in self._spare}
        for leaf in leaves.keys() & self._spare.keys():
            terms = combined(terms, self._sum(self._spare[leaf]), meant(float(leaves[leaf])))
        return terms

    def vector(self, point: "PEPit.Point") -> Vector:
        return Vector(self.draft, self._terms(point))

    def line(self, point: "PEPit.Point") -> int:
        """A sampled vector. PEPit keeps it expanded; where it is a short step from a recent one, it is written so."""
        terms = self._terms(point)
        if (key := frozenset(terms.items())) not in self._lines:
            recent = [*self._expanded.items()][-_RECENT:] if len(terms) > 2 else []
            steps = [combined({k: Fraction(1)}, combined(terms, whole, -1)) for k, whole in recent]
            self._lines[key] = self.draft.line(min([terms, *steps], key=len))
            if len(terms) > 1:
                self._expanded[self._lines[key]] = terms
        if point.name and self.draft.vectors[self._lines[key]].name is None:
            self.draft.name_line(self._lines[key], self.fresh(point.name))
        return self._lines[key]

    def unset(self, expression: "PEPit.Expression") -> list[Any]:
        """Its leaves that stand for nothing yet."""
        terms = expression.decomposition_dict.items()
        return [key for key, c in terms if c and hasattr(key, "decomposition_dict") and id(key) not in self.values]

    def scalar(self, expression: "PEPit.Expression", without: Any = None) -> Scalar:
        """A leaf that is no function's value becomes a free scalar."""
        for leaf in self.unset(expression):
            if leaf is not without:
                self.values[id(leaf)] = self.problem.scalar(name=leaf.name and self.fresh(leaf.name))
        total, Q = Scalar(self.draft, Form()), None
        for key, weight in expression.decomposition_dict.items():
            if isinstance(key, tuple):
                Q = np.zeros((len(self._leaves),) * 2) if Q is None else Q
                if key[0] in self._spare or key[1] in self._spare:
                    for (i, a), (j, b) in product(*(self._sum({leaf: 1}).items() for leaf in key)):
                        Q[i, j] += weight * float(a * b)
                else:
                    Q[self._index(key[0]), self._index(key[1])] += weight
            elif weight and key is not without:
                total += meant(float(weight)) * (self.values[id(key)] if hasattr(key, "decomposition_dict") else 1)
        return total if Q is None else total + self._products((Q + Q.T) / 2)

    def _products(self, Q: Array) -> Scalar:
        meant(float(np.abs(Q).max()))  # which refuses what is not finite
        lines, known = self._known_vectors()
        found = factored(Q, known) if np.count_nonzero(np.tril(Q)) > 1 else None
        if found is None:
            entries = {(i, j): meant(float(Q[i, j] * (1 + (i != j)))) for i, j in np.argwhere(np.triu(Q)).tolist()}
            return Scalar(self.draft, Form(entries))

        def vector(factor: Factor) -> Vector:
            if not isinstance(factor, tuple):
                return Vector(self.draft, {int(k): meant(float(factor[k])) for k in np.flatnonzero(factor)})
            return Vector(self.draft, {lines[k]: Fraction(sign) for k, sign in zip(factor, (1, -1)) if k})

        vectors, C = [*map(vector, found[0])], found[1]
        products = (
            meant(float(C[i, j] * (1 + (i != j)))) * (vectors[i] @ vectors[j]) for i, j in np.argwhere(np.triu(C))
        )
        return sum(products, Scalar(self.draft, Form()))

    def _known_vectors(self) -> tuple[list[int], Array]:
        """Zero, the leaves and the sampled vectors: each one's line, and its coefficients."""
        if self._known is None:
            every: dict[int, Terms] = {-1: {}} | {k: {k: Fraction(1)} for k in self._leaves.values()} | self._expanded
            rows = np.zeros((len(every), len(self._leaves)))
            for row, terms in zip(rows, every.values()):
                row[list(terms)] = [*map(float, terms.values())]
            self._known = list(every), rows
        return self._known
