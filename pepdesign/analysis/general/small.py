"""A small problem as one dense program, with all its pairs. The answer goes to the usual checks."""

import numpy as np

from ...solvers import tolerances
from ...solvers.batched import Batch, Iterates
from ...solvers.compiled import head_start
from ...support.arithmetic import EPS, Array, Mask
from ...support.budget import Budget
from ...support.rationals import independent
from ..engine.batch_path import BatchPath, followed
from ..engine.checks import Evidence
from ..engine.formulation import Dual, Primal, Sizes
from .formulation import GeneralFormulation
from .program import balanced, idle_rows
from .rows import THETA


def is_small(formulation: GeneralFormulation) -> bool:
    rows = len(formulation.rows.singles) + np.count_nonzero(formulation.pairs & ~formulation.rows.implied)
    return bool(0 < formulation.order <= tolerances.SMALL_ORDER and rows <= tolerances.SMALL_ROWS)


def in_units(A: Array, B: Array, b: Array, free: Mask, sizes: Sizes) -> tuple[Array, Array, Array, Array, Array]:
    """Stacked rows in which every unknown and every row has size one; then the scalars' units and the rows' norms.

    A free scalar is as large as the other terms of the rows that it stands in.
    """
    A, phi = (
        A * (sizes.basis[..., :, None] * sizes.basis[..., None, :])[..., None, :, :],
        np.where(free, 0.0, sizes.phi),
    )
    phi = np.broadcast_to(phi, (len(b), len(free))).copy()
    phi[:, THETA] = sizes.answer
    squares, loose = np.einsum("caij,caij->ca", A, A), np.flatnonzero(free)[1:]
    if len(loose):
        ratios = np.sqrt(squares + np.vecdot(B**2, phi[:, None] ** 2))[..., None] / np.abs(B[..., loose])
        stands = (ratios > 0) & (ratios < np.inf)
        phi[:, loose] = np.exp(np.log(np.where(stands, ratios, 1)).sum(axis=1) / np.maximum(stands.sum(axis=1), 1))
    B = B * phi[:, None]
    norms = np.sqrt(squares + np.vecdot(B, B))
    norms = np.where(norms > 0, norms, np.maximum(np.abs(b), 1e-300))
    return A / norms[..., None, None], B / norms[..., None], b / norms, phi, norms


class SmallView:
    """The single rows, and after them every pair. Dependent equalities and free scalars are left to the checks."""

    def __init__(self, formulation: GeneralFormulation, sizes: Sizes):
        self._arrays = arrays = formulation.arrays
        self._basis, self._pairs = sizes.basis, formulation.rows_of(formulation.pairs)
        (i, j), singles = self._pairs, len(arrays.bound)
        left, right = arrays.left[j] - arrays.differences[i, None] * arrays.left[i], arrays.right[i] - arrays.right[j]
        half = np.zeros((singles + len(i), *(len(sizes.basis),) * 2))
        np.add.at(half, arrays.row_of, arrays.a[:, :, None] * arrays.b[:, None, :])
        half[singles:] = left[:, :, None] * right[:, None, :]
        rows = (half + half.mT) / 2, np.vstack([arrays.linear, arrays.dense_pair_linear(i, j)])
        bound, equal = np.append(arrays.bound, arrays.pair_bound[i]), np.append(arrays.equal, np.zeros(len(i), bool))
        scaled = in_units(rows[0][None], rows[1][None], bound[None], arrays.free, sizes)
        A, B, b, self._phi, self._norms = (each[0] for each in scaled)

        self._rows, self._columns = ~equal, ~arrays.free
        if len(chosen := np.flatnonzero(equal)):
            self._rows[chosen[independent(np.column_stack([A.reshape(len(A), -1), B, b])[chosen].T)]] = True
        self.equalities, loose = np.flatnonzero(self._rows & equal), np.flatnonzero(arrays.free)[1:]
        self._columns[THETA] = self._columns[loose[independent(B[:, loose])]] = True
        self._free, self._equal = arrays.free[self._columns], equal[self._rows]
        parts = A[None, self._rows], B[None, self._rows][..., self._columns], b[None, self._rows]
        self.batch = Batch.of(*parts, self._free, self._equal)

    def primal(self, point: Iterates) -> Primal:
        phi, columns = np.zeros(self._arrays.width), np.flatnonzero(self._columns)
        phi[columns[self._free]], phi[columns[~self._free]] = point.t[0], point.x[0, : np.count_nonzero(~self._free)]
        return Primal(self._basis[:, None] * point.factor[0], phi * self._phi)

    def dual(self, point: Iterates) -> Dual:
        arrays, E, unit = self._arrays, self.batch.E[0], self._phi[THETA]
        y = balanced(point.y[0], E.T, np.eye(E.shape[1])[THETA], self._equal, idle_rows(E[:, 1:]))
        unscaled, weights = np.zeros(len(self._rows)), np.zeros(arrays.rows.pairs.shape)
        unscaled[self._rows] = y * unit / self._norms[self._rows]
        weights[self._pairs], terms = unscaled[len(arrays.bound) :], self.batch.b[0] * y * unit
        tau = float(terms.sum() + 8 * EPS * np.abs(terms).sum())
        return Dual(tau, weights, arrays.free, unscaled[: len(arrays.bound)])


def closed_at_once(
    formulation: GeneralFormulation, rtol: float, budget: Budget, sizes: Sizes | None = None
) -> Evidence[GeneralFormulation] | None:
    """None unless the bracket closes. Most small problems come in units of about one, and need no runs to find them."""
    sizes = sizes or Sizes(np.ones(formulation.order), np.ones(formulation.arrays.width), tolerances.USUAL_ANSWER)
    view, evidence, start = SmallView(formulation, sizes), Evidence(formulation, with_examples=False), None
    if formulation.order <= tolerances.COMPILED_ORDER:
        gap = tolerances.HEAD_START * max(rtol, tolerances.FINEST_START)
        if (start := head_start(view.batch, gap, budget.tally)) is None:
            return None
    _offer(evidence, view, followed(view.batch, rtol, budget, start), rtol)
    if evidence.width > rtol and evidence.upper < np.inf:
        view = SmallView(formulation, formulation.first_sizes())
        _offer(evidence, view, followed(view.batch, rtol, budget), rtol)
    return evidence


def _offer(evidence: Evidence[GeneralFormulation], view: SmallView, path: BatchPath, rtol: float) -> None:
    if not path.last.residual.max() < tolerances.FEASIBLE:
        return
    evidence.formulation.independent_equalities = view.equalities
    evidence.focus = evidence.latest = primal = view.primal(path.last)
    evidence.offer_dual(view.dual(path.last))
    evidence.offer_primal(primal)
    if evidence.width > rtol and evidence.upper < np.inf:
        for each in [view.primal(path.anchor), *evidence.formulation.examples()[1], primal]:
            evidence.offer_primal(each)
