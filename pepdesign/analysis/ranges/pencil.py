"""A cone at one point of its parameters, in many bits: a point inside it, and the cone as seen from there."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from flint import arb, arb_mat

from ...solvers.many_bits import ManyBits
from ...support.algebra import Point
from ...support.balls import to_balls, to_objects
from ...support.budget import Budget
from ...support.precision import precision
from ...support.status import Status
from ..engine.loop import Goal, follow
from ..engine.path import Path
from ..engine.rebasing import HomogeneousPath
from .cone import Cone, Linear

Balls = np.ndarray
"""An array of `arb`."""
_middle = np.vectorize(lambda ball: ball.mid(), otypes=[object])


def cholesky(matrix: Balls) -> Balls:
    """The lower triangular factor, at the present precision."""
    rest, factor = matrix.copy(), np.full(matrix.shape, arb(0), dtype=object)
    for k in range(len(rest)):
        if not rest[k, k].mid() > 0:
            raise np.linalg.LinAlgError("the matrix is not definite")
        factor[k:, k] = _middle(rest[k:, k] / rest[k, k].mid().sqrt())
        rest[k:, k:] -= np.outer(factor[k:, k], factor[k:, k])
    return factor


def solved(matrix: Balls, right: Balls) -> Balls:
    return to_objects(to_balls(matrix).solve(to_balls(right), algorithm="approx").mid())


@dataclass(frozen=True, eq=False)
class Pencil:
    """The first axis of each array runs over the unknowns."""

    scalars: Balls
    blocks: list[Balls]
    bits: int

    @classmethod
    def of(cls, cone: Cone, point: Point, bits: int) -> "Pencil":
        place, zero = {key: k for k, key in enumerate(cone.unknowns)}, arb(0)

        def table(forms: list[Linear]) -> Balls:
            found = np.full((len(place), len(forms)), zero, dtype=object)
            for k, form in enumerate(forms):
                for key, weight in form.items():
                    found[place[key], k] = arb(point(weight)).mid()
            return found

        with precision(bits):
            blocks = [
                table([cone.entry(block, i, j) for i in rows for j in rows]).reshape(-1, len(rows), len(rows))
                for block, rows in cone.blocks.items()
                if rows
            ]
            return cls(table([cone.forms[key] for key in cone.signed]), blocks, bits)

    @classmethod
    def joined(cls, pencils: Sequence["Pencil"]) -> "Pencil":
        """Their intersection."""
        blocks = [block for each in pencils for block in each.blocks]
        return cls(np.hstack([each.scalars for each in pencils]), blocks, pencils[0].bits)

    def balanced(self) -> "Pencil":
        """The same cone, with each scalar and each entry of a diagonal of size one."""

        def sizes(table: Balls) -> Balls:
            largest = (max(abs(x).mid() for x in column) for column in table.T)
            return np.array([x if x > 0 else arb(1) for x in largest], dtype=object)

        with precision(self.bits):
            lengths = (np.array([x.sqrt() for x in sizes(each.diagonal(axis1=1, axis2=2))]) for each in self.blocks)
            blocks = [_middle(block / np.outer(each, each)) for block, each in zip(self.blocks, lengths)]
            return Pencil(_middle(self.scalars / sizes(self.scalars)), blocks, self.bits)

    def at(self, y: Balls) -> tuple[Balls, list[Balls]]:
        with precision(self.bits):
            return _middle(y @ self.scalars), [_middle(np.tensordot(y, block, 1)) for block in self.blocks]

    def seen_from(self, y: Balls) -> Balls:
        """For each unknown, all scalars and entries side by side, in a basis in which y gives the identity."""
        scalars, matrices = self.at(y)
        with precision(self.bits):
            parts = [self.scalars / scalars]
            for block, matrix in zip(self.blocks, matrices):
                W = solved(cholesky(matrix), np.eye(len(matrix)))
                parts.append(to_objects(to_balls(block.reshape(len(block), -1)) * to_balls(np.kron(W, W).T)))
            return _middle(np.hstack(parts))

    def root_of_the_metric(self, rows: Balls) -> Balls:
        with precision(self.bits):
            table = to_balls(rows)
            return cholesky(to_objects(table * table.transpose()))

    def parts(self, entries: np.ndarray) -> tuple[np.ndarray, list[np.ndarray]]:
        """The scalars and the matrices in a row of `seen_from`, or in several."""
        orders = [block.shape[1] for block in self.blocks]
        ends = np.cumsum([self.scalars.shape[1], *(order**2 for order in orders)])
        scalars, *flat = np.split(entries, ends[:-1], axis=-1)
        return scalars, [each.reshape(*entries.shape[:-1], order, order) for each, order in zip(flat, orders)]

    def centre(self, budget: Budget) -> tuple[Balls | None, bool]:
        """A point inside, and True. Or else one as near to the middle as the bits allow, unless the cone is {0}."""
        balanced, count = self.balanced(), len(self.scalars)

        def padded(table: Balls) -> arb_mat:
            return to_balls(np.vstack([table, np.zeros(table.shape[1])]))

        def triangle(block: Balls) -> Balls:
            i, j = np.triu_indices(block.shape[1])
            return block[:, i, j] * np.where(i == j, 1, 2).astype(object)

        with precision(self.bits):
            blocks, orders = (
                [padded(triangle(each)) for each in balanced.blocks],
                [len(each[0]) for each in self.blocks],
            )
        with suppress(np.linalg.LinAlgError):
            data = ManyBits(orders, blocks, padded(balanced.scalars), arb_mat(count + 1, 1), self.bits)
            path = HomogeneousPath(data, 1.0)
            (status := follow(path, _Inside(path), budget)).raise_if_cut_short()
            if status != Status.INFEASIBLE:
                return _middle(np.array(data.multipliers(path.point.y), dtype=object)), status == Status.SOLVED
        return None, False


class _Inside(Goal):
    task = "looking for formulas, "

    def __init__(self, path: HomogeneousPath):
        self._path = path

    def check(self, path: Path) -> Status | None:
        if self._path.multipliers_are_inside:
            return Status.SOLVED
        return Status.INFEASIBLE if path.point.primal_residual == 0 else None
