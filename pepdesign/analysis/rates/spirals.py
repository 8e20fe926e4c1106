"""Lower bounds on a rate from spirals and cycles in the plane, for an iteration that makes one call to a function.

The k-th point is z^k and its gradient λ·z^k, where the iteration gives λ from z. With u = λ − μ, p = 1 − u/(L − μ) and
κ = ū·p, a function of the class has these samples exactly if some φ in [0, Re κ] has, for all m ≥ 1,

    Re κ(z̄^m − |z|^2m) ≤ φ(1 − |z|^2m) ≤ Re κ(1 − z^m).

A spiral that grows is one that shrinks, run backwards. If z is a root of unity, it is a cycle.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from math import gcd

import numpy as np
from scipy.optimize import minimize

from ...model.problem.iteration import Iteration
from ...support import limits
from ...support.arithmetic import Array

_FIRST_TURNS = np.arange(1, 41)  # the values of m that a search starts from. It adds those that turn out to bind
_STARTS, _ROUNDS = 3, 6
_ROOM = 1e-10  # by which each inequality must hold, so that it still does in rationals
_TAIL = 1e-5  # of |κ|: φ keeps this far from the ends of its interval, which bounds the m that need checking
_LONGEST_CYCLE = 60
_DIFFERENCE = 1e-8


@dataclass(frozen=True)
class Spiral:
    z: complex
    phi: float


class Spirals:
    def __init__(self, iteration: Iteration):
        known = iteration.oracles[0].constants
        self.A, self.B, self.C, self.D = iteration.system
        self._system = np.block([[-self.A, -self.B], [self.C, self.D]])
        self._state = np.diag(np.arange(len(self._system)) < len(self.A))
        self.mu, self.width = float(known["mu"]), float(known["L"] - known["mu"])

    @staticmethod
    def apply_to(iteration: Iteration) -> bool:
        oracle = iteration.oracles[0]
        return len(iteration.calls) == 1 and oracle.class_.has_values and oracle.class_.single_valued

    def motion(self, z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each z, the state and the gradient where the point is 1."""
        n = len(self.A)
        systems = self._system + z[:, None, None] * self._state
        systems[np.linalg.det(systems) == 0] = np.nan
        solved = np.linalg.solve(systems, np.broadcast_to(np.eye(n + 1)[:, n:], (len(z), n + 1, 1)))[..., 0]
        return solved[:, :n], solved[:, n]

    def _kappa(self, z: np.ndarray) -> np.ndarray:
        """In the unit L − μ, as φ is."""
        share = (self.motion(z)[1] - self.mu) / self.width
        return np.asarray(share.conj() * (1 - share))

    def _starts(self, beat: float) -> list[Spiral]:
        """The slowest of those on a grid of gradients, which lie in a disc. Each turns by another angle."""
        along = np.sin(np.linspace(0, np.pi / 2, 42)[1:-1, None]) ** 2
        slopes = self.mu + self.width * (along + 1j * np.sqrt(along * (1 - along)) * np.linspace(0, 1, 22)[1:-1] ** 1.5)
        gains = (slopes / (1 - slopes * self.D[0, 0])).ravel()
        z = np.linalg.eigvals(self.A + gains[:, None, None] * (self.B @ self.C)).ravel()
        z = z[np.abs(z) > 0.9 * beat]
        kappa, powers = self._kappa(z)[:, None], _shrinking(z)[:, None] ** _FIRST_TURNS
        squares = np.abs(powers) ** 2
        low = np.maximum(((kappa * (powers.conj() - squares)).real / (1 - squares)).max(axis=1), 0)
        high = np.minimum(((kappa * (1 - powers)).real / (1 - squares)).min(axis=1), kappa[:, 0].real)
        starts: list[Spiral] = []
        for k in sorted(np.flatnonzero(low < high), key=lambda k: -abs(z[k])):
            if len(starts) < _STARTS and all(abs(np.angle(z[k] / each.z)) > 0.15 for each in starts):
                starts.append(Spiral(complex(z[k]), float(low[k] + high[k]) / 2))
        return starts

    def _slacks(self, xs: Array, turns: np.ndarray) -> Array:
        """A row for each (log |z|, the angle of z, φ)."""
        z, phi = np.exp(xs[:, 0] + 1j * xs[:, 1]), xs[:, 2:]
        kappa, powers = self._kappa(z)[:, None], _shrinking(z)[:, None] ** turns
        squares, tail = np.abs(powers) ** 2, _TAIL * np.abs(kappa)
        under, over = (kappa * (powers.conj() - squares)).real, (kappa * (1 - powers)).real
        slacks = np.hstack(
            [phi * (1 - squares) - under, over - phi * (1 - squares), phi - tail, kappa.real - phi - tail]
        )
        return np.where(np.isfinite(slacks), slacks, -1.0)

    def _constraint(self, turns: np.ndarray) -> dict[str, object]:
        """As SciPy takes it. One evaluation at four points gives both the slacks and their slopes."""
        moves = _DIFFERENCE * np.eye(4, 3, -1)
        near = lru_cache(maxsize=1)(lambda *x: self._slacks(np.array(x) + moves, turns))
        return {
            "type": "ineq",
            "fun": lambda x: near(*x)[0] - 2 * _ROOM,
            "jac": lambda x: (near(*x)[1:] - near(*x)[0]).T / _DIFFERENCE,
        }

    def _slowest_near(self, start: Spiral) -> Spiral | None:
        turns, x = _FIRST_TURNS, np.array([np.log(abs(start.z)), np.angle(start.z), start.phi])
        for _ in range(_ROUNDS):
            bounds = [(x[0] - 0.3, x[0] + 0.3), (x[1] - 0.3, x[1] + 0.3), (0, 0.25)]
            x = minimize(
                lambda x: -x[0], x, jac=lambda x: np.array([-1.0, 0, 0]), method="SLSQP", bounds=bounds,
                constraints=self._constraint(turns), options={"ftol": 1e-13, "maxiter": 30},
            ).x  # fmt: skip
            if not (needed := np.log(3 / _TAIL) / abs(x[0])) < limits.SPIRAL_TURNS:
                return None
            every = np.arange(1, int(needed) + 2)
            slacks = self._slacks(x[None], every)[0]
            if slacks.min() > _ROOM:
                return Spiral(complex(np.exp(x[0] + 1j * x[1])), float(x[2]) * self.width)
            turns = np.union1d(turns, every[np.argsort(slacks[:-2])[:8] % len(every)])
        return None

    def slower_than(self, beat: float) -> list[Spiral]:
        """The slowest first. A start is kept too, in case nothing near it passes the exact check."""
        starts = self._starts(beat)
        found = [*filter(None, map(self._slowest_near, starts)), *(Spiral(s.z, s.phi * self.width) for s in starts)]
        return sorted((each for each in found if abs(each.z) > beat), key=lambda each: -abs(each.z))

    def cycles(self) -> Iterator[tuple[int, complex]]:
        """Each period and its root of unity, the shortest first."""
        turns = [(K, j) for K in range(2, _LONGEST_CYCLE + 1) for j in range(1, K // 2 + 1) if gcd(K, j) == 1]
        z = np.exp(2j * np.pi * np.array([j / K for K, j in turns]))
        slacks = (self._kappa(z)[:, None] * (1 - z[:, None] ** np.arange(1, _LONGEST_CYCLE))).real
        yield from ((turns[k][0], complex(z[k])) for k in np.flatnonzero(slacks.min(axis=1) > -1e-13))


def _shrinking(z: np.ndarray) -> np.ndarray:
    return np.where(np.abs(z) > 1, 1 / z, z)
