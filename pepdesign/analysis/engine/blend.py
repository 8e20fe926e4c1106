"""Mix points that each break some pairs into points that break none.

Where the worst case is far from unique, the iterates wander: each breaks other pairs than the last, and the exchange
never catches up. Their mixtures are as good, and a small linear program finds one that meets every pair.
"""

import numpy as np

from .formulation import Measured, Primal

_SURPLUS = 1.01  # times each violation, so that the program's tolerance leaves none


def blended(points: list[Measured]) -> Primal | None:
    """The best mixture, unchecked."""
    from scipy.optimize import linprog  # slow to load

    slack = np.array([each.slack / each.unit for each in points]).T
    slack = slack[(slack < 0).any(axis=1)]
    slack[slack < 0] *= _SURPLUS
    slack /= np.sqrt(np.abs(slack).max(axis=1, keepdims=True)) * np.sqrt(-slack.min(axis=1, keepdims=True))
    values = np.array([each.output / each.unit for each in points])
    loss = values.max() - values
    loss /= np.median(loss) or 1.0
    if not (np.isfinite(slack).all() and np.isfinite(loss).all()):
        return None
    shares = linprog(loss, -slack, np.zeros(len(slack)), np.ones((1, len(points))), [1.0]).x
    if shares is None:
        return None
    parts = [(share / each.unit, each.primal) for share, each in zip(shares, points) if share > 0]
    factor = np.hstack([np.sqrt(weight) * primal.factor for weight, primal in parts])
    return Primal(
        np.asarray(np.linalg.qr(factor.T, mode="r")).T,
        np.sum([weight * primal.phi for weight, primal in parts], axis=0),
    )
