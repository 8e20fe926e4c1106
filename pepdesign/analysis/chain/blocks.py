"""The pairs with ⋆ and those of neighbours, as one small block a step.

With g = ∇f̂ as in the dense problem, the state of iterate k is (w_k, u_k, g_k). Block k is the Gram matrix of that
state and g_{k+1}, which together fix the next state. Equalities link it to block k + 1, and their multipliers are the
quadratic part of a potential function. A method without memory has no u, and an initial measure that leaves w
unbounded has no w, and no pairs (⋆, k).

The rows come in this order: the initial measure; the links into blocks 1 … N − 1; (⋆, 0); and for each k, the pairs
(k, k + 1), (k + 1, k) and (⋆, k + 1). A pair (k, ⋆) says φ_k ≥ 0.
"""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...solvers.banded import Augmented, Band
from ...solvers.iterate import Linearize
from ...solvers.newton import Newton
from ...solvers.program import Program, Stack
from ...support.arithmetic import Array, Indices
from .runs import Runs

W, U, G, NEXT_G, STRAY = range(5)  # the last is how far w_{k+1} of a matrix lies from that of its recurrence


def _power_of_two(sizes: Array) -> Array:
    """Scaling by one rounds nothing."""
    return np.exp2(np.round(np.log2(np.clip(sizes, 1e-100, 1e100))))


def _product(a: Array, b: Array) -> Array:
    outer = a[..., :, None] * b[..., None, :]
    return (outer + outer.mT) / 2


class _Vectors(NamedTuple):
    """Each has a row for each block, in that block's five vectors."""

    w: Array
    u: Array
    g: Array
    next_w: Array
    next_u: Array
    next_g: Array
    change: Array  # p_{k+1} − p_k, with p = w − g


@dataclass(frozen=True, eq=False)
class Blocks:
    """Iterate k is in the unit 2^{units[k]}, and the answer in 4^{units[N]}. They are the runs' own, times 2^growth."""

    runs: Runs
    growth: Indices | int = 0

    @cached_property
    def units(self) -> Indices:
        return self.runs.units + self.growth

    @cached_property
    def carry(self) -> Array:
        return np.ldexp(1.0, -np.diff(self.units))

    @cached_property
    def deviations(self) -> Array | None:
        return self.runs.state.deviations(self.units) if np.any(self.growth) else self.runs.deviations

    @cached_property
    def sizes(self) -> Array:
        """What each iterate's w, u, g and φ are expected to be."""
        sizes = _power_of_two(self.runs.sizes)
        sizes[0, U] = 1 / 8  # u_0 is never used. It counts in the initial measure, which leaves the worst case as it is
        return sizes

    @cached_property
    def answer(self) -> float:
        return float(_power_of_two(np.array(self.runs.example.value or 1.0)))

    @property
    def N(self) -> int:
        return self.runs.state.N

    @cached_property
    def state(self) -> list[int]:
        return [W] * self.runs.setting.anchored + [U] * self.runs.state.has_memory + [G]

    @cached_property
    def lengths(self) -> Array:
        """Of each block's five vectors, in the unit of its first iterate."""
        return np.hstack([self.sizes[:-1, :3], self.sizes[1:, [G, W]] / self.carry[:, None]])

    @cached_property
    def _counts(self) -> tuple[int, int]:
        """The links into a block, and its pairs."""
        return len(self.state) * (len(self.state) + 1) // 2, 2 + self.runs.setting.anchored

    @cached_property
    def equalities(self) -> int:
        return 1 + (self.N - 1) * self._counts[0]

    @cached_property
    def _first_pair(self) -> int:
        return self.equalities + self.runs.setting.anchored

    @cached_property
    def row_of(self) -> Indices:
        """The links into each block, those out of it, and its pairs.

        Block 0 has the initial measure and (⋆, 0) in place of links into it, and the last has none out of it. A slot
        that is left over has a zero matrix, and names the row that is written last.
        """
        (links, pairs), N = self._counts, self.N
        rows = np.full((N, 2 * links + pairs), 0)
        rows[:, -pairs:] = self._first_pair + np.arange(N * pairs).reshape(N, pairs)
        rows[0, :links], rows[-1, links:-pairs] = rows[0, -1], rows[-1, -1]
        rows[1:, :links] = rows[:-1, links:-pairs] = np.arange(1, self.equalities).reshape(N - 1, links)
        rows[0, 0] = 0
        if self.runs.setting.anchored:
            rows[0, 1] = self.equalities
        return rows

    def gradient(self) -> Array:
        """∇f(w_k) in block k."""
        vectors = np.eye(5) * self.lengths[:, None]
        return self.runs.setting.q * vectors[:, W] + self.runs.setting.ell * vectors[:, G]

    def _vectors(self, sign: float) -> "_Vectors":
        """With `sign=1`, every term is added in its absolute value."""
        steps, gradient = self.runs.state.recurrence, self.gradient()
        coefficients = np.array([steps.direct, steps.recall, steps.decay, steps.intake])[:, :, None]
        direct, recall, decay, intake = np.abs(coefficients) if sign > 0 else coefficients
        w, u, g, next_g, stray = (np.eye(5) * self.lengths[:, None]).transpose(1, 0, 2)
        move = stray + sign * (direct * gradient + recall * u)
        return _Vectors(w, u, g, w + move, decay * u + intake * gradient, next_g, move + g + sign * next_g)

    def _value(self, w: Array, g: Array) -> Array:
        """The part of f(w) − f⋆ that is not φ."""
        return (self.runs.setting.q * np.outer(w, w) + self.runs.setting.ell * np.outer(g, g)) / 2

    def _row_matrices(self, v: "_Vectors", sign: float) -> Array:
        """In the order of `row_of`. A link sets an entry of the next block's state to what this block makes of it."""
        setting, (links, pairs) = self.runs.setting, self._counts
        i, j = np.array(self.state)[np.array(np.triu_indices(len(self.state)))]
        following = np.stack([v.next_w, v.next_u, v.next_g], axis=1) * self.carry[:, None, None]
        following /= self.sizes[1:, :3, None]
        A = np.zeros((self.N, 2 * links + pairs, 5, 5))
        A[1:, :links] = _product(np.eye(5)[i], np.eye(5)[j])
        A[:-1, links:-pairs] = sign * _product(following[:-1, i], following[:-1, j])
        forward, backward = sign * _product(v.next_g, v.change), _product(v.g, v.change)
        with_the_solution = sign * _product(v.next_g, v.next_w + sign * v.next_g)
        A[:, -pairs:] = np.stack([forward, backward, with_the_solution][:pairs], axis=1)
        w, u, g = v.w[0], v.u[0], v.g[0]
        A[0, 0] = setting.c_w * np.outer(w, w) + setting.c_f * self._value(w, g) + np.outer(u, u)
        if setting.anchored:
            A[0, 1] = sign * _product(g, w + sign * g)
        return A

    def _output_matrices(self, v: "_Vectors") -> Array:
        setting, w, g = self.runs.setting, v.next_w[-1] * self.carry[-1], v.next_g[-1] * self.carry[-1]
        root = w if setting.output == "distance" else setting.q * w + setting.ell * g
        C = np.zeros((self.N, 5, 5))
        C[-1] = (self._value(w, g) if setting.output == "value" else np.outer(root, root)) / self.answer
        return C

    def _unscaled(self, sign: float) -> tuple[Array, Array]:
        vectors = self._vectors(sign)
        return self._row_matrices(vectors, sign), self._output_matrices(vectors)

    @cached_property
    def _flows(self) -> sparse.csr_array:
        """The coefficients of φ."""
        setting, phi, k = self.runs.setting, self.sizes[:, 3], np.arange(self.N)
        pairs = self._counts[1]
        rows, now, later = self._first_pair + pairs * k, phi[:-1], phi[1:] / self.carry**2
        entries = [(rows, k, -now), (rows, k + 1, later), (rows + 1, k, now), (rows + 1, k + 1, -later)]
        entries.append((k[:1], k[:1], setting.c_f * setting.ell * phi[:1]))
        if setting.anchored:
            entries += [(rows + 2, k + 1, later), (k[:1] + self.equalities, k[:1], phi[:1])]
        i, j, values = map(np.concatenate, zip(*entries))
        return sparse.csr_array((values, (i, j)), shape=(self._first_pair + pairs * self.N, self.N + 1))

    @cached_property
    def whole(self) -> tuple[Array, Array, Array]:
        """The rows' matrices and the output's, over all five vectors; and what each row was divided by."""
        A, C = self._unscaled(-1.0)
        kept = [*self.state, NEXT_G]
        squares = np.sum(A[:, :, kept][..., kept] ** 2, axis=(2, 3))
        squares = np.bincount(self.row_of.ravel(), squares.ravel()) + self._flows.power(2).sum(axis=1)
        norms = _power_of_two(np.sqrt(squares))
        norms[: self.equalities] = 1
        return A / norms[self.row_of][..., None, None], C, norms

    def _program(self, A: Array, C: Array, B: sparse.csr_array) -> Program:
        N, setting, kept = self.N, self.runs.setting, [*self.state, NEXT_G]
        c, b = np.zeros(N + 1), np.zeros(B.shape[0])
        b[0], c[N] = 1, (setting.output == "value") * setting.ell * self.sizes[N, 3] / self.answer
        C, A = (np.ascontiguousarray(each[..., kept, :][..., kept]) for each in (C, A))
        stack = Stack(C, A, self.row_of)
        B = sparse.csr_array(sparse.diags_array(1 / self.whole[2]) @ B)
        return Program(blocks=(stack,), c=c, B=B, b=b, equalities=self.equalities, free=np.zeros(N + 1, dtype=bool))

    def banded(self) -> Linearize:
        """Along the band, φ_k comes just before the links into block k, and the block's pairs just after it."""
        (links, pairs), k = self._counts, np.arange(self.N + 1.0)
        rows = [k[:1], np.repeat(k[1:-1], links), k[: self.runs.setting.anchored], np.repeat(k[:-1] + 0.5, pairs)]
        band = Band(self.program, (k[:-1] + 0.25, np.concatenate(rows), k - 0.25))
        return partial(Newton, factor=partial(Augmented, band))

    @cached_property
    def program(self) -> Program:
        return self._program(*self.whole[:2], self._flows)

    @cached_property
    def magnitudes(self) -> Program:
        """The same with every term added, which is what rounding errors are relative to."""
        A, C = self._unscaled(1.0)
        return self._program(A / self.whole[2][self.row_of][..., None, None], C, abs(self._flows))

    def weights(self, y: Array) -> tuple[float, Array]:
        """Of (⋆, 0); and of (k, k + 1), (k + 1, k) and (⋆, k + 1), in the unit of iterate k and of the answer."""
        weights, pairs = y / self.whole[2] * self.answer, np.zeros((self.N, 3))
        pairs[:, : self._counts[1]] = weights[self._first_pair :].reshape(self.N, -1)
        return float(weights[self.equalities]) * self.runs.setting.anchored, pairs

    def potentials(self, y: Array) -> Array:
        """The matrices in (w_k, u_k, g_k) for k = 1 … N − 1, in the unit of iterate k and of the answer."""
        i, j = np.array(self.state)[np.array(np.triu_indices(len(self.state)))]
        half = np.zeros((self.N - 1, 3, 3))
        half[:, i, j] = y[1 : self.equalities].reshape(self.N - 1, len(i)) * self.answer
        sizes = self.sizes[1:-1, :3]
        return (half + half.mT) / (2 * sizes[:, :, None] * sizes[:, None])
