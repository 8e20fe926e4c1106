"""Bracket a worst case along the chain: explicit functions from below, and a potential function from above."""

from dataclasses import dataclass, replace
from decimal import Decimal

import numpy as np

from ...model.setting import Setting
from ...model.steps import Recurrence
from ...solvers.interior import Iterate
from ...support.arithmetic import INFINITY, Array, Indices, scaled
from ...support.budget import OUT_OF_MEMORY, OUT_OF_TIME, Budget
from ..engine.bracket import Bracket
from ..engine.central_path import FEASIBLE, NEARLY_FEASIBLE, Walk
from ..engine.formulation import Sizes
from ..engine.structured import CLOSE_GAP, PADDING, ROUNDING
from .blocks import Blocks, G
from .checks import holds, margins
from .runs import Runs
from .state import FiniteState

OPEN = (
    "The inequalities between neighbouring steps give this upper bound, and no quadratic or Huber function meets it. "
    "More of them would close the bracket, but need a smaller N."
)
_BYTES_PER_STEP, _BYTES_PER_ENTRY = 40_000, 40  # the second is for each entry of a matrix that has to be compared
_MISJUDGED = 1e8  # times the expected answer: a bound this large shows that the runs gave the wrong units
_SHORTEST, _LONGER = 6, 3  # the horizons on which the growth beyond those units is then measured
_ROUGH = 0.1  # the gap at which an iterate shows the sizes of the worst case
_CENTRINGS = 4  # steps at the least gap, after which the bound will get no better


@dataclass
class Chain:
    """A solve, with the best multipliers that passed the check."""

    runs: Runs
    bracket: Bracket
    blocks: Blocks | None = None
    y: Array | None = None
    sizes: Sizes | None = None  # of the chain's own worst case, by iterate

    def _in_users_unit(self, value: float, units: Indices) -> Decimal:
        return scaled(value, 2 * units[-1], self.runs.setting.unit)

    @property
    def lower(self) -> Decimal:
        return self._in_users_unit(self.runs.example.value, self.runs.units)

    def note(self, blocks: Blocks, point: Iterate) -> None:
        """Keep the sizes of an iterate's gradients and φ, in the units of the runs."""
        lengths, growth = np.linalg.norm(point.factor, axis=2), np.exp2(blocks.growth)
        gradients = np.append(lengths[:, -2], lengths[-1, -1]) * blocks.sizes[:, G] * growth
        answer = np.ldexp(point.y[0] * blocks.answer, 2 * (blocks.units[-1] - self.runs.units[-1]))
        self.sizes = Sizes(gradients, point.x * blocks.sizes[:, 3] * growth**2, float(answer))

    def bound_of(self, blocks: Blocks, y: Array) -> Decimal:
        return self._in_users_unit(y[0] * blocks.answer, blocks.units)


def solve(state: FiniteState, setting: Setting, budget: Budget, rtol: float, persist: bool = True) -> Chain:
    """Without `persist`, it ends once it has a bound and sees that the bracket will stay open."""
    chain = Chain(Runs(state, setting), Bracket(Decimal(0)))
    result = chain.bracket
    if budget.memory < _BYTES_PER_STEP * state.N + _BYTES_PER_ENTRY * (state.matrix is not None) * state.N**2:
        result.reason = OUT_OF_MEMORY
        return chain
    with result.guarded(budget):
        budget.report("Running the method on examples")
        result.lower = chain.lower
        result.reason = _narrow(chain, Blocks(chain.runs), budget, rtol, persist)
        if result.reason == ROUNDING and chain.y is None and state.N > _SHORTEST:
            result.reason = _narrow(chain, Blocks(chain.runs, _growth(chain.runs, budget)), budget, rtol, persist)
    if result.lower > result.upper:  # both passed their checks, so neither can be trusted
        return Chain(chain.runs, Bracket(Decimal(0), reason=ROUNDING))
    if result.width <= rtol:
        result.reason = None
    return chain


def _narrow(chain: Chain, blocks: Blocks, budget: Budget, rtol: float, persist: bool) -> str | None:
    walk, result, centrings = Walk(blocks.program), chain.bracket, 0
    while budget.seconds_left and centrings < _CENTRINGS and walk.advance(rtol / 5):
        budget.report(f"Iteration {walk.iterations} along the chain: relative gap {walk.gap:.0e}")
        point, bound = walk.point, chain.bound_of(blocks, walk.point.y)
        if point.y[0] > _MISJUDGED and chain.y is None:
            return ROUNDING
        if point.dual_residual < NEARLY_FEASIBLE and bound < result.upper:
            _check(chain, blocks, walk)
        if result.width <= rtol / 2:
            return None
        has_converged = walk.gap < rtol / 3 and result.upper <= bound
        stays_open = point.primal_residual < FEASIBLE and bound * Decimal(1 - 2 * walk.gap - rtol) > result.lower
        if stays_open and chain.y is not None and (has_converged or (walk.gap < _ROUGH and not persist)):
            chain.note(blocks, point)
            return OPEN
        centrings += walk.gap < rtol / 3
    return ROUNDING if budget.seconds_left else OUT_OF_TIME


def _check(chain: Chain, blocks: Blocks, walk: Walk) -> None:
    """Keep the multipliers if they hold. If only rounding is against them, stay that much further inside."""
    point, program = walk.point, blocks.program
    lengths = np.linalg.norm(point.factor, axis=2)
    if holds(blocks, point.y, lengths):
        chain.blocks, chain.y, chain.bracket.upper = blocks, point.y, chain.bound_of(blocks, point.y)
    elif point.dual_residual < FEASIBLE and walk.gap < CLOSE_GAP:
        matrices, flows = margins(blocks, point.y, lengths)
        walk.program = replace(program, C=program.C + PADDING * matrices, c=program.c + PADDING * flows)


def _growth(runs: Runs, budget: Budget) -> Indices:
    """How much faster than the runs the chain's own worst case grows, in powers of two, from ever longer beginnings."""
    state, horizons, excess, length = runs.state, [0], [0.0], _SHORTEST

    def up_to(N: int) -> Indices:
        k = np.arange(N + 1)
        slope = (excess[-1] - excess[-2]) / (horizons[-1] - horizons[-2]) if horizons[-1] else 0.0
        return np.round(np.interp(k, horizons, excess) + slope * np.maximum(k - horizons[-1], 0)).astype(np.intp)

    while length < state.N:
        beginning = FiniteState(Recurrence(*(each[:length] for each in vars(state.recurrence).values())))
        short = Chain(Runs(beginning, runs.setting), Bracket(Decimal(0)))
        _narrow(short, Blocks(short.runs, up_to(length)), budget, 1e-2, True)
        if short.bracket.upper == INFINITY or not short.lower:
            break
        horizons.append(length)
        excess.append(float((short.bracket.upper / short.lower).ln()) / np.log(4))
        length *= _LONGER
    return up_to(state.N)
