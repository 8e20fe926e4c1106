"""Turn what users pass as step sizes into checked arrays."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from ..support import limits
from ..support.arithmetic import Array, exact, show, to_float
from ..support.errors import InputError

Exact = dict[tuple[int, int], Fraction]
"""The entries that differ from the decimal which their float prints as, by (row, column) from 0."""

_SHAPES = "Give a square lower-triangular matrix, rows of 1, 2, 3, … entries, or a flat list of steps."


@dataclass(frozen=True, eq=False)
class Recurrence:
    """A method that remembers one vector u, at L = 1 and from u_0 = 0:

    w_{k+1} = w_k − direct_k·∇f(w_k) − recall_k·u_k
    u_{k+1} = decay_k·u_k + intake_k·∇f(w_k)
    """

    direct: Array
    recall: Array
    decay: Array
    intake: Array

    @classmethod
    def memoryless(cls, steps: Array) -> "Recurrence":
        zero = np.zeros(len(steps))
        return cls(steps, zero, zero, zero)

    def entry(self, k: int, j: int) -> float:
        """h[k, j] for j ≤ k, without building h."""
        if j == k:
            return float(self.direct[k])
        with np.errstate(all="ignore"):
            return float(self.recall[k] * np.prod(self.decay[j + 1 : k]) * self.intake[j])

    def matrix(self) -> Array:
        N = limits.horizon(len(self.direct), "a step-size matrix")
        h, memory = np.zeros((N, N)), np.zeros(N)
        with np.errstate(all="ignore"):
            for k in range(N):
                h[k, :k] = self.recall[k] * memory[:k]
                h[k, k] = self.direct[k]
                memory[:k] *= self.decay[k]
                memory[k] = self.intake[k]
        if not np.isfinite(h).all():
            raise InputError("The step sizes overflow floating point. Use a smaller momentum or a smaller N.")
        return h + 0.0  # no negative zeros


def checked_steps(steps: Any) -> tuple[Array, Exact]:
    """A lower-triangular matrix, or a flat array for a method without memory, and its exact entries."""
    if hasattr(steps, "__array__"):
        steps = np.asarray(steps)
    if not _is_row(steps):
        hint = " To read a file, use Method.load." if isinstance(steps, str) or hasattr(steps, "__fspath__") else ""
        raise InputError(f"Step sizes cannot be a single {type(steps).__name__}. {_SHAPES}{hint}")
    if len(steps) == 0:
        raise InputError("There are no step sizes, so N = 0. Give at least one step: N >= 1.")
    entries: Exact = {}
    if not _is_row(steps[0]):
        limits.horizon(len(steps))
        return _floats(steps, None, entries), entries
    N = limits.horizon(len(steps), "a step-size matrix")
    h = np.zeros((N, N))
    for k, row in enumerate(steps):
        if not _is_row(row) or not k < len(row) <= N:
            count = len(row) if _is_row(row) else "no list of"
            raise InputError(f"Row {k + 1} of {N} has {count} entries, but needs {k + 1}. {_SHAPES}")
        h[k, : len(row)] = _floats(row, k, entries)
    above = [(int(k), int(j)) for k, j in np.argwhere(np.triu(h, 1))[:1]] + [e for e in entries if e[1] > e[0]]
    if above:
        k, j = above[0]
        remedy = "Set it to zero." if np.tril(h, -1).any() else "The matrix looks transposed: transpose it."
        raise InputError(
            f"Row {k + 1}, column {j + 1} holds {show(float(h[k, j]))}, above the diagonal, "
            f"but a step cannot use a later gradient. {remedy}"
        )
    return h, entries


def _is_row(value: object) -> bool:
    if isinstance(value, np.ndarray):
        return value.ndim > 0
    return isinstance(value, Sequence) and not isinstance(value, str | bytes)


def _floats(values: Any, row: int | None, entries: Exact) -> Array:
    """Convert one row, or with `row` None a schedule, and note in `entries` what floats do not keep."""
    if isinstance(values, np.ndarray) and values.ndim == 1 and (values.dtype == float or values.dtype.kind in "iu"):
        values = values.tolist()
    kinds = set(map(type, values))
    if kinds <= {float} or (kinds <= {float, int} and max(map(abs, values)) < 10**15):
        floats = np.array(values, dtype=float) + 0.0
        if np.isfinite(floats).all():
            return floats
    result = np.zeros(len(values))
    for j, value in enumerate(values):
        place = f"Step {j + 1}" if row is None else f"Row {row + 1}, column {j + 1}"
        rational = exact(value, place)
        if rational:
            result[j] = nearest = to_float(rational, place)
            if exact(nearest, place) != rational:
                entries[j if row is None else row, j] = rational
    return result
