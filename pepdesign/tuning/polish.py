"""Sharpen the parameters at a smooth optimum.

There the worst case is flat, so seven digits of it fix only three or four of the parameters. Its derivative, which the
multipliers and the worst case give together, is not flat, and Newton's method finds its zero.
"""

import numpy as np

from ..analysis.general.rows import THETA
from ..solvers.threads import one_thread
from ..support.arithmetic import Array
from ..support.budget import Budget
from .problem_landscape import FINEST, ProblemLandscape

_MOST_PARAMETERS = 12  # the second derivatives cost their square in builds
_STEP = 1e-3  # of a difference of derivatives, relative to the parameters. It also limits the correction
_KINK = 100  # a relative curvature above this is a kink, where the search is sharp by itself


def polished(landscape: ProblemLandscape, theta: Array, budget: Budget) -> Array:
    """θ itself, unless the optimum is smooth and the new point is no worse."""
    if len(theta) > _MOST_PARAMETERS or not theta.any():
        return theta
    sizes = np.maximum(np.abs(theta), np.abs(theta).max() / 10)
    with one_thread(), np.errstate(all="ignore"):
        if (here := _gradient(landscape, theta, budget)) is None:
            return theta
        (bound, gradient), columns = here, []
        for move in _STEP * np.diag(sizes):
            there = _gradient(landscape, theta + move, budget)
            if there is None or not np.abs(column := (there[1] - gradient) * sizes / _STEP).max() < _KINK * abs(bound):
                return theta
            columns.append(column)
    step = -np.linalg.lstsq(np.array(columns).T, gradient * sizes, 1e-4)[0]
    if not np.abs(step).max() < 10 * _STEP:
        return theta
    trial = landscape.analyze(theta + step * sizes, budget, None, 0.0)
    return theta + step * sizes if float(trial.bound) <= bound + FINEST * abs(bound) else theta


def _gradient(landscape: ProblemLandscape, theta: Array, budget: Budget) -> tuple[float, Array] | None:
    """The bound and its derivative; None where some direction is barred."""
    trial = landscape.analyze(theta, budget, None, 0.0)
    slopes = landscape.slopes_at(theta, trial, budget) if trial.is_sharp else None
    if slopes is None or len(slopes.varied) < len(theta) or slopes.per_unit.ties is not None:
        return None
    if (primal := trial.evidence.solve.above.evidence.latest) is None:
        return None
    frame, per_unit = slopes.frame, slopes.per_unit
    factor, scalars = primal.factor / frame.basis[:, None], (primal.phi / frame.phi)[frame.columns]
    used = np.tensordot(per_unit.matrices, factor @ factor.T, 2) + per_unit.flows @ scalars
    return float(trial.bound), (per_unit.bounds - used) * frame.phi[THETA]
