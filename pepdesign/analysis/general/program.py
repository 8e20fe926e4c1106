"""A problem's rows as a `Program`, in which every unknown and every row has size one."""

from functools import cached_property

import numpy as np
from scipy import sparse

from ...solvers.program import Gram, Program
from ...support.arithmetic import EPS, Array, Indices, Mask
from ...support.rationals import independent
from ..engine.formulation import Dual, Primal, Sizes
from .arrays import Arrays
from .rows import THETA

_LEAST_BOUND = 1e-24  # of the expected answer. A path that gets this far is heading for 0
_DENSE_BYTES = 40  # for each entry of a dense row: the solver keeps some copies


def _distances(vectors: Array) -> Array:
    """Between each two rows, to the few digits that a scale needs."""
    inner = vectors @ vectors.T
    both = np.diag(inner)[:, None] + np.diag(inner)
    return np.sqrt(np.maximum(both - 2 * inner, 1e-15 * both))


def pair_sizes(arrays: Arrays, left: Array, right: Array) -> Array:
    """The product of the lengths of each pair's two vectors."""
    lengths = np.linalg.norm(left, axis=1)
    first = (
        np.where(arrays.differences[:, None] > 0, _distances(left), lengths) if arrays.differences.any() else lengths
    )
    return first * _distances(right)


class Frame:
    """The part of the program that no exchange of pairs changes: its columns, and its single rows.

    The solver needs free columns, and equalities, that are independent. The others are left out here, and the checks
    see to it that they hold all the same.
    """

    def __init__(
        self, arrays: Arrays, sizes: Sizes, first: tuple[Indices, Indices], memory: float, all_columns: bool = False
    ):
        self.arrays, self.basis = arrays, sizes.basis
        self.left, self.right = arrays.left * sizes.basis, arrays.right * sizes.basis
        a, b = arrays.a * sizes.basis, arrays.b * sizes.basis
        terms = np.linalg.norm(a, axis=1) * np.linalg.norm(b, axis=1)
        lengths = np.sqrt(np.bincount(arrays.row_of, terms**2, len(arrays.bound)))
        self.pair_lengths = pair_sizes(arrays, self.left, self.right)
        linear = sparse.vstack([sparse.csr_array(arrays.linear), arrays.pair_linear(*first)], format="csr")
        self.phi = _with_free_sizes(sizes, arrays.free, linear, np.append(lengths, self.pair_lengths[first]))
        norms = np.sqrt(lengths**2 + np.sum((arrays.linear * self.phi) ** 2, axis=1))
        self.norms = np.where(norms > 0, norms, np.maximum(np.abs(arrays.bound), 1e-300))

        is_dense = arrays.equal | (np.bincount(arrays.row_of, minlength=len(norms)) > 1)
        is_dense[:1] |= not is_dense.any()  # the solver expects one
        if _DENSE_BYTES * is_dense.sum() * len(self.basis) ** 2 > memory:
            raise MemoryError
        equalities = self._independent_equalities()
        dense = np.append(equalities, np.flatnonzero(is_dense & ~arrays.equal))
        outer = np.flatnonzero(~is_dense)
        self.singles, self.equalities = np.append(dense, outer), len(equalities)
        self.dense = arrays.matrices(dense, self.basis) / self.norms[dense, None, None]
        self.U, self.V = np.zeros((2, len(norms), len(self.basis)))
        self.U[arrays.row_of], self.V[arrays.row_of] = a, b / self.norms[arrays.row_of, None]
        self.U, self.V = self.U[outer], self.V[outer]
        self.columns = np.arange(arrays.width) if all_columns else self.independent_columns(*first)

    def _independent_equalities(self) -> Indices:
        arrays, chosen = self.arrays, np.flatnonzero(self.arrays.equal)
        upper = np.triu_indices(len(self.basis))
        entries = arrays.matrices(chosen, self.basis)[:, upper[0], upper[1]]
        whole = np.hstack([entries, arrays.linear[chosen] * self.phi, arrays.bound[chosen, None]])
        return np.sort(chosen[independent(whole.T)])

    @cached_property
    def pair_norms(self) -> Array:
        """The norm of each pair's row, to within a small factor."""
        scalars = self.arrays.pair_values(Primal(np.zeros((len(self.basis), 0)), self.phi), sizes=True)
        norms = np.hypot(self.pair_lengths, scalars)
        return np.where(norms > 0, norms, 1.0)

    def pair_rows(self, i: Indices, j: Indices) -> tuple[sparse.csr_array, Array]:
        """The scalars' coefficients in these pairs, in their units, and the norm of each whole row."""
        linear = sparse.csr_array(self.arrays.pair_linear(i, j).multiply(self.phi))
        return linear, self.pair_norms[i, j]

    def independent_columns(self, i: Indices, j: Indices) -> Indices:
        arrays, (linear, norms) = self.arrays, self.pair_rows(i, j)
        free = np.flatnonzero(arrays.free)[1:]
        singles = arrays.linear[:, free] * self.phi[free] / self.norms[:, None]
        chosen = free[independent(np.vstack([singles, linear[:, free].toarray() / norms[:, None]]))]
        return np.sort(np.concatenate([[THETA], np.flatnonzero(~arrays.free), chosen])).astype(np.intp)


def _with_free_sizes(sizes: Sizes, free: Mask, linear: sparse.csr_array, lengths: Array) -> Array:
    """A free scalar is as large as the other terms of the rows that it stands in."""
    phi = np.where(free, 0.0, sizes.phi)
    phi[THETA] = sizes.answer
    others, columns = np.hypot(lengths, abs(linear) @ phi), linear.tocsc()
    for column in np.flatnonzero(free)[1:]:
        part = slice(*columns.indptr[column : column + 2])
        ratios = others[columns.indices[part]] / np.abs(columns.data[part])
        ratios = ratios[(ratios > 0) & (ratios < np.inf)]
        phi[column] = np.median(ratios) if len(ratios) else 1.0
    return phi


class GeneralView:
    """The single rows, and after them the pairs (i, j)."""

    def __init__(self, frame: Frame, i: Indices, j: Indices):
        self.frame, self.i, self.j = frame, i, j
        arrays, singles = frame.arrays, frame.singles
        linear, self.norms = frame.pair_rows(i, j)
        self.all_norms = np.append(frame.norms[singles], self.norms)
        B = sparse.vstack([sparse.csr_array(arrays.linear[singles] * frame.phi), linear], format="csr")
        self._idle = idle_rows(B[:, np.flatnonzero(arrays.free)[1:]]) if frame.equalities else np.zeros(0, np.intp)
        # A product of differences has a first vector of its own; the other pairs share that of their j.
        own = arrays.differences[i] > 0
        shared, owner = np.unique(np.where(own, -1 - np.arange(len(i)), j), return_inverse=True)
        U = np.zeros((len(shared), len(frame.basis)))
        U[owner] = frame.left[j] - own[:, None] * frame.left[i]
        U, owner = np.vstack([frame.U, U]), np.append(np.arange(len(frame.U)), len(frame.U) + owner)
        V = np.vstack([frame.V, (frame.right[i] - frame.right[j]) / self.norms[:, None]])
        if len(frame.basis):
            gram = Gram(np.zeros((len(frame.basis),) * 2), frame.dense, U, owner, V)
        else:  # the solver needs a matrix, so give it an entry that only costs
            dense, U, V = (np.zeros((len(part), 1)) for part in (frame.dense, U, V))
            gram = Gram(-np.ones((1, 1)), dense[:, :, None], U, owner, V)
        self.program = Program(
            blocks=(gram,),
            c=(frame.columns == THETA).astype(float),
            B=sparse.csr_array(B[:, frame.columns].multiply(1 / self.all_norms[:, None])),
            b=np.append(arrays.bound[singles], arrays.pair_bound[i]) / self.all_norms,
            equalities=frame.equalities,
            free=arrays.free[frame.columns],
            least_bound=_LEAST_BOUND,
        )

    @property
    def samples(self) -> int:
        return len(self.frame.left)

    @cached_property
    def _free_columns(self) -> Array:
        return self.program.Bt[self.program.free].toarray()

    def primal(self, factors: list[Array], x: Array) -> Primal:
        frame, (factor,) = self.frame, factors
        phi = np.zeros(len(frame.phi))
        phi[frame.columns] = x[: len(frame.columns)]
        return Primal(factor[: len(frame.basis)] * frame.basis[:, None], phi * frame.phi)

    def dual(self, y: Array) -> Dual:
        program, frame, arrays = self.program, self.frame, self.frame.arrays
        y = balanced(y, self._free_columns, program.c[program.free], slice(program.equalities), self._idle)
        unscaled = y * frame.phi[THETA] / self.all_norms
        weights, others = np.zeros(arrays.rows.pairs.shape), np.zeros(len(arrays.bound))
        others[frame.singles], weights[self.i, self.j] = np.split(unscaled, [len(frame.singles)])
        terms = program.b * y * frame.phi[THETA]
        return Dual(float(terms.sum() + 8 * EPS * np.abs(terms).sum()), weights, arrays.free, others)

    def padded(self, matrix: Array, flow: Array) -> Program:
        frame, unit = self.frame, self.frame.phi[THETA]
        extra = matrix * np.outer(frame.basis, frame.basis) / unit if len(matrix) else np.zeros((1, 1))
        return self.program.plus([extra], ~self.program.free * (flow * frame.phi)[frame.columns] / unit)

    def relative_slacks(self, primal: Primal) -> tuple[Array, Array]:
        arrays, rows = self.frame.arrays, self.frame.arrays.rows
        size = pair_sizes(arrays, arrays.left @ primal.factor, arrays.right @ primal.factor)
        if len(arrays.places):
            size += arrays.pair_values(Primal(primal.factor[:, :0], np.abs(primal.phi) * arrays.free), sizes=True)
        size += 1e-300
        slack = (arrays.pair_bound[:, None] - arrays.pair_values(primal)) / size
        return np.where(rows.pairs & ~rows.implied, slack, np.inf), size


def idle_rows(free: Array | sparse.csr_array) -> Indices:
    """Those with a free scalar that no other row could cancel. Their weight is 0, which no relative error describes."""
    holds, idle = (free != 0).astype(float), np.zeros(free.shape[0], dtype=bool)
    while (more := ~idle & (holds @ (holds.T @ ~idle == 1) > 0)).any():
        idle |= more
    return np.flatnonzero(idle)


def balanced(y: Array, columns: Array, goal: Array, equal: Mask | slice, idle: Indices) -> Array:
    """Multipliers that meet columns·y = goal to rounding. Each changes in proportion to itself."""
    room = np.abs(y)
    room[equal] += room.max(initial=0) * 1e-3
    y = y.copy()
    y[idle] = room[idle] = 0
    if not room.all():  # at a vertex most rows drop out, and most columns with them
        touched = columns[:, room > 0].any(axis=1)
        columns, goal = columns[touched], goal[touched]
    used = room > 0
    weighted = columns[:, used] * room[used]
    lengths = np.maximum(np.linalg.norm(weighted, axis=1), 1e-300)
    if not np.isfinite(lengths).all():
        return y
    inverse = np.linalg.pinv(weighted / lengths[:, None], 1e-14)
    for _ in range(2):
        y[used] += room[used] * (inverse @ ((goal - columns @ y) / lengths))
    return y
