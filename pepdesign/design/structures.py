"""Families of methods that the local search moves in, each with its derivative dh/dθ."""

from dataclasses import dataclass

import numpy as np

from ..model.method import Method
from ..support.arithmetic import Array
from ..support.errors import InputError

STRUCTURES = ("full", "momentum", "memoryless", "constant")


@dataclass(frozen=True, eq=False)
class Pattern:
    """The entries of h in `mask` vary, and the others are zero. If `tied`, they all share one value."""

    mask: np.ndarray
    tied: bool = False

    def fit(self, method: Method) -> Array:
        entries = method.h[self.mask]
        return np.median(entries, keepdims=True) if self.tied else entries

    def method(self, theta: Array) -> Method:
        h = np.zeros(self.mask.shape)
        h[self.mask] = theta
        return Method(h if np.tril(self.mask, -1).any() else np.diag(h), name="optimal")

    def directions(self, theta: Array) -> Array:
        if self.tied:
            return self.mask[None].astype(float)
        result = np.zeros((len(theta), *self.mask.shape))
        result[(np.arange(len(theta)), *np.nonzero(self.mask))] = 1
        return result


@dataclass(frozen=True)
class Momentum:
    """θ = (a_1 … a_{N−1}, b_0 … b_{N−1}), as in `Method.from_momentum`; a_0 would only repeat b_0."""

    N: int

    def fit(self, method: Method) -> Array:
        if method.momentum is not None:
            a, b = method.momentum
            return np.concatenate([a[1:], [a[0] + b[0]], b[1:]])
        excess = method.h - np.eye(self.N)  # below the diagonal, each row is a_k times the one before
        before = np.sum(excess[:-1] ** 2, axis=1)
        a = np.sum(excess[1:] * excess[:-1], axis=1) / np.where(before > 0, before, 1)
        return np.concatenate([a, np.diag(excess) - np.append(0.0, a)])

    def method(self, theta: Array) -> Method:
        return Method.from_momentum(np.append(0.0, theta[: self.N - 1]), theta[self.N - 1 :], name="optimal")

    def directions(self, theta: Array) -> Array:
        N, excess = self.N, self.method(theta).h - np.eye(self.N)
        result = np.zeros((len(theta), N, N))
        result[N - 1, 0, 0] = 1
        for k in range(1, N):
            result[:, k] = theta[k - 1] * result[:, k - 1]
            result[k - 1, k] += excess[k - 1]
            result[[k - 1, N - 1 + k], k, k] = 1
        return result


Family = Pattern | Momentum


def checked_structure(structure: str) -> str:
    if structure not in STRUCTURES:
        raise InputError(f"Unknown structure {structure!r}. Use one of {', '.join(STRUCTURES)}.")
    return structure


def family_of(structure: str, N: int) -> Family:
    if structure == "momentum":
        return Momentum(N)
    return Pattern(np.tri(N, dtype=bool) if structure == "full" else np.eye(N, dtype=bool), structure == "constant")
