"""Run trust-region searches from several starts, and keep the best point at all times."""

from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import replace
from decimal import Decimal

import numpy as np

from ..support.arithmetic import Array, show
from ..support.budget import Budget
from ..support.errors import InputError
from ..support.parallel import local_pool, worker_count
from ..support.status import Outcome, Stats, Status
from .probes import probed
from .trust_region import Landscape, State, descend

_SLICE = 4  # rounds that a worker runs before it reports, and so the most that an interruption loses
_NOISE = Decimal("5e-8")  # of an analysis, relative to its bound
_ESCAPES = 8  # from points that a probe has beaten
_MOST_RESTARTS = 100_000
_LOCAL = "No small change of the steps lowers the worst case; a distant method may do better."
_TIMED_OUT = "The time limit ended the search. The bound holds; raise time_limit (--time-limit) to go on."
_INTERRUPTED = "The search was interrupted. The bound holds, but a better method may be near."
_FLAT = "The bound holds, but no change of the parameters moved it, so the search had nothing to follow."
_UNSETTLED = "The search did not settle. The bound holds; start again from this method to go on."


def check_counts(restarts: int, seed: int, workers: int | None) -> None:
    """Refuse them now, not after the first search."""
    for name, count, most in (("restarts", restarts, _MOST_RESTARTS), ("seed", seed, 2**63)):
        if not (isinstance(count, int | np.integer) and 0 <= count <= most):
            raise InputError(f"{name} = {count!r} is out of range. Use a whole number from 0 to {most:,}.")
    if workers is not None:
        worker_count(workers, 1)


class Multistart:
    def __init__(self, landscape: Landscape, budget: Budget):
        self.landscape, self.budget = landscape, budget
        self.best: State | None = None
        self._is_flat = False

    def note(self, state: State) -> None:
        best = self.best
        # Among equals, prefer the one whose search has converged.
        lead = _NOISE * (state.converged - best.converged) * abs(best.bound) if best and best.bound.is_finite() else 0
        if best is None or state.bound <= (best.bound + lead if lead else best.bound):  # even adding 0 rounds
            self.best = best = state
        self.budget.report(f"Searching: best bound {show(best.bound, 1)}")

    def _with_the_best(self, states: list[State]) -> list[State]:
        is_known = self.best is not None and self.best.converged
        return [replace(state, to_beat=self.best.bound) if self.best and is_known else state for state in states]

    def run(self, states: list[State]) -> None:
        """Take each start to its local optimum, one after the other."""
        for start in self._with_the_best(states):
            for state in descend(self.landscape, start, None, self.budget):
                self.note(state)

    def run_on(self, workers: int | None, states: list[State]) -> None:
        """The same, a few rounds at a time. The outcome does not depend on the number of workers."""
        count, states, before = worker_count(workers, len(states)), self._with_the_best(states), self.best
        if count == 1:
            for k in range(len(states)):
                while self.budget.seconds_left and not states[k].finished:
                    states[k] = _advance(self.landscape, states[k], self.budget.quiet())
                    self.note(states[k])
        else:
            self._in_parallel(count, states)
        self.best = before  # settle ties in the order of the starts, not of their arrival
        for state in states:
            self.note(state)

    def _in_parallel(self, count: int, states: list[State]) -> None:
        with local_pool(count) as pool:
            pending, due = dict[Future[tuple[State, Stats]], int](), list(range(len(states)))
            while (due or pending) and self.budget.seconds_left:
                limits = (self.budget.seconds_left, self.budget.memory / count)
                pending |= {pool.submit(_advance_apart, self.landscape, states[k], *limits): k for k in due}
                due = []
                for future in wait(pending, min(self.budget.seconds_left, 1.0), FIRST_COMPLETED).done:
                    k = pending.pop(future)
                    states[k], spent = future.result()
                    self.budget.tally.count(spent.route, spent.order, spent.rows, spent.bits, spent.iterations)
                    self.note(states[k])
                    due += [] if states[k].finished else [k]

    def confirm(self, suspects: Callable[[Array], list[int]], together: int, box: tuple[Array, Array]) -> None:
        """Let the best point count as converged only once no probe beats it. Go on from any that does."""
        for _ in range(_ESCAPES):
            if (best := self.best) is None or not (best.converged or best.is_blind):
                return
            if not (alone := suspects(best.theta)) and not together:
                return
            self.best = replace(best, converged=False)
            found = probed(self.landscape, best.theta, alone, together, box, self.budget)
            if found.better is None:
                self.best, self._is_flat = replace(best, converged=best.converged and not found.is_flat), found.is_flat
                return
            self.run([State(found.better)])
        self.best = self.best and replace(self.best, converged=False)

    def outcome_of(self, search: Callable[[], None]) -> Outcome:
        """Solved, if the best point is locally optimal after this. Ctrl-C only ends it."""
        try:
            search()
        except KeyboardInterrupt:
            return Outcome(Status.INTERRUPTED, _INTERRUPTED)
        except TimeoutError:
            return Outcome(Status.OUT_OF_TIME, _TIMED_OUT)
        if not self.budget.seconds_left:
            return Outcome(Status.OUT_OF_TIME, _TIMED_OUT)
        if self._is_flat:
            return Outcome(Status.STALLED, _FLAT)
        is_settled = self.best is not None and self.best.converged
        return Outcome(Status.SOLVED, _LOCAL) if is_settled else Outcome(Status.STALLED, _UNSETTLED)


def _advance(landscape: Landscape, state: State, budget: Budget) -> State:
    *_, state = state, *descend(landscape, state, _SLICE, budget)
    return state


def _advance_apart(landscape: Landscape, state: State, seconds: float, memory: float) -> tuple[State, Stats]:
    budget = Budget.of(seconds, memory)
    return _advance(landscape, state, budget), budget.tally.stats()
