"""Check a chain's multipliers block by block, with margins for rounding. Nothing here trusts the solver."""

import numpy as np

from ...solvers.congruence import combination
from ...support.arithmetic import EPS, Array
from .blocks import NEXT_G, STRAY, Blocks

# Of the sum of an entry's terms. Each term is a product of two coefficients that are rounded five times at most,
# counting their decimals; then there is the sum, and Cholesky's own error.
_MARGIN = 16 * EPS


def margins(blocks: Blocks, y: Array, lengths: Array) -> tuple[Array, Array]:
    """Matrices that dominate each block's error, least so where its vectors have these lengths; and the flows'."""
    magnitudes = blocks.magnitudes
    size = combination(magnitudes.blocks[0], np.abs(y)) + magnitudes.blocks[0].C
    diagonal = _MARGIN * np.einsum("kij,kj->ki", size, lengths) / lengths
    matrices = diagonal[:, :, None] * np.eye(lengths.shape[1]) + _for_deviations(blocks, y, lengths)
    return matrices, _MARGIN * (magnitudes.Bt @ np.abs(y) + magnitudes.c)


def _for_deviations(blocks: Blocks, y: Array, lengths: Array) -> Array | float:
    """A matrix's step k strays from its recurrence's by e, with ‖e‖ ≤ Σ_j deviation[k, j]·‖∇f(w_j)‖.

    That changes block k by 2⟨e, a·z⟩ + b‖e‖². Young's and Cauchy's inequalities charge this to the vectors z of block
    k, and to the gradient of each block j.
    """
    if (deviations := blocks.deviations) is None:
        return 0.0
    (A, C, _), kept = blocks.whole, [*blocks.state, NEXT_G]
    change = np.abs(np.einsum("kr,kri->ki", y[blocks.row_of], A[:, :, STRAY]) - C[:, STRAY])
    unit, gradient = blocks.sizes[1:, 0], blocks.gradient()[:, kept]
    a, b, reach = change[:, kept], change[:, STRAY], np.einsum("ki,ki->k", gradient, lengths)
    stray = deviations @ reach / unit
    charges = (np.einsum("ki,ki->k", a, lengths) + b * stray) / unit @ deviations / reach
    own = (a * stray[:, None] / lengths)[:, :, None] * np.eye(len(kept))
    return 1.01 * (own + charges[:, None, None] * gradient[:, :, None] * gradient[:, None])


def holds(blocks: Blocks, y: Array, lengths: Array) -> bool:
    program, (matrices, flows) = blocks.program, margins(blocks, y, lengths)
    S = combination(program.blocks[0], y) - program.blocks[0].C - matrices
    if not ((y[program.equalities :] >= 0).all() and (program.Bt @ y - program.c >= flows).all()):
        return False
    try:
        return bool(np.isfinite(np.linalg.cholesky(S)).all())
    except np.linalg.LinAlgError:
        return False
