"""The worst case of a problem with free parameters, as the search sees it."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..analysis.general.program import GeneralView
from ..analysis.general.rows import THETA
from ..analysis.general.solve import Solve
from ..design.linearized import RELIABLE, best_step
from ..design.trust_region import Proposal, State, Trial
from ..model.problem.problem import statement_in
from ..support.arithmetic import Array
from ..support.budget import Budget
from .differences import Box, Built
from .problem_slopes import ProblemSlopes
from .walls import Walls

FINEST = 1e-7  # the rtol of an analysis
_ALL_PAIRS_UP_TO = 300  # a model with no more is solved faster whole than by exchange
_IN_USE = 1e-3  # of the bound: a pair with this much weight starts in the model


@dataclass(frozen=True, eq=False)
class ProblemLandscape:
    built: Built
    walls: Walls | None = None
    resolution: float = 3 * FINEST

    def analyze(self, theta: Array, budget: Budget, after: Trial | None, rtol: float) -> Trial:
        if (statement := self.built.at(theta, statement_in)) is None:
            return Trial()
        with budget.part() as part:
            solve = Solve(statement, part, max(rtol, FINEST), may_refine=False, in_one_piece=False).run(quiet=True)
        found = solve.bracket
        if not found.upper.is_finite():  # an infeasible problem has no bound either
            return Trial()
        return Trial(found.upper, abs(found.upper), found.width <= max(rtol, RELIABLE), _Solved(solve))

    def slopes_at(self, theta: Array, now: Trial, budget: Budget) -> ProblemSlopes | None:
        """They serve every round until a step is accepted."""
        solved = now.evidence
        above = None if solved is None else solved.solve.above
        if above is None or above.evidence.dual is None or above.evidence.formulation.rows.has_unit:
            return None
        solved.slopes = solved.slopes or ProblemSlopes(self.built, theta, solved.solve, above, budget)
        return solved.slopes

    def propose(self, state: State, now: Trial, budget: Budget) -> Proposal | None:
        if (slopes := self.slopes_at(state.theta, now, budget)) is None:
            return None
        if not slopes.varied:
            return Proposal(state.theta, 0.0, 0.0, is_whole=False)
        evidence, frame = now.evidence.solve.above.evidence, slopes.frame
        formulation, bound = evidence.formulation, evidence.dual.tau
        mask = formulation.first_pairs() | (evidence.dual.weights * frame.pair_norms > _IN_USE * abs(bound))
        pairs = formulation.rows_of(formulation.pairs if formulation.pairs.sum() <= _ALL_PAIRS_UP_TO else mask)
        box = Box.around(self.built.space, state, slopes.varied, slopes.per_unit)
        in_the_box = box.slopes(slopes.per_unit)
        if self.walls is not None:
            rooms, normals = self.walls.tangents(state.theta)
            normals = normals[:, box.varied] * box.scale
            in_reach = rooms < np.abs(normals).sum(axis=1)
            in_the_box = replace(in_the_box, walls=(rooms[in_reach], normals[in_reach]))
        found = best_step(partial(GeneralView, frame), pairs, in_the_box, bound / frame.phi[THETA], budget)
        if found is None:
            return None
        theta = slopes.corrected(box.after(found[0]))
        theta = theta if self.walls is None else self.walls.inside(theta)
        return Proposal(theta, float(np.abs(found[0]).max()), found[1], box.is_whole)

    def finite_near(self, theta: Array, others: list[Array], budget: Budget) -> list[Array]:
        """The other points, each moved to where the worst case can be finite, as it is at θ."""
        slopes = self.slopes_at(theta, self.analyze(theta, budget, None, 1e-3), budget)
        return others if slopes is None else [slopes.corrected(other) for other in others]


@dataclass
class _Solved:
    solve: Solve
    slopes: ProblemSlopes | None = None
