"""The rows of a problem, exactly. Every bound, ray and proof goes back to these.

The unknowns are a Gram matrix and some scalars. Scalar 0 is the objective θ, which each measure bounds from above.
Only the `core` block of the matrix has to be semidefinite. The other basis vectors are loose: nothing bounds their
length, so their products with the basis are free scalars too.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress, starmap

import numpy as np
from flint import fmpq, fmpq_mat

from ...model.problem.naming import inequality_name
from ...support.arithmetic import Indices, Mask
from ...support.rationals import Sparse, dot, linear, matrix

THETA = 0
UNIT = " unit"  # the name of the row that keeps it nonnegative; no name of a user's begins with a space
Products = list[tuple[Sparse, Sparse]]
Place = tuple[int, int]
"""In the Gram matrix, with the lesser index first."""


@dataclass(frozen=True, eq=False)
class Row:
    """Σ ⟨a, b⟩ + scalars·s ≤ bound, or = bound."""

    products: Products
    scalars: Sparse
    bound: fmpq = fmpq(0)  # noqa: RUF009  (it is immutable)
    equal: bool = False
    # ("measure", k), ("assumption", name) or ("inequality", oracle, condition, sample, …); and in a block's rows,
    # ("entry", block, i, j), the same with "flat" in a row that has no root, or ("symmetry", oracle, i, j)
    key: tuple[str, ...] = ("",)

    @property
    def name(self) -> str:
        kind, *parts = self.key
        if kind in ("entry", "flat", "symmetry"):
            return parts[0]
        return (
            inequality_name(*parts) if kind == "inequality" else " ".join(parts if kind == "assumption" else self.key)
        )

    @property
    def is_measure(self) -> bool:
        return THETA in self.scalars

    def entries(self, among: set[int], both: bool = False) -> dict[Place, fmpq]:
        """The coefficients of the entries of the Gram matrix that have an index, or `both`, among these."""
        total: dict[Place, fmpq] = {}
        for a, b in self.products:
            inside_a, inside_b = a.keys() & among, b.keys() & among
            places = [(k, l) for k in inside_a for l in (inside_b if both else b)]
            for k, l in places + ([] if both else [(k, l) for l in inside_b for k in a.keys() - inside_a]):
                place = (k, l) if k <= l else (l, k)
                total[place] = total.get(place, 0) + a[k] * b[l]
        return {place: entry for place, entry in total.items() if entry}


@dataclass(frozen=True, eq=False)
class Family:
    """One inequality of a class, for all pairs of an oracle's samples, which lie in the table from `start` on:

    φ_j − φ_i + ⟨left_j, right_i − right_j⟩ ≤ 0,   or with `differences`   ⟨left_j − left_i, right_i − right_j⟩ ≤ bound.
    """

    oracle: str
    condition: str
    labels: list[str]
    start: int
    reference: int  # in the table. Its vectors and its φ are zero, unless the oracle is a set
    differences: bool
    bound: fmpq
    explicit: bool = False  # whether the algorithm steps along subgradients of a nonsmooth function

    @property
    def span(self) -> slice:
        return slice(self.start, self.start + len(self.labels))


@dataclass(frozen=True, eq=False)
class Block:
    """A matrix inequality. It holds if the matrix is the Gram matrix of some vectors, which get these columns.

    So each entry is an equality, and the weights of those make up the matrix that multiplies the inequality.
    """

    name: str
    columns: range
    oracle: str | None  # whose class it belongs to, unless it is an assumption
    probes: dict[int, Sparse]  # then its rows, as combinations of that oracle's samples: see `Basis`
    flat: list[int]  # the rows with 0 on the diagonal


@dataclass(frozen=True, eq=False)
class Point:
    """Exact values of the unknowns. Each bound counts `unit` times, so a direction has the unit 0."""

    gram: fmpq_mat
    scalars: Sparse
    unit: fmpq

    @classmethod
    def zero(cls, order: int, unit: int = 1) -> "Point":
        return cls(fmpq_mat(order, order), {}, fmpq(unit))

    def plus(self, other: "Point", times: fmpq) -> "Point":
        scalars = linear((1, self.scalars), (times, other.scalars))
        return Point(self.gram + other.gram * times, scalars, self.unit + times * other.unit)


@dataclass(frozen=True, eq=False)
class Rows:
    core: Mask
    scalars: int
    families: list[Family]
    left: list[Sparse]
    right: list[Sparse]
    phi: Indices  # for each line of the table, its scalar; or `scalars`, which stands for zero
    pairs: Mask
    singles: list[Row]  # the rows that belong to no pair
    vectors: list[Sparse]  # of the statement
    values: list[Row]  # and its scalars
    blocks: list[Block]

    @property
    def order(self) -> int:
        return len(self.core)

    @cached_property
    def family_of(self) -> Indices:
        return np.repeat(np.arange(len(self.families)), [len(family.labels) for family in self.families]).astype(
            np.intp
        )

    @cached_property
    def implied(self) -> Mask:
        """The pairs that only say φ_i ≥ 0."""
        mask = np.zeros_like(self.pairs)
        for family in self.families:
            mask[family.span, family.reference] = self.phi[family.span] < self.scalars
        return mask & self.pairs

    @cached_property
    def free(self) -> Mask:
        """The scalars that may be negative."""
        return ~np.isin(np.arange(self.scalars), self.phi[self.implied.any(axis=1)])

    @cached_property
    def loose(self) -> set[int]:
        return set(np.flatnonzero(~self.core).tolist())

    def bounds(self) -> Iterator[tuple[fmpq, bool]]:
        """The right side of each row, or of each family, and whether it is an equality."""
        yield from ((row.bound, row.equal) for row in self.singles if not row.is_measure)
        yield from ((family.bound, False) for family in self.families if self.pairs[family.span].any())

    @cached_property
    def neighbours(self) -> Mask:
        """The pairs with the reference, and those of consecutive samples."""
        mask = np.zeros_like(self.pairs)
        for family in self.families:
            order = np.setdiff1d(np.arange(family.span.start, family.span.stop), family.reference)
            mask[family.reference] = mask[:, family.reference] = True
            mask[order[:-1], order[1:]] = mask[order[1:], order[:-1]] = True
        return mask & self.pairs

    def key_of(self, i: int, j: int) -> tuple[str, ...]:
        family = self.families[self.family_of[i]]
        return (
            "inequality",
            family.oracle,
            family.condition,
            family.labels[i - family.start],
            family.labels[j - family.start],
        )

    def name_of(self, i: int, j: int) -> str:
        return inequality_name(*self.key_of(i, j)[1:])

    def pair(self, i: int, j: int) -> Row:
        family, one = self.families[self.family_of[i]], fmpq(1)
        left = linear((1, self.left[j]), (-family.differences, self.left[i]))
        scalars = linear((1, {int(self.phi[j]): one}), (-1, {int(self.phi[i]): one}))
        scalars.pop(self.scalars, None)
        products = [(left, linear((1, self.right[i]), (-1, self.right[j])))]
        return Row(products, scalars, family.bound, key=self.key_of(i, j))

    def listed(self, pairs: Mask) -> list[Row]:
        """The single rows, and those of these pairs that need one."""
        return [*self.singles, *(self.pair(i, j) for i, j in np.argwhere(pairs & ~self.implied).tolist())]

    def admits(self, point: Point) -> bool:
        """Whether the point meets every row. Its cone is another matter."""
        singles, pairs = self.slacks(point)
        is_met = (slack == 0 if row.equal else slack >= 0 for row, slack in zip(self.singles, singles))
        return all(is_met) and all(slack >= 0 for slack in pairs.values())

    def values_at(self, rows: list[Row], point: Point) -> list[fmpq]:
        """The left side of each row."""
        is_long = [len(a) * len(b) > self.order for row in rows for a, b in row.products]
        long = compress((a for row in rows for a, _ in row.products), is_long)
        images, kinds, gram = iter((matrix([*long], self.order) * point.gram).tolist()), iter(is_long), point.gram

        def product(a: Sparse, b: Sparse) -> fmpq:
            """For long vectors, one product of matrices has done half of the work."""
            image = next(images) if next(kinds) else {l: sum(x * gram[k, l] for k, x in a.items()) for l in b}
            return sum((image[l] * y for l, y in b.items()), fmpq(0))

        return [sum(starmap(product, row.products), dot(row.scalars, point.scalars)) for row in rows]

    def slacks(self, point: Point) -> tuple[list[fmpq], dict[Place, fmpq]]:
        """Of the single rows, and of the pairs."""
        singles = [row.bound * point.unit - x for row, x in zip(self.singles, self.values_at(self.singles, point))]
        pairs: dict[Place, fmpq] = {}
        for family in self.families:
            right, left = (matrix(side[family.span], self.order) for side in (self.right, self.left))
            table, room = (right * point.gram * left.transpose()).tolist(), family.bound * point.unit
            phi = [point.scalars.get(k, 0) for k in self.phi[family.span].tolist()]
            for i, j in np.argwhere(self.pairs[family.span, family.span]).tolist():
                value = (
                    table[i][j] - table[j][j] + (table[j][i] - table[i][i] if family.differences else phi[j] - phi[i])
                )
                pairs[family.start + i, family.start + j] = room - value
        return singles, pairs

    @property
    def is_homogeneous(self) -> bool:
        return not any(row.bound for row in self.singles) and not any(bound for bound, _ in self.bounds())

    @property
    def has_unit(self) -> bool:
        return any(self.scalars - 1 in row.scalars for row in self.singles)

    def homogeneous(self, claim: fmpq) -> "Rows":
        """Each bound times a new scalar, the unit, and each measure less the claim. If that holds, θ ≤ 0."""
        bounded = self.pairs & np.array([bool(self.families[k].bound) for k in self.family_of], dtype=bool)[:, None]
        singles = [*self.singles, *(self.pair(i, j) for i, j in np.argwhere(bounded).tolist())]
        unit = {self.scalars - 1: fmpq(1)}
        singles = [
            replace(row, scalars=linear((1, row.scalars), (claim * row.is_measure - row.bound, unit)), bound=fmpq(0))
            for row in singles
        ]
        return replace(self, singles=[*singles, Row([], linear((-1, unit)), key=(UNIT,))], pairs=self.pairs & ~bounded)

    def along(self, directions: dict[int, Sparse]) -> "Rows":
        """The same rows in a basis whose column k is `directions[k]`, which is then loose."""
        changed = {k: direction for k, direction in directions.items() if len(direction) > 1}
        core = self.core.copy()
        core[list(directions)] = False
        moved = self.mapped(lambda v: linear((1, v | {k: dot(v, z) for k, z in changed.items()}))) if changed else self
        return replace(moved, core=core)

    def mapped(self, change: Callable[[Sparse], Sparse]) -> "Rows":
        """With every vector changed, and each only once."""
        done: dict[int, Sparse] = {}

        def moved(vector: Sparse) -> Sparse:
            if id(vector) not in done:
                done[id(vector)] = change(vector)
            return done[id(vector)]

        def row(old: Row) -> Row:
            return replace(old, products=[(moved(a), moved(b)) for a, b in old.products])

        left, right, vectors = ([*map(moved, each)] for each in (self.left, self.right, self.vectors))
        singles, values = [*map(row, self.singles)], [*map(row, self.values)]
        return replace(self, left=left, right=right, vectors=vectors, singles=singles, values=values)
