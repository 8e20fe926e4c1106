"""The program that looks for a ray: a direction in which the unknowns can grow without breaking a row.

It drops the bounds, fixes the direction's size, and maximizes the least slack t of the rows, the measures included.
Both sides of it have an interior, whatever the problem. If t < 0 there is no ray, and its multipliers give an upper
bound. Otherwise its central path ends at the ray with the highest rank and the most slack rows.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ...solvers.congruence import combination
from ...support.arithmetic import Array, Indices
from ..engine.formulation import Dual, Primal
from .program import Frame, GeneralView
from .rows import THETA


class RayView(GeneralView):
    """Scalar θ stands for t. The size is the trace, plus the φ, plus the mean slack of the permanent rows."""

    def __init__(self, frame: Frame, first: int, i: Indices, j: Indices):
        super().__init__(frame, i, j)
        plain = self.program
        order, places = plain.order, np.arange(plain.rows)
        inequality = places >= plain.equalities
        permanent = inequality & (places < len(frame.singles) + first)
        self._mean: Array = permanent / max(permanent.sum(), 1)
        size = np.eye(order) * bool(len(frame.basis)) - combination(plain.gram, self._mean)
        B = sparse.hstack([sparse.csr_array(inequality[:, None].astype(float)), plain.B[:, 1:]])
        # With −t/2 in the size, the origin is feasible even where the slacks can only add up to 0.
        top = np.append(-0.5, (~plain.free - plain.Bt @ self._mean)[1:])
        self.program = replace(
            plain,
            blocks=(plain.gram.after(size[None]),),
            B=sparse.vstack([sparse.csr_array(top[None]), B], format="csr"),
            b=np.append(float(order), np.zeros(plain.rows)),
            equalities=plain.equalities + 1,
            least_bound=1.0,
        )

    def slacks(self, primal: Primal) -> tuple[Array, Array]:
        """Of the single rows and of the pairs, each relative to its norm, and without t."""
        frame, arrays = self.frame, self.frame.arrays
        direction = Primal(primal.factor, np.where(np.arange(arrays.width) == THETA, 0.0, primal.phi))
        return -arrays.single_values(direction) / frame.norms, -arrays.pair_values(direction) / frame.pair_norms

    def relative_slacks(self, primal: Primal) -> tuple[Array, Array]:
        rows, least = self.frame.arrays.rows, primal.phi[THETA] / self.frame.phi[THETA]
        return np.where(rows.pairs & ~rows.implied, self.slacks(primal)[1] - least, np.inf), self.frame.pair_norms

    def dual(self, y: Array) -> Dual:
        """If t < 0: multipliers of the problem itself, well inside their cones."""
        y = y[1:] - y[0] * self._mean
        plain = GeneralView(self.frame, self.i, self.j)
        return plain.dual(y / (plain.program.Bt @ y)[THETA])
