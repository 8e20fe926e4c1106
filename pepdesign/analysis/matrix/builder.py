"""Build a method's problem by running its recurrence on coefficient vectors."""

import numpy as np

from ...model.method import Method, exact_steps_of
from ...model.setting import Setting
from ...support.arithmetic import EPS, Array, Indices
from .gram import FAR_BELOW, GramProblem
from .sensitivity import Sensitivity


def curvature_grid(N: int) -> Array:
    """Curvatures of f̂ in [0, 1], dense enough near both ends to resolve a polynomial of degree N."""
    count = 4 * min(N, 250) + 16
    return np.union1d(np.sin(np.linspace(0, np.pi / 2, count)) ** 2, np.logspace(-12, -2, 21))


def _exponents(h: Array, setting: Setting) -> Indices:
    """log2 of the largest |w_k| on quadratics, from w_0 = 1."""
    curvature = setting.q + setting.ell * curvature_grid(len(h))
    exponents, w = np.zeros(len(h) + 1, dtype=np.intp), np.ones((len(h) + 1, len(curvature)))
    for k, row in enumerate(h):
        used = np.flatnonzero(row)
        # Work in the unit of the largest term, in case the steps themselves are huge.
        top = int((np.frexp(row[used])[1] + exponents[used]).max(initial=exponents[k]))
        following = np.ldexp(w[k], exponents[k] - top)
        following -= curvature * (np.ldexp(row[: k + 1], exponents[: k + 1] - top) @ w[: k + 1])
        shift = int(np.frexp(np.abs(following).max() * np.sqrt(2))[1]) - 1
        w[k + 1], exponents[k + 1] = np.ldexp(following, -shift), top + shift
    return exponents


def _coincidences(method: Method, count: int) -> Indices:
    """For each of w_0 … w_{count−1}, the first iterate that equals it on every function.

    Two such points leave the problem no interior, so they are merged. Floats find the candidates, by a
    random projection, and rationals confirm them.
    """
    h, first = method.h, np.arange(count)
    probe = np.random.default_rng(0).uniform(1, 2, count)
    place, noise = np.zeros(count), 0.0
    for k in range(1, count):
        terms = h[k - 1, :k] * probe[first[:k]]
        place[k] = place[k - 1] + terms.sum()
        noise += 4 * count * EPS * np.abs(terms).sum()
        for j in np.flatnonzero(np.abs(place[:k] - place[k]) <= noise)[::-1][:4]:
            total: dict[int, object] = {}
            for row in range(j, k):
                for owner, entry in zip(first.tolist(), method.exact_row(row)):
                    total[owner] = entry + total.get(owner, 0)  # type: ignore[operator]
            if not any(total.values()):
                first[k] = first[j]
                break
    return first


def build(method: Method, setting: Setting) -> tuple[GramProblem, Sensitivity]:
    """The problem, and how far rounding can have moved its coefficients."""
    h, N = method.h, method.N
    first = _coincidences(method, N if setting.output == "distance" else N + 1)
    distinct, point_of = np.unique(first, return_inverse=True)
    units = _exponents(h, setting)
    units[: len(first)] = units[first]
    shifts = units[:-1] - units[1:, None]
    steps, carry = np.ldexp(h, shifts), np.ldexp(1.0, np.diag(shifts))
    G = np.eye(len(distinct) + 1, k=1)
    W, gradients = np.zeros((N + 1, len(G))), np.zeros((N, len(G)))
    W[0, 0] = 1
    for k in range(N):
        gradients[k] = setting.q * W[k] + setting.ell * G[point_of[k]]
        W[k + 1] = carry[k] * W[k] - steps[k, : k + 1] @ gradients[: k + 1]
    if not np.isfinite(W).all():
        raise OverflowError("the coefficients of the iterates")
    problem = GramProblem(
        setting=setting,
        W=np.vstack([W[distinct], np.zeros(len(G))]),
        G=G,
        exponents=np.append(units[distinct], FAR_BELOW),
        last=W[N],
        last_exponent=int(units[N]),
        point_of=point_of,
    )
    present = h != 0
    for place in exact_steps_of(method):  # a step under the least float counts too
        present[place] = True
    errors = 3 * EPS * np.abs(steps) + np.ldexp(5e-324 * present, shifts)
    return problem, Sensitivity(problem, units, steps, errors, W, gradients)
