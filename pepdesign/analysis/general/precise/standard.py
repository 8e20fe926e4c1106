"""The rows as equations in semidefinite blocks and nonnegative scalars, exactly; and their many-bit program.

Each inequality gets a slack. The core falls apart into the blocks that no row ties together. The free scalars are
eliminated, each by one row, so multipliers of the other rows cancel them exactly, however they are rounded.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
from flint import arb, arb_mat, fmpq, fmpq_mat
from scipy.sparse import coo_array, csgraph

from ....solvers.many_bits import ManyBits
from ....support.arithmetic import Mask
from ....support.balls import is_definite, to_digits
from ....support.precision import precision
from ....support.rationals import matrix, nearest, pivot_columns, transposed
from ...engine.formulation import Sizes
from ..rows import THETA, Rows
from ..weights import Multipliers, keyed
from .equations import Key, Terms, numbered, terms_of


def _power_of_two(size: float) -> fmpq:
    return fmpq(2) ** int(np.clip(np.nan_to_num(np.round(np.log2(size))), -300, 300))


class Standard:
    """With `is_ray`, the bounds and θ are 0, and nothing is maximized."""

    def __init__(self, rows: Rows, sizes: Sizes, pairs: Mask | None = None, is_ray: bool = False):
        self.rows, self.sizes, self.is_ray = rows, sizes, is_ray
        self.listed = rows.listed(rows.pairs if pairs is None else pairs)
        self.terms = terms_of(self.listed, rows.order)
        for terms in self.terms if is_ray else ():
            terms.pop(THETA, None)
        self.bounds = [fmpq(0) if is_ray else row.bound for row in self.listed]
        self.blocks = self._components()
        slacks = [-1 - k for k, row in enumerate(self.listed) if not row.equal]
        self.scalars: list[int] = [*np.flatnonzero(~rows.free).tolist(), *slacks]
        self.triangles: list[list[Key]] = [[(k, l) for k in each for l in each if k <= l] for each in self.blocks]
        in_a_cone = set[Key](self.scalars).union(*self.triangles)
        self.free = [key for key in dict.fromkeys(key for terms in self.terms for key in terms) if key not in in_a_cone]

    def _components(self) -> list[list[int]]:
        core = self.rows.core
        places = {key for terms in self.terms for key in terms if isinstance(key, tuple)}
        ties = np.array([place for place in places if core[place[0]] and core[place[1]]], dtype=int).reshape(-1, 2)
        graph = coo_array((np.ones(len(ties)), tuple(ties.T)), shape=(len(core),) * 2)
        labels = csgraph.connected_components(graph, directed=False)[1] if len(core) else np.zeros(0)
        return [np.flatnonzero(core & (labels == label)).tolist() for label in np.unique(labels[core])]

    @cached_property
    def _elimination(self) -> tuple[list[int], list[int], fmpq_mat]:
        """The rows that stay, the objective last; the pivots; and the share of each pivot that each of them loses."""
        equal = [k for k, row in enumerate(self.listed) if row.equal]
        vectors, keys = numbered([self.terms[k] for k in equal])
        order = [equal[k] for k in pivot_columns(transposed(vectors, len(keys)), len(equal))]
        order += [k for k, row in enumerate(self.listed) if not row.equal] + [len(self.listed)]
        free = numbered([self._row(k) for k in order], self.free)[0]
        echelon, rank = matrix(transposed(free, len(self.free)), len(order)).rref() if self.free else (None, 0)
        table = echelon.tolist()[:rank] if echelon is not None else []
        pivots = [next(k for k, entry in enumerate(row) if entry) for row in table]
        if len(order) - 1 in pivots:
            raise np.linalg.LinAlgError("a free scalar raises the objective")
        rest = sorted(set(range(len(order))) - set(pivots))
        shares = fmpq_mat(len(rest), rank, [row[k] for k in rest for row in table])
        return [order[k] for k in rest], [order[k] for k in pivots], shares

    def _row(self, k: int) -> Terms:
        return self.terms[k] if k < len(self.terms) else {} if self.is_ray else {THETA: fmpq(1)}

    @cached_property
    def units(self) -> dict[Key, fmpq]:
        """Of each unknown in a cone. A slack is as large as the rest of its row."""
        units: dict[Key, fmpq] = {
            (k, l): self.lengths[k] * self.lengths[l] for each in self.blocks for k in each for l in each
        }
        units |= {k: _power_of_two(self.sizes.phi[k]) for k in self.scalars if k >= 0}
        for k in (each for each in self.scalars if each < 0):
            parts = [abs(nearest(x * units[key])) for key, x in self.terms[-1 - k].items() if key in units]
            units[k] = _power_of_two(max([*parts, abs(nearest(self.bounds[-1 - k]))]) or self.sizes.answer)
        return units

    @cached_property
    def lengths(self) -> dict[int, fmpq]:
        return dict(zip(np.flatnonzero(self.rows.core).tolist(), map(_power_of_two, self.sizes.basis)))

    @property
    def _answer(self) -> fmpq:
        return _power_of_two(self.sizes.answer)

    def many_bits(self, bits: int) -> ManyBits:
        """In `units`, and with the objective in that of the answer."""
        rest, pivots, shares = self._elimination

        def table(chosen: list[int], keys: Sequence[Key]) -> arb_mat:
            place, result = {key: k for k, key in enumerate(keys)}, arb_mat(len(chosen), len(keys))
            for row, k in enumerate(chosen):
                for key in (terms := self._row(k)).keys() & place.keys():
                    result[row, place[key]] = terms[key] * self.units[key] / self._answer
            return result

        def bounds(chosen: list[int]) -> arb_mat:
            return arb_mat(len(chosen), 1, [[*self.bounds, 0][k] / self._answer for k in chosen])

        parts: list[Sequence[Key]] = [*self.triangles, self.scalars]
        with precision(bits):
            lost = arb_mat(shares)
            *blocks, scalars = ((table(rest, keys) - lost * table(pivots, keys)).mid() for keys in parts)
            b = (bounds(rest) - lost * bounds(pivots)).mid()
        return ManyBits([*map(len, self.blocks)], blocks, scalars, b, bits)

    def values(self, matrices: list[arb_mat], scalars: np.ndarray, bits: int) -> dict[Key, arb]:
        """The unknowns of the many-bit program, in the problem's own units."""
        found: dict[Key, arb] = dict(zip(self.scalars, scalars))
        for block, X in zip(self.blocks, matrices):
            found |= {(k, l): X[i, j] for i, k in enumerate(block) for j, l in enumerate(block) if k <= l}
        with precision(bits):
            return {key: x * self.units[key] for key, x in found.items()}

    def multipliers(self, y: list[arb], digits: Iterator[int]) -> Iterator[Multipliers]:
        """Each rounding of those of the many-bit program that proves a bound."""
        rest, pivots, shares = self._elimination
        for count in digits:
            own = [*(to_digits(each, count) for each in y), fmpq(-1)]
            others = (-fmpq_mat(1, len(own), own) * shares).entries()
            weights = dict(zip(rest[:-1], own)) | dict(zip(pivots, others))
            if (found := self._checked([weights.get(k, fmpq(0)) for k in range(len(self.listed))])) is not None:
                yield found

    def _checked(self, weights: list[fmpq]) -> Multipliers | None:
        left: Terms = {}
        for weight, terms in zip(weights, self.terms):
            for key, entry in terms.items() if weight else ():
                left[key] = left.get(key, 0) + weight * entry
        total = sum((weight for weight, row in zip(weights, self.listed) if row.is_measure), fmpq(0))
        if not total > 0 or any(left.get(key) for key in self.free if key != THETA):
            return None
        if any(left.get(key, 0) < 0 for key in self.scalars):
            return None
        for block in self.blocks:
            entries = [left.get((min(k, l), max(k, l)), fmpq(0)) * (1 + (k == l)) for k in block for l in block]
            if not is_definite(fmpq_mat(len(block), len(block), entries)):
                return None
        return keyed(self.rows, self.listed, [weight / total for weight in weights])
