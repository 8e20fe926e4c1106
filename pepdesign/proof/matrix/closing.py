"""Multipliers for a bound with no slack at all, which makes the remainder singular.

On a function that attains the bound, the weighted sum must vanish. So only inequalities that are active on
it can have weight, and it must be a null vector of the remainder. These are linear equations. We solve them
for the largest weights, and round the others.
"""

from fractions import Fraction

from flint import fmpq, fmpq_mat

from ...support.arithmetic import rounded
from ...support.document import Document
from ...support.errors import ProofError
from ..verify import step_matrix as verifier
from .multipliers import Weights, rational

Run = tuple[list[fmpq], list[fmpq], list[fmpq]]
"""w, g and f in one variable, at the iterates and then at the minimizer."""


def _attaining(claim: verifier.Claim, bound: fmpq, witness: Document | None) -> list[Run]:
    """The witness and the extreme quadratics, if they attain the bound. No witness means a minimizer at infinity."""
    zero, count = fmpq(0), len(claim.h) + 1
    if witness is None:
        return [([zero] * (count + 1), [zero] * (count + 1), [fmpq(1)] * count + [zero])]
    runs = []
    for each in (witness, *({"kind": "quadratic", "curvature": str(c)} for c in (zero, claim.L - claim.mu))):
        try:
            if verifier.attained(claim, each) == bound:
                w, g, f = verifier.run_on_function(claim, each)
                runs.append(([*(x for (x,) in w[:count]), zero], [*(x for (x,) in g), zero], [*f, zero]))
        except ProofError:  # a flat function has no initial value to compare with
            continue
    return runs


def closed(claim: verifier.Claim, bound: Fraction, weights: Weights, witness: Document | None) -> Weights | None:
    """Weights near the given ones that meet the equations, or None if there are none."""
    N, L, tau = len(claim.h), claim.L, fmpq(bound.numerator, bound.denominator)
    size, runs = N + 2, _attaining(claim, tau, witness)
    G = fmpq_mat([[int(column == i + 1) for column in range(size)] for i in range(size)])
    W, unit = verifier.iterates(claim, [fmpq(1)] + [fmpq(0)] * (N + 1), G).tolist(), G.tolist()

    def slope(run: Run, i: int, j: int) -> list[fmpq] | None:
        """The gradient of Q_ij in (w_0, g_0, …, g_N), if Q_ij is active."""
        w, g, f = run
        dw, dg = w[i] - w[j], g[i] - g[j]
        bend = claim.kappa * (dw - dg / L)
        if f[j] - f[i] + g[j] * dw + dg * dg / (2 * L) + bend * (dw - dg / L) != 0:
            return None
        along_w, along_g = g[j] + 2 * bend, (dg - 2 * bend) / L
        return [
            along_w * (W[i][c] - W[j][c]) + dw * unit[j][c] + along_g * (unit[i][c] - unit[j][c]) for c in range(size)
        ]

    # First the function values must cancel; then, for each run, the gradient of the whole sum.
    target = [-tau * claim.c_f, *[fmpq(0)] * (N - 1), fmpq(int(claim.output == "value"))]
    for w, g, _ in runs:
        length, row = {"distance": (w[N], W[N]), "gradient": (g[N], unit[N]), "value": (0, unit[N])}[claim.output]
        target += [2 * (length * row[c] - tau * claim.c_w * w[0] * int(c == 0)) for c in range(size)]
    pairs, columns = [], []
    for i, j in sorted(weights, key=weights.__getitem__, reverse=True):
        slopes = [found for run in runs if (found := slope(run, i, j)) is not None]
        if len(slopes) == len(runs):
            pairs.append((i, j))
            columns.append([*(int(k == j) - int(k == i) for k in range(N + 1)), *(x for row in slopes for x in row)])

    reduced, rank = fmpq_mat([*columns, target]).transpose().rref()
    solution = [Fraction(rounded(weights[pair], 6)) for pair in pairs]
    for row in reduced.tolist()[:rank]:
        pivot, *others = (k for k, entry in enumerate(row) if entry != 0)
        if pivot == len(pairs):
            return None
        solution[pivot] = rational(row[-1]) - sum(rational(row[k]) * solution[k] for k in others if k < len(pairs))
    return dict(zip(pairs, solution)) if min(solution, default=0) >= 0 else None
