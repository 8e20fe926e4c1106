"""From unknowns in many bits to rational ones that meet their equations exactly.

Most unknowns are rounded, and one for each equation is solved for: free ones first, then slacks, and then those that
stand in the fewest equations. That choice is exact, so it makes no difference how nearly dependent the equations are.
"""

from collections import Counter
from collections.abc import Sequence

from flint import arb, fmpq, fmpq_mat

from ....support.balls import exponent_of, is_definite, submatrix, to_digits, to_places
from ....support.rationals import Sparse, dot, matrix, pivot_columns, transposed
from ..rows import Place, Point, Row

Key = Place | int
"""An entry of the Gram matrix; a scalar; or, as −1 − k, the slack of row k."""
Terms = dict[Key, fmpq]


def terms_of(rows: Sequence[Row], order: int) -> list[Terms]:
    everything, found = set(range(order)), list[Terms]()
    for k, row in enumerate(rows):
        found.append({} if row.equal else {-1 - k: fmpq(1)})
        found[-1].update([*row.entries(everything, both=True).items(), *row.scalars.items()])
    return found


def numbered(equations: Sequence[Terms], keys: list[Key] | None = None) -> tuple[list[Sparse], list[Key]]:
    """With each key replaced by its place among `keys`. Any others are left out."""
    keys = list(dict.fromkeys(key for terms in equations for key in terms)) if keys is None else keys
    place = {key: k for k, key in enumerate(keys)}
    return [{place[key]: x for key, x in terms.items() if key in place} for terms in equations], keys


class Equations:
    """In the `free` unknowns and those of `near`, which lie in their cones. All others are 0."""

    def __init__(self, equations: Sequence[Terms], bounds: Sequence[fmpq], free: list[Key], near: dict[Key, arb]):
        uses, self._near = Counter(key for terms in equations for key in terms), near
        rest = sorted(near, key=lambda key: (not (isinstance(key, int) and key < 0), uses[key]))
        vectors, self._keys = numbered(equations, [*free, *rest])
        pivots = pivot_columns(vectors, len(self._keys))
        # A row whose own slack is solved for needs no place in the system.
        own = {-1 - key: k for k in pivots if isinstance(key := self._keys[k], int) and key < 0}
        self._pivots = [k for k in pivots if k not in own.values()]
        left = [k for k in range(len(vectors)) if k not in own]
        place = {column: k for k, column in enumerate(self._pivots)}
        square = [{place[column]: x for column, x in vectors[k].items() if column in place} for k in left]
        chosen = pivot_columns(transposed(square, len(place)), len(left))
        self._square = matrix([square[k] for k in chosen], len(place))
        self._rows = [(vectors[left[k]], bounds[left[k]]) for k in chosen]

    def _rounded(self, key: Key, digits: int) -> fmpq:
        if key not in self._near:
            return fmpq(0)
        if isinstance(key, int):
            return to_digits(self._near[key], digits)
        return to_places(self._near[key], sum(exponent_of(self._near[k, k]) for k in key) // 2 - digits)

    def point(self, digits: int, order: int, unit: int) -> Point | None:
        """None unless its cone's block is definite. The rows are the caller's to check."""
        values = {k: self._rounded(key, digits) for k, key in enumerate(self._keys)}
        misses = fmpq_mat(len(self._rows), 1, [bound - dot(row, values) for row, bound in self._rows])
        for k, change in zip(self._pivots, self._square.solve(misses).entries() if self._rows else ()):
            values[k] += change
        point = Point.zero(order, unit)
        for key, value in zip(self._keys, values.values()):
            if isinstance(key, tuple):
                point.gram[key] = point.gram[key[::-1]] = value
            elif key >= 0:
                point.scalars[key] = value
        core = [key[0] for key in self._near if isinstance(key, tuple) and key[0] == key[1]]
        return point if is_definite(submatrix(point.gram, core, core)) else None
