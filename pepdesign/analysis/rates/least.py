"""Search for the least rate at which a Lyapunov function decreases."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

T = TypeVar("T")
WIDER = 8  # a rate that fails moves this much further from the lower bound
_WIDEST = 50.0  # up to this many times that bound
_PAST = 0.01  # of the bracket: each trial lies this far past the guess, so that both ends close in


def least_gaps(
    trial: Callable[[float], tuple[float, T | None]],
    lower: float,
    gaps: tuple[float, float],
    is_settled: Callable[[float, float], bool],
    trials: int,
) -> list[T]:
    """What the trials that succeeded have found, the least rate first.

    `trial` takes a gap above `lower`, and gives the room there. `gaps` are one that is taken to fail, and the first to
    try. The room is nearly linear in the rate around the least one, so this is the rule of false position.
    """
    (low, gap), high, low_room, high_room, found, to_one = gaps, np.inf, np.nan, np.nan, list[T](), 1 - lower
    for _ in range(trials):
        room, success = trial(gap)
        if success is None:
            low, low_room = gap, room
        else:
            high, high_room, found = gap, room, [success, *found]
        if is_settled(low, high) or low > _WIDEST * max(lower, 1):
            break
        if high == np.inf:
            gap = WIDER * low if not low < 0.99 * to_one < WIDER * low else 0.995 * to_one
        elif low_room < 0 and np.isfinite(low_room):
            share = np.clip(low_room / (low_room - high_room), 0.05, 0.95)
            gap = low + share * (high - low) + _PAST * min(high - low, low) * (1 if success is None else -1)
        else:
            gap = (low * high) ** 0.5
    return found
