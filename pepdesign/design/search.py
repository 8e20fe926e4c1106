"""Run trust-region searches from several starts, and keep the best method at all times."""

from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass

import numpy as np

from ..analysis.matrix.solve import interruptible
from ..model.method import Method
from ..model.setting import Setting
from ..support.arithmetic import Array, from_log, show
from ..support.budget import Budget
from ..support.parallel import local_pool, worker_count
from . import starts
from .structures import Family, family_of
from .trust_region import State, descend

_SLICE = 4  # rounds that a worker runs before it reports, and so the most that an interruption loses
_BETTER = 2e-8  # in log10: less than this is the noise of the analysis


@dataclass
class Search:
    family: Family
    setting: Setting
    budget: Budget
    best: State | None = None

    def _note(self, state: State) -> None:
        best = self.best
        # Among equals, prefer the one whose search has converged.
        lead = _BETTER * (state.converged - best.converged) if best else 0
        if best is None or state.log10_bound <= best.log10_bound + lead:
            self.best = best = state
        self.budget.report(f"Searching: best bound {show(from_log(best.log10_bound * np.log(10)), 1)}")

    def rank(self, methods: list[Method], rtol: float = 1e-2) -> list[State]:
        """The distinct starts, best first. A rough bound is enough to order them."""
        states: list[State] = []
        for theta in map(self.family.fit, methods):
            if self.budget.seconds_left and not any(np.allclose(theta, other.theta) for other in states):
                result = interruptible(self.family.method(theta), self.setting, self.budget, rtol)
                states.append(State(theta, result.log10_upper))
                self._note(states[-1])
        return sorted(states, key=lambda state: state.log10_bound)

    def run(self, states: list[State], workers: int | None = 1) -> None:
        """Take each start to its local optimum. The outcome does not depend on the number of workers."""
        count = worker_count(workers, len(states))
        if count == 1:
            for start in states:
                for state in descend(self.family, self.setting, start, None, self.budget):
                    self._note(state)
            return
        with local_pool(count) as pool:
            pending: dict[Future[State], int] = {}
            states, before, due = list(states), self.best, list(range(len(states)))
            while (due or pending) and self.budget.seconds_left:
                limits = (self.budget.seconds_left, self.budget.memory / count)
                pending |= {pool.submit(_advance, self.family, self.setting, states[k], *limits): k for k in due}
                due = []
                for future in wait(pending, min(self.budget.seconds_left, 1.0), FIRST_COMPLETED).done:
                    k = pending.pop(future)
                    states[k] = future.result()
                    self._note(states[k])
                    due += [] if states[k].finished else [k]
        self.best = before  # settle ties in the order of the starts, not of their arrival
        for state in states:
            self._note(state)

    def explore(self, structure: str, N: int, thorough: bool = True) -> None:
        """Search from the best known methods, and from a design for half the horizon, extended."""
        ranked = self.rank(starts.known_methods(self.setting, N, structure))
        self.run(ranked[: 3 if thorough and structure == "memoryless" else 1])
        if thorough and N >= 4 and structure != "constant" and self.best is not None:
            half = Search(family_of(structure, N // 2), self.setting, self.budget.quiet())
            half.explore(structure, N // 2, thorough=False)
            if half.best is not None:
                ranked = self.rank(starts.extended(half.family.method(half.best.theta), N, structure))
                # With memory the searches tend to end at one optimum, so a start has to be ahead to earn its run.
                self.run([s for s in ranked if structure == "memoryless" or s.log10_bound <= self.best.log10_bound])

    def restart(self, structure: str, count: int, seed: int, workers: int | None) -> None:
        if self.best is not None and count:
            generator = np.random.default_rng(seed)
            thetas: list[Array] = [starts.perturbed(self.best.theta, structure, generator) for _ in range(count)]
            self.run([State(theta) for theta in thetas], workers)


def _advance(family: Family, setting: Setting, state: State, seconds: float, memory: float) -> State:
    *_, state = state, *descend(family, setting, state, _SLICE, Budget.of(seconds, memory))
    return state
