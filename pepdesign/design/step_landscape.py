"""The worst case of a family of step matrices, as the search sees it. Its derivatives come from one adjoint solve."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..analysis.engine.formulation import Dual
from ..analysis.matrix.formulation import Hint, sizes_after
from ..analysis.matrix.program import MatrixView, rows_of
from ..analysis.matrix.sensitivity import Sensitivity
from ..analysis.matrix.solve import interruptible
from ..model.setting import Setting
from ..support.arithmetic import Array
from ..support.budget import Budget
from .linearized import RELIABLE, Slopes, best_step
from .result import FINE_RTOL
from .structures import Family
from .trust_region import Proposal, State, Trial

_ALL_PAIRS_UP_TO = 12  # points; a model this small is solved faster whole than by exchange


def derivatives(sensitivity: Sensitivity, dual: Dual, directions: Array) -> Array:
    """The derivative of the dual matrix along each direction of h. Changing h changes a step by −δh·∇f."""
    half = -sensitivity.adjoint(dual.weights).T @ np.ldexp(directions, sensitivity.shifts) @ sensitivity.gradients
    return (half + half.transpose(0, 2, 1)) / 2


@dataclass(frozen=True, eq=False)
class StepLandscape:
    family: Family
    setting: Setting
    resolution: float = 1e-7

    def analyze(self, theta: Array, budget: Budget, after: Trial | None, rtol: float) -> Trial:
        hint = None if after is None else Hint.after(after.evidence)
        found = interruptible(self.family.method(theta), self.setting, budget, max(rtol, FINE_RTOL), hint=hint)
        return Trial(found.upper, found.upper, found.width <= max(rtol, RELIABLE), found.evidence)

    def propose(self, state: State, now: Trial, budget: Budget) -> Proposal | None:
        if (evidence := now.evidence) is None or evidence.dual is None:
            return None
        problem, sensitivity, dual = evidence.formulation.problem, evidence.formulation.sensitivity, evidence.dual
        directions, units, sizes = self.family.directions(state.theta), sensitivity.units, sizes_after(evidence)
        # An old gradient is large beside the present iterate, so its coefficient should move less.
        natural = np.maximum(np.abs(sensitivity.h), np.ldexp(1.0, np.minimum(units[:-1, None] - units[:-1], 0)))
        scale = state.radius / np.maximum(np.abs(directions / natural).max(axis=(1, 2)), 1e-3)
        matrices = derivatives(sensitivity, dual, directions * scale[:, None, None]) * np.outer(
            sizes.basis, sizes.basis
        )
        matrices = matrices[:, problem.columns, problem.columns] / sizes.answer
        slopes = Slopes(matrices, np.zeros((len(scale), problem.n)), np.zeros(len(scale)))
        mask = replace(evidence.formulation, hint=Hint.after(evidence)).first_pairs()
        pairs = rows_of(problem.pairs if problem.n <= _ALL_PAIRS_UP_TO else mask)
        if (
            found := best_step(partial(MatrixView, problem, sizes), pairs, slopes, dual.tau / sizes.answer, budget)
        ) is None:
            return None
        step, gain = found
        return Proposal(state.theta + step * scale, float(np.abs(step).max()), gain)
