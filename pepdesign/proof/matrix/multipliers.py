"""Turn floating-point multipliers into rationals whose function values cancel exactly."""

import heapq
from collections.abc import Iterator
from fractions import Fraction

import numpy as np
from flint import fmpq

from ...analysis.engine.formulation import Dual
from ...analysis.matrix.formulation import all_weights
from ...analysis.matrix.gram import GramProblem
from ...support.arithmetic import rounded, scaled

Weights = dict[tuple[int, int], Fraction]
"""By pair of iterates, with N + 1 for the minimizer."""

# Weights, relative to a point's own scale, that tie coincident iterates together; and their growth
# from each such iterate to the one before, for when one coincidence rests on another.
_TIES = ((10**8, 1), (10**16, 1), (10**32, 1), (10**32, 10**12))


def rational(value: fmpq) -> Fraction:
    return Fraction(int(value.p), int(value.q))


def proposals(problem: GramProblem, dual: Dual, N: int) -> Iterator[tuple[Fraction, Weights]]:
    """(bound, weights) in the user's units. There are several only if iterates coincide."""
    setting, units, last = problem.setting, problem.exponents, problem.last_exponent
    unit = setting.output_unit / (setting.curvature.L - setting.curvature.mu)
    iterate = [*problem.iterate_of.tolist(), N + 1]
    bound = Fraction(rounded(scaled(dual.tau, 2 * last, setting.unit), 12, 1))

    def convert(weight: float, i: int, j: int, digits: int = 17) -> Fraction:
        return Fraction(rounded(scaled(weight, 2 * (last - max(units[i], units[j])), unit), digits))

    floats = all_weights(problem, dual)
    weights = {(iterate[i], iterate[j]): convert(floats[i, j], i, j) for i, j in np.argwhere(floats > 0).tolist()}
    repeats = [(k, point) for k, point in enumerate(problem.point_of.tolist()) if iterate[point] != k]
    for tie, growth in _TIES if repeats else _TIES[:1]:
        # With w_k = w_j, the inequalities (k, j) and (j, k) add up to a multiple of ‖g_k − g_j‖².
        for rank, (k, point) in enumerate(reversed(repeats)):
            weight = convert(floats.max(), point, point, 1) * tie * growth**rank
            weights[k, iterate[point]] = weights[iterate[point], k] = weight
        demand = {0: bound * setting.criterion.weights[1], N: Fraction(-(setting.output == "value"))}
        yield bound, balanced(weights, demand, root=N + 1)


def balanced(weights: Weights, demand: dict[int, Fraction], root: int) -> Weights:
    """Make inflow − outflow + demand exactly zero at each point, by adjusting a tree of the largest weights."""
    weights, surplus = dict(weights), [demand.get(i, Fraction(0)) for i in range(root + 1)]
    touching: list[list[tuple[int, int]]] = [[] for _ in surplus]
    for (i, j), weight in weights.items():
        surplus[i] -= weight
        surplus[j] += weight
        touching[i].append((i, j))
        touching[j].append((i, j))
    # The weight of (i, ⋆) is a slack: it enters the remainder only as a square, so it is the safest to adjust.
    tree: dict[int, tuple[int, int]] = {}
    frontier = [(False, Fraction(0), (root, root), root)]
    while frontier:
        *_, edge, point = heapq.heappop(frontier)
        if point not in tree:
            tree[point] = edge
            for pair in touching[point]:
                if (other := sum(pair) - point) not in tree:
                    safe = (
                        pair[1] == root and weights[pair] + surplus[other] >= 0 and abs(surplus[other]) < weights[pair]
                    )
                    heapq.heappush(frontier, (not safe, -weights[pair], pair, other))
    for point, edge in reversed(list(tree.items())[1:]):
        weights[edge] += surplus[point] if edge[0] == point else -surplus[point]
        surplus[sum(edge) - point] += surplus[point]
    return weights
