"""Guess which pairs a step matrix's proof needs, beyond those of neighbours. A wrong guess only costs time."""

import numpy as np

from ...support.arithmetic import Array, Mask
from .gram import GramProblem

_LONG = 2.0  # a longer step can move away from the minimizer
# If neighbours miss the examples by less than this factor, they have the rate right, and only the output is not yet
# accounted for. That takes the pairs of the last points with all others.
_ONLY_THE_END, _LAST = 4, 2


def likely_pairs(problem: GramProblem, h: Array, excess: float | None) -> Mask:
    """`excess` is the bound that neighbours give over the best example, if that is known."""
    if not np.tril(h, -1).any():
        return _around_long_steps(problem, np.abs(np.diag(h)))
    mask = np.zeros_like(problem.pairs)
    mask[problem.point_of[-_LAST:]] = excess is not None and excess < _ONLY_THE_END
    return mask & problem.pairs


def _around_long_steps(problem: GramProblem, steps: Array) -> Mask:
    """The point where a long step begins is compared with all others, as far as the next longer step on each side.

    Where long steps nest, that is about log N pairs for each point. Steps that are all long give far more, to no use.
    """
    mask, points = np.zeros_like(problem.pairs), problem.point_of
    for k in np.flatnonzero(steps > _LONG):
        longer = np.flatnonzero(steps > steps[k])
        first, last = longer[longer < k].max(initial=-1) + 1, longer[longer > k].min(initial=len(steps))
        mask[points[k], points[first : last + 1]] = True
    return mask & problem.pairs & (mask.sum() <= len(steps) * np.log2(len(steps)))
