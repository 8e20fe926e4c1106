"""Cut a proof down to few inequalities, by solving again without the least important ones."""

from fractions import Fraction
from functools import partial

import numpy as np

from ...analysis.engine.checks import Evidence
from ...analysis.engine.formulation import Dual, Sizes
from ...analysis.engine.loop import Goal, follow
from ...analysis.engine.path import PairPath, Path
from ...analysis.matrix.formulation import MatrixFormulation, all_weights, sizes_after
from ...analysis.matrix.program import relaxation_pairs, rows_of
from ...analysis.matrix.solve import interruptible
from ...model.method import Method
from ...model.setting import Setting
from ...solvers.threads import one_thread
from ...solvers.tolerances import FEASIBLE
from ...support.arithmetic import exact
from ...support.budget import Budget, tolerance
from ...support.status import Status
from ..verify.check import Checked
from .prover import proved

_MOST_ITERATIONS = 60


def simplified(proof: Checked, method: Method, setting: Setting, rtol: float) -> Checked:
    rtol, document = tolerance(rtol), proof.document
    evidence = interruptible(method, setting, Budget.of(), min(rtol, 1e-6)).evidence
    if evidence is None or evidence.dual is None:
        return proof
    lower, upper = (exact(document.get(key, 0), key) for key in ("lower", "bound"))
    allowed, problem = max(upper, lower / (1 - Fraction(rtol))), evidence.formulation.problem
    unit = setting.unit * Fraction(4) ** problem.last_exponent
    with one_thread(), np.errstate(all="ignore"):
        duals = _ever_sparser(evidence, evidence.dual, float(min(allowed / unit, Fraction(10**300))) * (1 - 1e-11))
    for dual in reversed(duals):
        shorter = proved(document, problem, dual)
        if shorter and exact(shorter.document["bound"], "bound") <= allowed and _length(shorter) < _length(proof):
            return shorter
    return proof


def _length(proof: Checked) -> int:
    return len({(i, j) for i, j, weight in proof.document["multipliers"] if exact(weight, "A multiplier")})


def _ever_sparser(evidence: Evidence[MatrixFormulation], dual: Dual, target: float) -> list[Dual]:
    """Drop the lightest inequalities in batches, and halve a batch that turns out to be needed."""
    problem, duals = evidence.formulation.problem, [dual]
    sizes = sizes_after(evidence)
    if natural := _solve(evidence, sizes, relaxation_pairs(problem), target):
        duals.append(natural)

    needed, solves = np.zeros_like(problem.pairs), max(12, 100_000 // (problem.n + 10) ** 2)  # seconds, at any size
    batch = int(np.count_nonzero(duals[-1].weights)) // 2
    for _ in range(solves):
        weights = all_weights(problem, duals[-1])
        # A weight matters in proportion to the flow through the lesser of its two points.
        share = weights / np.maximum(
            np.minimum(weights.sum(axis=1)[:, None], weights.sum(axis=0)), 1e-3 * weights.max()
        )
        i, j = np.nonzero((weights > 0) & ~needed)
        if len(i) == 0:
            break
        lightest = np.argsort(share[i, j], kind="stable")[: max(batch, 1)]
        mask = weights > 0
        mask[i[lightest], j[lightest]] = False
        if sparser := _solve(evidence, sizes, mask, target):
            duals.append(sparser)
        else:
            needed[i[lightest], j[lightest]] = len(lightest) == 1
            batch = len(lightest) // 2
    return duals


def _solve(evidence: Evidence[MatrixFormulation], sizes: Sizes, mask: np.ndarray, target: float) -> Dual | None:
    """Checked multipliers on these pairs alone, for a bound of at most `target`."""
    if not mask[:, :-1].any():
        return None
    budget = Budget.of()
    path = PairPath(partial(evidence.formulation.view, sizes, mask), rows_of(mask), budget.memory)
    return path.dual() if follow(path, _Under(path, evidence, target), budget) == Status.SOLVED else None


class _Under(Goal):
    least_gap = 1e-8

    def __init__(self, path: PairPath, evidence: Evidence[MatrixFormulation], target: float):
        self.path, self.evidence, self.target = path, evidence, target

    def check(self, path: Path) -> Status | None:
        dual = self.path.dual()
        if dual.tau <= self.target and path.gap < 1e-6 and self.evidence.holds(dual):
            return Status.SOLVED
        if path.point.primal_residual < FEASIBLE and self.evidence.formulation.value(self.path.primal()) > self.target:
            return Status.LOOSE
        return Status.STALLED if path.iterations >= _MOST_ITERATIONS else None

    def exchange(self, path: Path) -> None:
        pass
