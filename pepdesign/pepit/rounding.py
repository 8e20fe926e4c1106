"""Undo PEPit's floating-point expansion, whose rounding breaks the identities that exact bounds rest on."""

import math
from fractions import Fraction
from functools import lru_cache

import numpy as np

from ..support.arithmetic import Array, Indices
from ..support.errors import InputError
from ..support.rationals import independent

_NEAR = 1e-14  # relative: some dozens of roundings
_SHORT = 10**5  # one float in ten thousand is near a fraction with such a denominator by accident
_FITS = 1e-13  # of a matrix whose rows have size one: what its factors may miss it by
_SAME = 1e-10  # two known vectors this alike outside the matrix's range may differ by a vector in it
_SWEEPS = 12  # each halves the exponent of the imbalance between rows


@lru_cache(maxsize=2**16)
def meant(value: float) -> Fraction:
    """A short fraction or decimal within rounding of the float; failing that, the decimal that it prints as."""
    if not math.isfinite(value):
        raise InputError(f"The PEPit problem has the coefficient {value}. Use finite numbers.")
    for near in (Fraction(value).limit_denominator(_SHORT), Fraction(f"{value:.9e}")):
        if abs(float(near) - value) <= _NEAR * abs(value):
            return near
    return Fraction(repr(float(value)))


Factor = tuple[int, int] | Array
"""The difference of two known vectors, or the coefficients of a new one."""


def factored(Q: Array, known: Array) -> tuple[list[Factor], Array] | None:
    """Few vectors V and a symmetric C with Q = VᵀCV to rounding. The first known vector must be 0."""
    used = np.flatnonzero(Q.any(axis=0))
    scale, small = np.ones(len(used)), Q[np.ix_(used, used)]
    for _ in range(_SWEEPS):
        scale /= np.sqrt(np.abs(small * scale * scale[:, None]).max(axis=0))
    even = small * scale * scale[:, None]
    values, axes = np.linalg.eigh(even)
    span = axes[:, np.abs(values) > _FITS * len(used)]
    pivots = independent(span.T, normalize=False)
    columns = Q[used[pivots]] / Q[used[pivots], np.abs(Q[used[pivots]]).argmax(axis=1)][:, None]
    for factors in ([*_in_the_span(known, used, scale, span), *columns], [*columns]):
        vectors = [known[each[0]] - known[each[1]] if isinstance(each, tuple) else each for each in factors]
        chosen = _first_independent([vector[used] * scale for vector in vectors], span.shape[1])
        V = np.array([vectors[k][used] * scale for k in chosen])
        lengths = np.linalg.norm(V, axis=1, keepdims=True)
        V /= lengths
        inverse = np.linalg.pinv(V)
        C = inverse.T @ even @ inverse
        C += inverse.T @ (even - V.T @ C @ V) @ inverse
        C = np.where(np.abs(C + C.T) > _FITS / 5, C + C.T, 0) / 2
        if np.abs(even - V.T @ C @ V).max() <= _FITS and np.abs(C).max() < 1 / _SAME**0.5:
            return [factors[k] for k in chosen], C / lengths / lengths.T
    return None


def _in_the_span(known: Array, used: Indices, scale: Array, span: Array) -> list[Factor]:
    """Single vectors first, and then the differences with the fewest terms."""
    probe = 1 + np.random.default_rng(0).random(int(known.shape[1]))
    inside = probe[used] - span @ (span.T @ probe[used])
    sizes = probe.copy()
    probe[used], sizes[used] = inside * scale, scale
    marks, noise = known @ probe, np.abs(known) @ sizes
    i, j = np.nonzero(np.tril(np.abs(marks[:, None] - marks) <= _SAME * (noise[:, None] + noise), -1))
    moves = known[i] - known[j]
    outside = np.delete(np.abs(moves) > _FITS * np.abs(known[i]), used, axis=1).any(axis=1)
    scaled = moves[:, used] * scale
    lengths = np.linalg.norm(scaled, axis=1)
    fits = ~outside & (np.linalg.norm(scaled - scaled @ span @ span.T, axis=1) < _SAME * lengths)
    order = np.lexsort((np.count_nonzero(moves, axis=1), j > 0))
    return [(int(i[k]), int(j[k])) for k in order if fits[k]]


def _first_independent(vectors: list[Array], count: int) -> list[int]:
    chosen, axes = list[int](), np.zeros((0, len(vectors[0])))
    for k, vector in enumerate(vectors):
        rest = vector - (axes @ vector) @ axes
        if len(chosen) < count and (length := np.linalg.norm(rest)) > 1e-4 * np.linalg.norm(vector):
            chosen.append(k)
            axes = np.vstack([axes, rest / length])
    return chosen
