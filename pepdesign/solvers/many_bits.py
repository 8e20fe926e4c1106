"""A program that is held in many bits, and rewritten from time to time so that doubles can go on with it.

An interior-point method does not care about the basis. So once doubles have gained some ten digits, change it: make
the iterate the identity, the multipliers zero, and the rows orthonormal. Doubles choose that change, and it is applied
in many bits, which loses nothing. What comes out is as well conditioned as a program at its start.
"""

from functools import reduce

import numpy as np
from flint import arb, arb_mat
from scipy import sparse
from scipy.linalg import solve_triangular

from ..support.arithmetic import EPS, Array
from ..support.balls import exponent_of, to_balls, to_floats, to_objects
from ..support.precision import precision
from . import tolerances
from .congruence import scaled
from .iterate import Iterate, diagonal
from .orthogonal import Orthogonal
from .program import Program, Stack


def _matrices(triangles: Array, order: int) -> Array:
    """The symmetric A for which ⟨A, X⟩ has these coefficients on the upper triangle of X."""
    half = np.zeros((len(triangles), order, order))
    half[:, *np.triu_indices(order)] = triangles
    return (half + half.mT) / 2


def _on_triangles(T: arb_mat) -> arb_mat:
    """The matrix that takes the triangle of Z to that of TZTᵀ."""
    entries, (i, j) = to_objects(T), np.triu_indices(T.nrows())
    first, second = entries[i], entries[j]
    result, off = first[:, i] * second[:, j], i != j
    result[:, off] += first[:, j[off]] * second[:, i[off]]
    return to_balls(result)


class ManyBits:
    """Maximize (last row) − (last entry of b), where each other row equals its entry of b, and all scalars are ≥ 0.

    `blocks` has the rows' coefficients on the upper triangle of each matrix, and `scalars` those on the scalars.
    """

    def __init__(self, orders: list[int], blocks: list[arb_mat], scalars: arb_mat, b: arb_mat, bits: int):
        self.orders, self._blocks, self._scalars, self._b, self.bits = orders, blocks, scalars, b, bits
        # The way back to the program as it was given:
        self.turns = [to_balls(np.eye(order)) for order in orders]  # X = turn·Z·turnᵀ
        self.stretches = np.full(scalars.ncols(), arb(1), dtype=object)
        self._mixes: list[arb_mat] = []
        self.unit = 1.0  # of the objective
        self.lengths = np.zeros(0)  # of the rows
        self._round()
        self._orthogonalize()

    def _round(self) -> None:
        """Set `program` to the same in doubles."""
        count, stacks = self._b.nrows() - 1, []
        for order, block in zip(self.orders, self._blocks):
            matrices = _matrices(to_floats(block), order)
            stacks.append(Stack(matrices[-1:], matrices[None, :-1], np.arange(count)[None]))
        B, b = to_floats(self._scalars), to_floats(self._b)[:, 0]
        free, self._offset = np.zeros(B.shape[1], dtype=bool), b[-1]
        self.program = Program(
            blocks=tuple(stacks), c=B[-1], B=sparse.csr_array(B[:-1]), b=b[:-1], equalities=count, free=free
        )

    def _system(self, turns: list[Array], stretches: Array) -> Orthogonal:
        program = self.program
        return Orthogonal(program, [scaled(*each, program.rows) for each in zip(program.blocks, turns)], stretches**2)

    def _mix(self, triangle: Array, y: Array, unit: float) -> None:
        """Multiply the rows by triangle⁻ᵀ. Take y times them from the objective, and divide that by `unit`."""
        lengths = np.linalg.norm(triangle, axis=0)
        triangle = triangle.copy()
        np.fill_diagonal(
            triangle, np.where(np.abs(triangle.diagonal()) > EPS * lengths, triangle.diagonal(), EPS * lengths)
        )
        mix = np.zeros((len(y) + 1,) * 2)
        mix[:-1, :-1], mix[-1] = (
            solve_triangular(triangle, np.eye(len(y)), trans=1, check_finite=False),
            np.append(-y, 1),
        )
        mix[-1] /= unit
        if not np.isfinite(mix).all():
            raise np.linalg.LinAlgError("the rows are dependent")
        self._mixes.append(W := to_balls(mix))
        with precision(self.bits):
            *self._blocks, self._scalars, self._b = (
                (W * part).mid() for part in (*self._blocks, self._scalars, self._b)
            )
        self.unit *= unit
        self._round()

    def _orthogonalize(self) -> None:
        """Rows that are dependent to within rounding take several rounds."""
        for _ in range(tolerances.MOST_MIXES if self.program.rows else 0):
            triangle = self._system(
                [np.eye(order)[None] for order in self.orders], np.ones(len(self.stretches))
            ).triangle
            self.lengths = np.linalg.norm(triangle, axis=0)
            if np.linalg.cond(triangle / self.lengths, 1) < tolerances.ORTHOGONAL:
                return
            self._mix(triangle, np.zeros(len(triangle)), 1.0)

    def rebase(self, point: Iterate) -> Iterate:
        """Rewrite the program around this iterate. Returns the same iterate in the new basis."""
        root = 2.0 ** round(np.log2(point.mu) / 2)  # dividing by it rounds nothing
        turns, stretches = [R * np.sqrt(root) for R in point.R], np.sqrt(point.x / point.z) * root
        triangle = self._system(turns, stretches).triangle
        with precision(self.bits):
            changes = [to_balls(turn[0]) for turn in turns]
            self._blocks = [(block * _on_triangles(T)).mid() for block, T in zip(self._blocks, changes)]
            self.turns = [(before * T).mid() for before, T in zip(self.turns, changes)]
            factors = to_objects(to_balls(stretches[None]))[0]
            self._scalars, self.stretches = to_balls(to_objects(self._scalars) * factors), self.stretches * factors
        self._mix(triangle, point.y, root**2)
        self._orthogonalize()
        scalars, lam = np.sqrt(point.x * point.z) / root, [each / root for each in point.lam]
        R, y = [diagonal(np.ones_like(each)) for each in lam], np.zeros_like(point.y)
        return Iterate(R, lam, scalars, scalars, y, point.s, point.primal_residual, point.dual_residual)

    def bound(self, y: Array) -> float:
        return float(self.unit * (self.program.b @ y - self._offset))

    def multipliers(self, y: Array) -> list[arb]:
        """Of the rows as they were given."""
        with precision(self.bits):
            row = reduce(lambda row, W: row * W, reversed(self._mixes), to_balls(np.append(y, -1)[None]))
            return list((row * self.unit).entries()[:-1])

    def unknowns(self, point: Iterate, refine: bool = False) -> tuple[list[arb_mat], np.ndarray]:
        """The matrices and the scalars, in the basis that was given. With `refine`, they meet the rows to all bits."""
        with precision(self.bits):
            matrices = [(F := to_balls(factor[0])) * F.transpose() for factor in point.factors]
            scalars = to_balls(point.x[:, None])
            if refine and self.program.rows:
                matrices, scalars = self._on_the_rows(point, matrices, scalars)
            whole = [T * Z * T.transpose() for T, Z in zip(self.turns, matrices)]
            return whole, to_objects(scalars)[:, 0] * self.stretches

    def _on_the_rows(self, point: Iterate, matrices: list[arb_mat], scalars: arb_mat) -> tuple[list[arb_mat], arb_mat]:
        """Each correction is the least one, relative to the point, and is found in doubles."""
        factors, program, last = point.factors, self.program, 0
        blocks = [scaled(*each, program.rows) for each in zip(program.blocks, factors)]
        system = Orthogonal(program, blocks, point.x**2)
        for round in range(self.bits):
            miss = self._b - self._scalars * scalars
            for block, Z in zip(self._blocks, matrices):
                miss -= block * to_balls(to_objects(Z)[np.triu_indices(Z.nrows())][:, None])
            errors = miss.mid().entries()[:-1]
            largest = max(map(abs, errors))
            if (
                largest == 0
                or (round and exponent_of(largest) >= last)
                or largest < arb(2) ** (tolerances.SPARE_BITS // 2 - self.bits)
            ):
                break
            dy, last = system.solve(np.array([float(x / largest) for x in errors]))[0], exponent_of(largest)
            for k, (block, F) in enumerate(zip(blocks, factors)):
                change = (F @ block.adjoint(dy) @ F.mT)[0]
                matrices[k] = (matrices[k] + to_balls((change + change.T) / 2) * largest).mid()
            scalars = (scalars + to_balls((point.x**2 * program.flows(dy))[:, None]) * largest).mid()
        return matrices, scalars
