"""What both kinds of tuning share: building at a trial point, differences along each parameter, and the box."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from ..design.linearized import Slopes
from ..design.trust_region import State
from ..support.arithmetic import Array
from ..support.budget import Budget
from ..verbs import as_ours
from .parameters import Space

T = TypeVar("T")
_STEP = 2.0**-23  # of a difference, relative to the parameter. Its truncation and its rounding are both under 1e-6
_SMALL = 1e-2  # of the largest parameter: a smaller one takes the same step
_JUMP = 1e-2  # of the bound. A difference this large is no slope, but a change in the problem's structure
_NO_STEP = 1e-7  # of the box: what a model leaves of a step that has to be 0
_TO_THE_BOUND = 0.999  # a step that goes this share of the way to a bound goes all of it


@dataclass(frozen=True, eq=False)
class Built:
    build: Callable[[Any], Any]
    space: Space

    def at(self, theta: Array, read: Callable[[Any], T]) -> T | None:
        """What `read` makes of the user's algorithm; None if either fails, or θ is out of bounds."""
        if not ((self.space.low <= theta) & (theta <= self.space.high)).all():
            return None
        try:
            with np.errstate(all="ignore"):
                return read(as_ours(self.build(self.space.shaped(theta))))
        except (TimeoutError, MemoryError):
            raise
        except Exception:
            return None

    def differences(
        self, theta: Array, read: Callable[[Any], T], size: Callable[[T], float], budget: Budget
    ) -> dict[int, tuple[float, T]]:
        """For each parameter that can be varied: a short step, and what is read there. `size` is that of the change."""
        found, space = {}, self.space
        steps = _STEP * np.maximum(np.abs(theta), _SMALL * np.abs(theta).max() or 1.0)
        for k in np.flatnonzero(space.low < space.high).tolist():
            for step in (steps[k], -steps[k]):
                budget.check_time()
                moved = theta + step * (np.arange(len(theta)) == k)
                there = self.at(moved, read)
                if there is not None and size(there) < _JUMP:
                    found[k] = float(moved[k] - theta[k]), there
                    break
        return found


@dataclass(frozen=True, eq=False)
class Box:
    """The trust region of the parameters that can be `varied`. Each moves by about its own size, and a small one by as
    much as its slope allows."""

    space: Space
    theta: Array
    varied: list[int]
    scale: Array

    @classmethod
    def around(cls, space: Space, state: State, varied: list[int], per_unit: Slopes) -> "Box":
        sizes = np.abs(state.theta)
        natural = np.clip(1 / per_unit.lengths, sizes[varied], sizes.max() or 1.0)
        return cls(space, state.theta, varied, state.radius * natural)

    @property
    def is_whole(self) -> bool:
        return len(self.varied) == np.count_nonzero(self.space.low < self.space.high)

    def slopes(self, per_unit: Slopes) -> Slopes:
        scale, rooms = self.scale, (self.theta - self.space.low, self.space.high - self.theta)
        down, up = (np.minimum(room[self.varied] / scale, 1) for room in rooms)
        parts = per_unit.matrices * scale[:, None, None], per_unit.flows * scale[:, None], per_unit.bounds * scale
        return replace(Slopes(*parts, down, up), ties=None if per_unit.ties is None else per_unit.ties * scale)

    def after(self, step: Array) -> Array:
        move = np.zeros(len(self.theta))
        move[self.varied] = np.where(np.abs(step) < _NO_STEP, 0.0, step) * self.scale
        further = self.theta + move / _TO_THE_BOUND
        clipped = np.clip(further, self.space.low, self.space.high)
        return np.where(clipped == further, self.theta + move, clipped)
