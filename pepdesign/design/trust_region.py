"""Descend on a true worst case or rate. A model proposes each step, and a full analysis accepts or rejects it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any, Protocol

import numpy as np

from ..solvers.threads import one_thread
from ..support.arithmetic import INFINITY, Array
from ..support.budget import Budget

_MOST_ROUNDS = 160
_FAILED_MODEL = _MOST_ROUNDS // 8  # rounds charged for a model that could not be solved, so that few are tried
_GOOD, _FAIR = 0.7, 0.25  # shares of the predicted gain that widen the box, and that keep it
_AT_THE_EDGE = 0.9  # only a step this long, relative to the box, was held back by it
_OF_THE_GAIN, _ROUGHEST = 0.01, 1e-4  # how sharp an analysis has to be, to judge a step
_SMALL_GAIN, _OUT_OF_REACH = 1e-3, 10  # a model that sees so little, with room in its box, is not wrong by this factor
_SLOW, _STRIDE = 16, 4  # rounds after which a search counts as slow, and between its tries along the valley
_LONG_AGO = 100  # a box that has shrunk this much more has done so for other reasons
_LEAST_RADIUS, _MOST_RADIUS = 1e-8, 1.0


@dataclass(frozen=True, eq=False)
class State:
    """Where one search stands. It is all that a worker needs in order to go on."""

    theta: Array
    bound: Decimal = INFINITY
    radius: float = 0.1
    rounds: int = 0
    converged: bool = False
    is_blind: bool = False  # whether it ended where its model could not see every direction
    blocked_at: float = 0.0  # the last radius at which a step led to where there is no bound
    earlier: Array | None = None  # θ, some rounds ago
    to_beat: Decimal = INFINITY  # the best bound before this search began

    @property
    def finished(self) -> bool:
        return self.converged or self.rounds >= _MOST_ROUNDS


@dataclass(frozen=True, eq=False)
class Trial:
    """An analysis at some parameters. Where none could be made, the bound is infinite."""

    bound: Decimal = INFINITY
    unit: Decimal = INFINITY  # what a gain is relative to
    is_sharp: bool = False  # a wide analysis leaves a model nothing firm to stand on
    evidence: Any = None  # for the landscape's own model

    def gain(self, other: "Trial") -> float:
        return float((self.bound - other.bound) / self.unit) if other.bound < self.bound else 0.0


@dataclass(frozen=True, eq=False)
class Proposal:
    theta: Array
    length: float  # of the step, relative to the box
    gain: float  # as the model predicts it
    is_whole: bool = True  # whether the model had every direction


class Landscape(Protocol):
    @property
    def resolution(self) -> float:
        """A gain that is not worth another round."""

    def analyze(self, theta: Array, budget: Budget, after: Trial | None, rtol: float) -> Trial:
        """`after` is the trial to beat, from which the analysis may learn. It need be no finer than `rtol`."""

    def propose(self, state: State, now: Trial, budget: Budget) -> Proposal | None:
        """None if there are no multipliers to linearize at, or the model could not be solved."""


def _resized(radius: float, proposal: Proposal, gain: float) -> float:
    """The next box, from how well the model foresaw the gain."""
    if gain > _GOOD * proposal.gain and proposal.length > _AT_THE_EDGE:
        return min(2 * radius, _MOST_RADIUS)
    return radius if gain > _FAIR * proposal.gain else radius * (proposal.length / 3)


def _is_hopeless(state: State, now: Trial, proposal: Proposal) -> bool:
    """Whether the search is closing in on an optimum that is worse than a known one."""
    is_closing_in = proposal.length < _AT_THE_EDGE and proposal.gain < _SMALL_GAIN
    return is_closing_in and now.gain(Trial(state.to_beat)) > _OUT_OF_REACH * proposal.gain


def _is_held_back(state: State, proposal: Proposal) -> bool:
    """Whether the step is short only because longer ones had no bound. That shows a wall, and not an optimum."""
    return state.radius <= state.blocked_at < _LONG_AGO * state.radius and proposal.length > _AT_THE_EDGE


def _ended(state: State, is_optimal: bool) -> State:
    return replace(state, converged=True) if is_optimal else replace(state, rounds=_MOST_ROUNDS)


def _along_the_valley(
    landscape: Landscape, state: State, now: Trial, budget: Budget, rtol: float
) -> tuple[State, Trial]:
    """A linear model zigzags in a narrow valley. So go on the way of the last rounds, for as long as it pays."""
    start, length = state.theta, 1.0
    while state.earlier is not None and budget.seconds_left:
        theta = start + length * (start - state.earlier)
        if not now.gain(trial := landscape.analyze(theta, budget, now, min(rtol, _ROUGHEST))):
            break
        state, now, length = replace(state, theta=theta, bound=trial.bound), trial, 2 * length
    return replace(state, earlier=start), now


def descend(landscape: Landscape, state: State, rounds: int | None, budget: Budget) -> Iterator[State]:
    """Yield the state after each of up to `rounds` rounds. The bound never rises."""
    if not budget.seconds_left:
        return
    now = landscape.analyze(state.theta, budget, None, 0.0)
    state = replace(state, bound=min(state.bound, now.bound))
    yield (state := state if now.bound.is_finite() and now.unit else _ended(state, is_optimal=False))
    for _ in range(rounds or _MOST_ROUNDS):
        if state.finished or not budget.seconds_left:
            return
        try:
            with one_thread(), np.errstate(all="ignore"):
                proposal = landscape.propose(state, now, budget.quiet())
        except TimeoutError:
            return
        state = replace(state, rounds=state.rounds + 1)
        if proposal is None:
            state = replace(state, radius=state.radius / 4, rounds=state.rounds + _FAILED_MODEL, is_blind=True)
        elif proposal.gain < landscape.resolution:
            is_blind = _is_held_back(state, proposal) or not proposal.is_whole
            state = _ended(replace(state, is_blind=is_blind), now.is_sharp and not is_blind)
        elif _is_hopeless(state, now, proposal):
            state = _ended(state, is_optimal=False)
        else:
            trial = landscape.analyze(proposal.theta, budget, now, min(_OF_THE_GAIN * proposal.gain, _ROUGHEST))
            if trial.bound == INFINITY:
                state = replace(state, blocked_at=state.radius)
            if (gain := now.gain(trial)) > 0:
                now, state = trial, replace(state, theta=proposal.theta, bound=trial.bound, is_blind=False)
            state = replace(state, radius=_resized(state.radius, proposal, gain))
            if state.radius < _LEAST_RADIUS or not now.unit:
                state = _ended(state, bool(now.unit and budget.seconds_left) and not _is_held_back(state, proposal))
            elif state.rounds >= _SLOW and state.rounds % _STRIDE == 0:
                state, now = _along_the_valley(landscape, state, now, budget, _OF_THE_GAIN * proposal.gain)
        yield state
