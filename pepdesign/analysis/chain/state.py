"""Find a method's finite state: the recurrence that it is kept as, or one that its matrix follows to rounding."""

from dataclasses import dataclass

import numpy as np

from ...model.method import Method, exact_steps_of, steps_of
from ...model.steps import Recurrence
from ...support.arithmetic import EPS, Array, Indices

_FOLLOWS = 1e-11  # of a row's largest step. A matrix that strays further would cost the bracket its sixth digit
_WIDE = np.longdouble  # where the platform has a longer float, the products of decays add no error of their own


@dataclass(frozen=True, eq=False)
class FiniteState:
    """A recurrence in which u is never identically zero after the first step, so that every state can be reached.

    `matrix` is the method's h, if the recurrence was only fitted to it.
    """

    recurrence: Recurrence
    matrix: Array | None = None

    @property
    def N(self) -> int:
        return len(self.recurrence.direct)

    @property
    def has_memory(self) -> bool:
        return bool(self.recurrence.recall.any())

    def deviations(self, units: Indices) -> Array | None:
        """Bounds on how far each step of the matrix is from the recurrence's, with w_k in the unit 2^{units[k]}."""
        if self.matrix is None:
            return None
        steps, result, memory = self.recurrence, np.zeros(self.matrix.shape), np.zeros(self.N, dtype=_WIDE)
        roundings = np.arange(self.N, 0, -1) * float(np.finfo(_WIDE).eps) / 2
        for k in range(1, self.N):
            memory[: k - 1] *= steps.decay[k - 1]
            memory[k - 1] = np.ldexp(steps.intake[k - 1], units[k - 1] - units[k])
            memory[:k] *= np.ldexp(1.0, units[k] - units[k + 1])
            shifts = units[:k] - units[k + 1]
            given, fitted = np.ldexp(self.matrix[k, :k], shifts), steps.recall[k] * memory[:k]
            result[k, :k] = np.abs(given - fitted) + np.abs(fitted) * roundings[-k:] + EPS / 2 * np.abs(given)
            result[k, :k] += np.ldexp(5e-324 * (self.matrix[k, :k] != 0), shifts)
        return result


def finite_state(method: Method) -> FiniteState | None:
    steps = steps_of(method)
    if isinstance(steps, Recurrence):
        return FiniteState(_reachable(steps))
    if any(
        exact_steps_of(method)[k, j] and not steps[k, j] for k, j in exact_steps_of(method)
    ):  # a step under the least float
        return None
    fitted = _fitted(steps)
    if fitted is None:
        return None
    return FiniteState(_reachable(fitted), steps if fitted.recall.any() else None)


def _fitted(h: Array) -> Recurrence | None:
    """With u_k = Σ_{j<k} h[k, j]·∇f(w_j), each row below the diagonal has to be a multiple of the one before."""
    N = len(h)
    decay, intake, memory = np.zeros(N), np.append(np.diag(h, -1), 0.0), np.zeros(N, dtype=_WIDE)
    for k in range(1, N - 1):
        memory[k - 1] = intake[k - 1]
        old, new = memory[:k], h[k + 1, :k]
        if (size := np.abs(old).max()) > 0:
            decay[k] = (old / size) @ new / ((old / size) @ old)
        old *= decay[k]
        if not np.abs(new - old).max() <= _FOLLOWS * np.abs(h[k + 1]).max():
            return None
    recall = np.append(0.0, (intake != 0) | (decay != 0))[:N]
    return Recurrence(np.diag(h).copy(), recall, decay, intake)


def _reachable(steps: Recurrence) -> Recurrence:
    """Where u would be zero, it holds the last gradient instead, and nothing recalls it. The iterates are the same."""
    recall, decay, intake = steps.recall.tolist(), steps.decay.tolist(), steps.intake.tolist()
    zero = True
    for k in range(len(recall)):
        if zero:
            recall[k] = decay[k] = 0.0
        if zero := not (decay[k] or intake[k]):
            intake[k] = 1.0
    return Recurrence(steps.direct, np.array(recall), np.array(decay), np.array(intake))
