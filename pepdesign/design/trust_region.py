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

from ..arithmetic import Array, Indices
from ..budget import Budget
from ..pep.analysis import interruptible
from ..pep.evidence import Dual
from ..pep.path import Path
from ..pep.problem import Problem
from ..pep.result import WorstCase
from ..pep.scaling import Scaled, Sizes, base_pairs
from ..pep.sensitivity import Sensitivity
from ..setting import Setting
from ..solvers.threads import one_thread
from .result import FINE_RTOL
from .structures import Family

_SETTLED = 1e-7  # a relative gain not worth another round
_MOST_ROUNDS = 160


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

    def __init__(self, problem: Problem, sizes: Sizes, slopes: Array, i: Indices, j: Indices):
        super().__init__(problem, sizes, i, j)
        program, count, n = self.program, len(slopes), problem.n
        slopes = (slopes * np.outer(sizes.basis, sizes.basis))[:, problem.columns, problem.columns] / sizes.answer
        self.lengths = np.maximum(np.linalg.norm(slopes, axis=(1, 2)), 1e-9)
        B, b = self._below_first(count, 2 * count)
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


def _propose(family: Family, state: State, now: WorstCase, budget: Budget) -> tuple[Array, float, float] | None:
    """A step, its length relative to the radius, and the relative gain that the model predicts."""
    evidence = now._evidence
    if evidence is None or evidence.dual is None:
        return None
    problem, dual, h = evidence.problem, evidence.dual, now.method.h
    directions, units = family.directions(state.theta), evidence.sensitivity.units
    # An old gradient is large beside the present iterate, so its coefficient should move less.
    natural = np.maximum(np.abs(h), np.ldexp(1.0, np.minimum(units[:-1, None] - units[:-1], 0)))
    scale = state.radius / np.maximum(np.abs(directions / natural).max(axis=(1, 2)), 1e-3)
    slopes = derivatives(evidence.sensitivity, dual, directions * scale[:, None, None])
    sizes = Sizes.after(evidence)
    mask = problem.pairs if problem.n <= 12 else base_pairs(problem) | (dual.weights > 1e-4 * dual.tau)
    path = Path(partial(_Linearized, problem, sizes, slopes), mask)
    path.converge(FINE_RTOL, budget)
    if not (path.error < 1e-6 and isinstance(path.scaled, _Linearized)):
        return None
    step = np.clip(path.point.y[1 : 1 + len(scale)] / path.scaled.lengths, -1, 1)
    return step * scale, float(np.abs(step).max()), 1 - path.dual().tau / dual.tau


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
            state = replace(state, radius=state.radius / 4, rounds=state.rounds + _MOST_ROUNDS // 8)
        elif proposal[2] < _SETTLED:
            # A wide analysis leaves the model nothing firm to stand on, so its verdict does not count.
            state = replace(state, converged=True) if now.width < 1e-6 else replace(state, rounds=_MOST_ROUNDS)
        else:
            step, length, predicted = proposal
            trial = interruptible(family.method(state.theta + step), setting, budget, FINE_RTOL)
            gain = 1 - 10 ** min(trial.log10_upper - now.log10_upper, 1.0)
            factor = 2.0 if gain > 0.7 * predicted and length > 0.9 else 1.0 if gain > 0.25 * predicted else length / 3
            state = replace(state, radius=min(state.radius * factor, 1.0))
            if gain > 0:
                now, state = trial, replace(state, theta=state.theta + step, log10_bound=trial.log10_upper)
            state = replace(state, converged=state.radius < 1e-8 and budget.seconds_left > 0)
        yield state
