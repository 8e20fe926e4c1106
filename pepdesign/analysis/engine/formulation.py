"""What the engine asks of a performance-estimation problem.

The unknowns are the Gram matrix of a basis of vectors, and some scalars φ. Most inequalities belong to a pair (i, j)
of samples, and lie in one square table. Few of them matter, so a solve holds a working set, and exchanges it.
"""

from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from ...solvers.program import Program
from ...support.arithmetic import Array, Indices, Mask


@dataclass(frozen=True, eq=False)
class Primal:
    """Points with Gram matrix FFᵀ, in the problem's units."""

    factor: Array
    phi: Array


@dataclass(frozen=True, eq=False)
class Dual:
    """A bound, with weights[i, j] for each pair and `others` for the rows that belong to none.

    A pair that only says φ_i ≥ 0 has no entry. Its weight follows from the rest, and must be zero where `free`.
    """

    tau: float
    weights: Array
    free: Mask
    others: Array = field(default_factory=lambda: np.zeros(0))

    def towards(self, other: "Dual", t: float) -> "Dual":
        weights, others = (1 - t) * self.weights + t * other.weights, (1 - t) * self.others + t * other.others
        return Dual((1 - t) * self.tau + t * other.tau, weights, other.free, others)


@dataclass(frozen=True, eq=False)
class Measured:
    """Points that attain output/unit once they are scaled by 1/unit, if no slack is negative.

    All three parts add up when points are mixed. Each is less its margin for rounding.
    """

    primal: Primal
    slack: Array
    output: float
    unit: float


@dataclass(frozen=True, eq=False)
class Sizes:
    """Expected sizes of the basis vectors, of φ and of the answer."""

    basis: Array
    phi: Array
    answer: float

    def grown_to(self, primal: Primal, answer: float) -> "Sizes":
        """The sizes of an iterate, where they are larger."""
        basis = np.maximum(self.basis, np.linalg.norm(primal.factor, axis=1))
        return Sizes(basis, np.maximum(self.phi, np.abs(primal.phi)), max(self.answer, abs(answer)))


class View(Protocol):
    """The problem with the pairs (i, j), as a `Program` in which everything has size one. Their rows come last.

    This is the reduction to units: `primal` and `dual` take its answers back.
    """

    program: Program
    i: Indices
    j: Indices
    norms: Array  # what each pair's row was divided by

    @property
    def samples(self) -> int:
        """The order of the table of pairs."""

    def primal(self, factors: list[Array], x: Array) -> Primal: ...

    def dual(self, y: Array) -> Dual: ...

    def padded(self, matrix: Array, flow: Array) -> Program:
        """With a matrix and a vector, in the problem's units, added to the objective."""

    def relative_slacks(self, primal: Primal) -> tuple[Array, Array]:
        """Each pair's slack over its size, and that size. The slack is infinite for a pair that needs no row."""


class Formulation(Protocol):
    @property
    def pairs(self) -> Mask:
        """The table of all inequalities between samples."""

    @property
    def order(self) -> int:
        """Of the Gram matrix."""

    def first_pairs(self) -> Mask:
        """Those that a solve starts from, and never drops."""

    def further_pairs(self, excess: float) -> Mask | None:
        """Those that are likely to be needed too, if the first give a bound this many times the lower one."""

    def rows_of(self, mask: Mask) -> tuple[Indices, Indices]:
        """The pairs of a mask that need a row."""

    def first_sizes(self, lower: float) -> Sizes: ...

    def scalar_sizes(self) -> Array:
        """The first sizes of φ, the free ones too."""

    def view(self, sizes: Sizes, mask: Mask, i: Indices, j: Indices) -> View:
        """The program with these rows. `mask` tells which of the pairs without a row it has."""

    def value(self, primal: Primal) -> float:
        """What the points promise, unchecked."""

    def examples(self) -> tuple[float, list[Primal]]:
        """A lower bound that is known without a solve, and points that may well be strictly feasible."""

    def measure(self, primal: Primal) -> Measured | None:
        """None if the points are of no use."""

    def remainder(self, dual: Dual) -> tuple[Array, Array]:
        """The matrix, and the flow into each φ, that the weighted sum of the rows leaves."""

    def margins(self, dual: Dual, focus: Primal | None) -> tuple[Array, Array]:
        """A matrix that dominates the rounding error of the remainder, least so at `focus`; and that of the flow."""
