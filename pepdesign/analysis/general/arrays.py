"""The exact rows in floating point: their values at a point, and their weighted sum.

A point has a factor of the core block, and one vector of scalars: those of the rows, then the loose entries.
Each function can also add up the sizes of its terms, which bounds its rounding error.
"""

from functools import cached_property

import numpy as np
from scipy import sparse

from ...support.arithmetic import Array, Indices
from ...support.rationals import floats, nearest
from ..engine.formulation import Primal
from .rows import Place, Rows


class Arrays:
    def __init__(self, rows: Rows):
        self.rows, self.core = rows, np.flatnonzero(rows.core)
        self.full_left, self.full_right = floats(rows.left, rows.order), floats(rows.right, rows.order)
        self.left, self.right = self.full_left[:, self.core], self.full_right[:, self.core]
        self.differences = np.array([float(family.differences) for family in rows.families])[rows.family_of]
        self.pair_bound = np.array([nearest(family.bound) for family in rows.families])[rows.family_of]

        singles = rows.singles
        self.a, self.b = (
            floats([product[side] for row in singles for product in row.products], rows.order)[:, self.core]
            for side in (0, 1)
        )
        self.row_of = np.repeat(np.arange(len(singles)), [len(row.products) for row in singles])
        self.bound = np.array([nearest(row.bound) for row in singles])
        self.equal = np.array([row.equal for row in singles], dtype=bool)
        self.measure = np.array([row.is_measure for row in singles], dtype=bool)

        crossing = [row.entries(rows.loose) for row in singles]
        self.places = sorted(self._places_in_pairs().union(*crossing))
        self.k, self.l = np.array(self.places, dtype=np.intp).reshape(-1, 2).T
        column = {place: rows.scalars + k for k, place in enumerate(self.places)}
        self.width = rows.scalars + len(self.places)
        self.linear = floats(
            [row.scalars | {column[place]: x for place, x in own.items()} for row, own in zip(singles, crossing)],
            self.width,
        )
        self.free = np.append(rows.free, np.ones(len(self.places), dtype=bool))

    def _places_in_pairs(self) -> set[Place]:
        if not self.rows.loose:
            return set()
        touched = np.zeros((self.rows.order,) * 2, dtype=bool)
        for family in self.rows.families:
            span, mask = family.span, self.rows.pairs[family.span, family.span]
            left, right = self.full_left[span], self.full_right[span]
            if not (left[:, ~self.rows.core].any() or right[:, ~self.rows.core].any()):
                continue
            for j in np.flatnonzero(mask.any(axis=0)):
                others = mask[:, j]
                varies = (left[others] != left[j]).any(axis=0) if family.differences else left[j] != 0
                touched |= varies[:, None] & (right[others] != right[j]).any(axis=0)
        touched[np.ix_(self.core, self.core)] = False
        return {(k, l) for k, l in np.argwhere(np.triu(touched | touched.T)).tolist()}

    @cached_property
    def _in_pairs(self) -> bool:
        return bool(len(self.places) and self.rows.pairs.any())

    def loose_matrix(self, phi: Array) -> Array:
        """The Gram matrix with its core block left at zero."""
        entries = np.zeros((self.rows.order,) * 2)
        entries[self.k, self.l] = entries[self.l, self.k] = phi[self.rows.scalars :]
        return entries

    def pair_values(self, primal: Primal, sizes: bool = False) -> Array:
        """The left side of every pair. With `sizes`, the factor is one column of lengths."""
        take, sign = (np.abs, 1.0) if sizes else (np.asarray, -1.0)
        table = (take(self.right) @ primal.factor) @ (take(self.left) @ primal.factor).T
        if self._in_pairs:
            table += take(self.full_right) @ self.loose_matrix(primal.phi) @ take(self.full_left).T
        own, phi = np.diag(table), np.append(primal.phi[: self.rows.scalars], 0.0)[self.rows.phi]
        table = table + sign * own + self.differences[:, None] * (table.T + sign * own[:, None])
        return table + phi + sign * phi[:, None]

    def single_values(self, primal: Primal, sizes: bool = False) -> Array:
        take = np.abs if sizes else np.asarray
        products = np.einsum("tk,tk->t", take(self.a) @ primal.factor, take(self.b) @ primal.factor)
        return np.bincount(self.row_of, products, len(self.bound)) + take(self.linear) @ primal.phi

    def combination(self, weights: Array, others: Array, sizes: bool = False) -> tuple[Array, Array]:
        """The core matrix, and the coefficient of each scalar, in the weighted sum of the rows."""
        take, sign = (np.abs, 1.0) if sizes else (np.asarray, -1.0)
        inflow, outflow, others = weights.sum(axis=0), weights.sum(axis=1), take(others)
        K = weights + self.differences[:, None] * weights.T + sign * np.diag(inflow + self.differences * outflow)
        half = take(self.full_right).T @ K @ take(self.full_left)
        crossing = (half[self.k, self.l] + half[self.l, self.k]) / np.where(self.k == self.l, 2, 1)
        half = half[np.ix_(self.core, self.core)] + take(self.a).T @ (others[self.row_of, None] * take(self.b))
        flow = np.bincount(self.rows.phi, inflow + sign * outflow, self.rows.scalars + 1)[:-1]
        return (half + half.T) / 2, np.append(flow, crossing) + others @ take(self.linear)

    def pair_linear(self, i: Indices, j: Indices) -> sparse.csr_array:
        """The coefficients of the scalars in these pairs."""
        phi, count, each = self.rows.phi, self.rows.scalars, np.arange(len(i))
        places = np.tile(each, 2), np.append(phi[j], phi[i])
        flows = sparse.csr_array((np.repeat([1.0, -1.0], len(i)), places), shape=(len(i), count + 1))[:, :count]
        if not len(self.places):
            return flows
        return sparse.hstack([flows, sparse.csr_array(self._crossing(i, j))], format="csr")

    def dense_pair_linear(self, i: Indices, j: Indices) -> Array:
        """The same for a few pairs, where a sparse matrix takes longer to make than to use."""
        phi, scalars = self.rows.phi[:, None], np.arange(self.rows.scalars)
        return np.hstack([1.0 * (phi[j] == scalars) - (phi[i] == scalars), self._crossing(i, j)])

    def _crossing(self, i: Indices, j: Indices) -> Array:
        """The coefficients of the loose entries."""
        a = self.full_left[j] - self.differences[i, None] * self.full_left[i]
        b = self.full_right[i] - self.full_right[j]
        return (a[:, self.k] * b[:, self.l] + a[:, self.l] * b[:, self.k]) / np.where(self.k == self.l, 2, 1)

    def matrices(self, chosen: Indices, basis: Array) -> Array:
        """The core matrices of some single rows, with the basis vectors in these units."""
        result = np.zeros((len(chosen), len(basis), len(basis)))
        for k, row in enumerate(chosen):
            terms = slice(*np.searchsorted(self.row_of, [row, row + 1]))
            half = (self.a[terms] * basis).T @ (self.b[terms] * basis)
            result[k] = (half + half.T) / 2
        return result
