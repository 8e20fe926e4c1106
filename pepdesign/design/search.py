"""The starts from which a design of step sizes is searched, in order."""

import numpy as np

from ..analysis.matrix.solve import interruptible
from ..model.method import Method
from ..model.setting import Setting
from ..support.arithmetic import Array
from ..support.budget import Budget
from . import starts
from .multistart import Multistart
from .step_landscape import StepLandscape
from .structures import Family, family_of
from .trust_region import State

_SMALL, _MOST_PROBED = 1e-6, 12


class Search(Multistart):
    def __init__(self, family: Family, setting: Setting, budget: Budget):
        super().__init__(StepLandscape(family, setting), budget)
        self.family, self.setting = family, setting

    def rank(self, methods: list[Method], rtol: float = 1e-2) -> list[State]:
        """The distinct starts, best first. A rough bound is enough to order them."""
        states: list[State] = []
        for theta in map(self.family.fit, methods):
            if self.budget.seconds_left and not any(np.allclose(theta, other.theta) for other in states):
                result = interruptible(self.family.method(theta), self.setting, self.budget, rtol)
                states.append(State(theta, result.upper))
                self.note(states[-1])
        return sorted(states, key=lambda state: state.bound)

    def explore(self, structure: str, N: int, thorough: bool = True) -> None:
        """Search from the best known methods, and from a design for half the horizon, extended."""
        ranked = self.rank(starts.known_methods(self.setting, N, structure))
        self.run(ranked[:1])
        self.run(ranked[1:3] if thorough and structure == "memoryless" else [])
        if thorough and N >= 4 and structure != "constant" and self.best is not None:
            half = Search(family_of(structure, N // 2), self.setting, self.budget.quiet())
            half.explore(structure, N // 2, thorough=False)
            if half.best is not None:
                ranked = self.rank(starts.extended(half.family.method(half.best.theta), N, structure))
                # With memory the searches tend to end at one optimum, so a start has to be ahead to earn its run.
                self.run([s for s in ranked if structure == "memoryless" or s.bound <= self.best.bound])

    def restart(self, structure: str, count: int, seed: int, workers: int | None) -> None:
        if self.best is not None and count:
            generator = np.random.default_rng(seed)
            thetas: list[Array] = [starts.perturbed(self.best.theta, structure, generator) for _ in range(count)]
            self.run_on(workers, [State(theta) for theta in thetas])

    def confirm_small_steps(self) -> None:
        """A model of steps has exact slopes and a box of the right size. It is blind only where a parameter is 0."""
        self.confirm(_small, 0, (np.array(-np.inf), np.array(np.inf)))


def _small(theta: Array) -> list[int]:
    return np.flatnonzero(np.abs(theta) < _SMALL)[:_MOST_PROBED].tolist()
