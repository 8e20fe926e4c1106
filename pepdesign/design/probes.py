"""Test a point at which the search has stopped, by full analyses around it.

The search's model is linear, and its box is sized by the parameters. So it sees no gain at a start that is flat, such
as a saddle, or tiny. A probe trusts neither: it lengthens until the bound really changes.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..support.arithmetic import Array
from ..support.budget import Budget
from .trust_region import Landscape, Trial

_FIRST, _LONGER, _LENGTHS = 1e-2, 30, 9  # a probe's length, relative to its parameter; each next one; how many
_TINY = 1e-6  # a smaller parameter says nothing of its own scale
_RTOL, _CHANGED = 2e-6, 1e-5  # of a probe's analysis, and of a change in the bound that is no noise


@dataclass(frozen=True, eq=False)
class Probed:
    better: Array | None  # a point with a lower bound
    is_flat: bool  # whether there were probes, and none changed the bound


def _directions(theta: Array, alone: list[int], together: int) -> Iterator[Array]:
    sizes = np.where(np.abs(theta) < _TINY * max(np.abs(theta).max(), 1), _TINY, np.abs(theta))
    yield from (sizes * (np.arange(len(theta)) == k) for k in alone)
    yield from sizes * np.random.default_rng(0).uniform(-1, 1, (together, len(theta)))


def probed(
    landscape: Landscape, theta: Array, alone: list[int], together: int, box: tuple[Array, Array], budget: Budget
) -> Probed:
    """Both ways along each parameter in `alone`, and along `together` random directions, within the box."""
    here, changes = landscape.analyze(theta, budget, None, _RTOL), list[bool]()
    for direction in _directions(theta, alone, together):
        for sign in (1, -1):
            last = theta
            for length in _FIRST * float(_LONGER) ** np.arange(_LENGTHS):
                if np.array_equal(point := np.clip(theta + sign * length * direction, *box), last):
                    break
                budget.check_time()
                there, last = landscape.analyze(point, budget, None, _RTOL), point
                if here.gain(there) > _CHANGED:
                    return Probed(point, is_flat=False)
                changes.append(_has_risen(here, there))
                if changes[-1]:
                    break
    return Probed(None, is_flat=bool(changes) and not any(changes))


def _has_risen(here: Trial, there: Trial) -> bool:
    return not there.bound.is_finite() or float(there.bound - here.bound) > _CHANGED * float(here.unit)
