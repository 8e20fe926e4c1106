"""Descend on the true worst case, one linearized SDP at a time.

The dual matrix S(h, λ) is linear in the multipliers λ. Each round replaces it by
S(h, λ) + ∂S/∂θ(h, λ_now)·δθ and minimizes τ over λ and a box of δθ. Keeping λ free lets a step follow the
kinks of the worst case, which is where its minima lie. A full analysis then accepts or rejects the step.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import sparse

from ..analysis.engine.central_path import Path
from ..analysis.engine.formulation import Dual, Sizes
from ..analysis.matrix.formulation import sizes_after
from ..analysis.matrix.gram import GramProblem
from ..analysis.matrix.program import Scaled, base_pairs, rows_of
from ..analysis.matrix.sensitivity import Sensitivity
from ..analysis.matrix.solve import MatrixBracket, interruptible
from ..model.setting import Setting
from ..solvers.threads import one_thread
from ..support.arithmetic import Array, Indices
from ..support.budget import Budget
from .result import FINE_RTOL
from .structures import Family

_SETTLED = 1e-7  # a relative gain not worth another round
_MOST_ROUNDS = 160
_FAILED_MODEL = _MOST_ROUNDS // 8  # rounds charged for a model that could not be solved, so that few are tried
_RELIABLE = 1e-6  # the error of a model, and the width of an analysis, up to which they can be believed
_GOOD, _FAIR = 0.7, 0.25  # shares of the predicted gain that widen the box, and that keep it
_AT_THE_EDGE = 0.9  # only a step this long, relative to the box, was held back by it
_LEAST_RADIUS, _MOST_RADIUS = 1e-8, 1.0
_ALL_PAIRS_UP_TO = 12  # points; a model this small is solved faster whole than by exchange
_IN_USE = 1e-4  # of the bound: a pair with this much weight starts in the model


@dataclass(frozen=True, eq=False)
class State:
    """Where one search stands. It is all that a worker needs in order to go on."""

    theta: Array
    log10_bound: float = np.inf
    radius: float = 0.1
    rounds: int = 0
    converged: bool = False

    @property
    def finished(self) -> bool:
        return self.converged or self.rounds >= _MOST_ROUNDS


def derivatives(sensitivity: Sensitivity, dual: Dual, directions: Array) -> Array:
    """The derivative of the dual matrix along each direction of h. Changing h changes a step by −δh·∇f."""
    half = -sensitivity.adjoint(dual.weights).T @ np.ldexp(directions, sensitivity.shifts) @ sensitivity.gradients
    return (half + half.transpose(0, 2, 1)) / 2


class _Linearized(Scaled):
    """Adds a row for each direction, whose multiplier is the step along it, kept within [−1, 1]."""

    def __init__(self, problem: GramProblem, sizes: Sizes, slopes: Array, i: Indices, j: Indices):
        super().__init__(problem, sizes, i, j)
        program, count, n = self.program, len(slopes), problem.n
        slopes = (slopes * np.outer(sizes.basis, sizes.basis))[:, problem.columns, problem.columns] / sizes.answer
        self.lengths = np.maximum(np.linalg.norm(slopes, axis=(1, 2)), 1e-9)
        B, b = self.below_first(count, 2 * count)
        # Row d reads ⟨slope, X⟩/length + t⁺ − t⁻ = 0, and t± cost their length: in the dual, |y_d| ≤ length.
        places = (np.tile(1 + np.arange(count), 2), n + np.arange(2 * count))
        box = sparse.csr_array((np.repeat([1.0, -1.0], count), places), shape=B.shape)
        self.program = replace(
            program,
            c=np.concatenate([program.c, -self.lengths, -self.lengths]),
            dense=np.concatenate([program.dense, slopes / self.lengths[:, None, None]]),
            B=B + box,
            b=b,
            equalities=1 + count,
            free=np.zeros(n + 2 * count, dtype=bool),
        )


@dataclass(frozen=True, eq=False)
class Proposal:
    step: Array
    length: float  # relative to the box
    gain: float  # relative to the bound, as the model predicts it


def _propose(family: Family, state: State, now: MatrixBracket, budget: Budget) -> Proposal | None:
    """None if there are no multipliers to linearize at, or the model could not be solved."""
    evidence = now.evidence
    if evidence is None or evidence.dual is None:
        return None
    problem, sensitivity, dual = evidence.formulation.problem, evidence.formulation.sensitivity, evidence.dual
    directions, units, h = family.directions(state.theta), sensitivity.units, family.method(state.theta).h
    # An old gradient is large beside the present iterate, so its coefficient should move less.
    natural = np.maximum(np.abs(h), np.ldexp(1.0, np.minimum(units[:-1, None] - units[:-1], 0)))
    scale = state.radius / np.maximum(np.abs(directions / natural).max(axis=(1, 2)), 1e-3)
    slopes = derivatives(sensitivity, dual, directions * scale[:, None, None])
    in_use = dual.weights > _IN_USE * dual.tau
    mask = problem.pairs if problem.n <= _ALL_PAIRS_UP_TO else base_pairs(problem) | in_use
    path = Path(partial(_Linearized, problem, sizes_after(evidence), slopes), rows_of(mask))
    path.converge(FINE_RTOL, budget)
    if not path.error < _RELIABLE:
        return None
    step = np.clip(path.point.y[1 : 1 + len(scale)] / path.scaled.lengths, -1, 1)
    return Proposal(step * scale, float(np.abs(step).max()), 1 - path.dual().tau / dual.tau)


def _resized(radius: float, proposal: Proposal, gain: float) -> float:
    """The next box, from how well the model foresaw the gain."""
    if gain > _GOOD * proposal.gain and proposal.length > _AT_THE_EDGE:
        return min(2 * radius, _MOST_RADIUS)
    return radius if gain > _FAIR * proposal.gain else radius * (proposal.length / 3)


def _settled(state: State, now: MatrixBracket) -> State:
    """The model sees no gain. A wide analysis leaves it nothing firm to stand on, so then that does not count."""
    return replace(state, converged=True) if now.width < _RELIABLE else replace(state, rounds=_MOST_ROUNDS)


def descend(family: Family, setting: Setting, state: State, rounds: int | None, budget: Budget) -> Iterator[State]:
    """Yield the state after each of up to `rounds` rounds. The bound never rises."""
    if not budget.seconds_left:
        return
    now = interruptible(family.method(state.theta), setting, budget, FINE_RTOL)
    yield (state := replace(state, log10_bound=min(state.log10_bound, now.log10_upper)))
    for _ in range(rounds or _MOST_ROUNDS):
        if state.finished or not budget.seconds_left:
            return
        with one_thread(), np.errstate(all="ignore"):
            proposal = _propose(family, state, now, budget.quiet())
        state = replace(state, rounds=state.rounds + 1)
        if proposal is None:
            state = replace(state, radius=state.radius / 4, rounds=state.rounds + _FAILED_MODEL)
        elif proposal.gain < _SETTLED:
            state = _settled(state, now)
        else:
            trial = interruptible(family.method(state.theta + proposal.step), setting, budget, FINE_RTOL)
            gain = 1 - 10 ** min(trial.log10_upper - now.log10_upper, 1.0)
            if gain > 0:
                now, state = trial, replace(state, theta=state.theta + proposal.step, log10_bound=trial.log10_upper)
            radius = _resized(state.radius, proposal, gain)
            state = replace(state, radius=radius, converged=radius < _LEAST_RADIUS and budget.seconds_left > 0)
        yield state
