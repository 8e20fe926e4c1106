"""Lower bounds on a rate from linear oracles: quadratics, rotations of the plane, and a point or the whole space.

An oracle has the slope a/b if b·answer = a·point, so b = 0 is an infinite one. A number in [0, 1] picks the slope: from
a function's interval, or from the rim of an operator's region, where the spectral radius is largest.
"""

from collections.abc import Iterator
from fractions import Fraction
from itertools import product

import numpy as np

from ...classes.base import Slope
from ...classes.operators import STEEPEST
from ...model.problem.iteration import Iteration
from ...model.problem.statement import OracleData
from ...support.arithmetic import Array, simplest_between

_TRIED = 3000  # choices of all the slopes, at first
_ZOOMS, _NEARBY = 14, 48  # then rounds of this many choices, each in a third of the last range
_AT_A_CORNER = 2  # rounds after which extreme slopes that are still the worst are taken to stay so
_EXPLICIT = 1 - 2.0**-20  # an explicit step cannot take an infinite slope, so it stops here
_INWARD = (0, 1e-13, 1e-10, 1e-7)  # how far to move an operator's slope, so that its rounding stays in the class


class LinearExamples:
    def __init__(self, iteration: Iteration):
        self.iteration, calls = iteration, np.array(iteration.calls)
        _, B, _, D = iteration.system
        steps = np.abs(np.vstack([B, D])).max(axis=0)
        own = [calls == k for k in range(len(iteration.oracles))]
        self._usual = [1 / float(steps[mine].max() or 1) for mine in own]
        self._ends = [
            _EXPLICIT if oracle.class_.rim_reaches_infinity and not np.diag(D)[mine].all() else 1.0
            for mine, oracle in zip(own, iteration.oracles)
        ]
        self._first = self._first_choices()
        self.best, self.radius = self._search()

    def _first_choices(self) -> Array:
        count, generator = len(self._usual), np.random.default_rng(0)
        side = max(int(min(_TRIED ** (1 / count), 300 + 20 * len(self.iteration.calls))) // 2 * 2 + 1, 3)
        axis = np.sin(np.linspace(0, np.pi / 2, side)) ** 2
        axis[side // 2] = 0.5
        whole = side**count <= 2 * _TRIED
        return (
            np.array([*product(axis, repeat=count)]) if whole else generator.choice(axis, (_TRIED, count))
        ) * self._ends

    def _search(self) -> tuple[Array, float]:
        choices, generator = self._first, np.random.default_rng(0)
        reach = 2 * len(choices) ** (-1 / choices.shape[1])
        for zoom in range(_ZOOMS):
            radii = np.abs(np.linalg.eigvals(self.closed_loops(choices)[0])).max(axis=1)
            best = choices[np.argmax(radii >= radii.max() * (1 - 1e-15))]
            if zoom >= _AT_A_CORNER and ((best == 0) | (best == self._ends)).all():
                break
            moves = generator.uniform(-reach, reach, (_NEARBY, len(best))) * (
                generator.random((_NEARBY, len(best))) < 0.7
            )
            choices, reach = np.clip(np.vstack([best, best + moves]), 0, self._ends), reach / 3
        return best, float(radii.max())

    def closed_loops(self, choices: Array) -> tuple[np.ndarray, np.ndarray]:
        """For each choice, the matrices that take a state to the next one, and to the answers."""
        A, B, C, D = self.iteration.system
        slopes = np.array([
            oracle.class_.rim(choices[:, k], self._usual[k]) for k, oracle in enumerate(self.iteration.oracles)
        ])[list(self.iteration.calls)]  # fmt: skip
        answers = np.zeros((len(choices), *C.shape), dtype=complex)
        for k, (a, b) in enumerate(slopes):
            answers[:, k] = (a / (b - a * D[k, k]))[:, None] * (C[k] + D[k] @ answers)
        return np.nan_to_num(A + B @ answers, posinf=1e150, neginf=-1e150), answers

    def sizes(self) -> tuple[Array, Array]:
        """Of each vector of the state, and of each answer less its least slope's part, where the points have size 1."""
        (loops, gains), (_, _, C, D) = (
            self.closed_loops(self._first[:: len(self._first) // 100 + 1]),
            self.iteration.system,
        )
        states = np.linalg.eig(loops)[1]
        answers = gains @ states
        points = C @ states + D @ answers
        least = [float(max(self.iteration.oracles[k].class_.least_slope or 0, 0)) for k in self.iteration.calls]
        lengths = np.maximum(np.abs(points).max(axis=1, keepdims=True), np.abs(states).max(axis=1, keepdims=True))
        parts = states, answers - np.array(least)[:, None] * points
        first, second = (np.nan_to_num(np.abs(part) / lengths).max(axis=(0, 2)) for part in parts)
        return np.where(first > 1e-9, first, 1.0), np.where(second > 0, second, 1.0)

    def exact_slopes(self) -> Iterator[list[Slope]]:
        """The worst choice in rationals: the shortest first, and then further inside the classes."""
        for inward in _INWARD:
            yield [
                _exact_slope(oracle, float(share), usual, inward)
                for oracle, share, usual in zip(self.iteration.oracles, self.best, self._usual)
            ]


def _exact_slope(oracle: OracleData, share: float, usual: float, inward: float) -> Slope:
    if (slope := oracle.class_.exact_rim(share, usual)) is not None:
        return slope
    a, b = (complex(each[0]) for each in oracle.class_.rim(np.array([share]), usual, inward))
    zero = Fraction(0)
    if not inward and max(ratio := abs(a) / (usual * abs(b) or 1e-300), 1 / (ratio or 1e-300)) > STEEPEST / 10:
        return Fraction(ratio > 1), zero, Fraction(ratio < 1), zero

    def rational(x: float, size: float) -> Fraction:
        room = Fraction(1e-14 * size)
        return Fraction(repr(x)) if inward else simplest_between(Fraction(x) - room, Fraction(x) + room)

    sizes = abs(a) + usual * abs(b), abs(b) + abs(a) / usual
    return (
        rational(a.real, sizes[0]),
        rational(a.imag, sizes[0]),
        rational(b.real, sizes[1]),
        rational(b.imag, sizes[1]),
    )
