"""Conditions g(θ) ≥ 0 among the parameters. A model keeps to their tangents, and its step is then bent back inside."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..support.arithmetic import Array
from .parameters import Space

_STEP = 2.0**-26  # of a difference, relative to the parameter
_INSIDE = 1e-12  # of the parameters' size: how far from a wall a point is put, so that rounding leaves it inside
_ROUNDS = 8  # of Newton's method


@dataclass(frozen=True, eq=False)
class Walls:
    rooms: Callable[[Array], Array]
    """g(θ), with nan where it is not defined."""
    space: Space

    def tangents(self, theta: Array) -> tuple[Array, Array]:
        """g(θ) and its gradients, for the conditions that have them."""
        steps = _STEP * np.where(theta, np.abs(theta), 1) * np.where(theta < self.space.high, 1, -1)
        rooms = self.rooms(theta)
        normals = np.column_stack([self.rooms(theta + move) - rooms for move in np.diag(steps)]) / steps
        counts = np.isfinite(normals).all(axis=1) & normals.any(axis=1)
        return rooms[counts], normals[counts]

    def inside(self, theta: Array) -> Array:
        for _ in range(_ROUNDS):
            rooms, normals = self.tangents(theta)
            lacks = _INSIDE * np.abs(normals) @ np.abs(theta) - rooms
            if not (rooms < 0).any():
                break
            move = np.linalg.lstsq(normals[lacks > 0], lacks[lacks > 0])[0]
            theta = np.clip(theta + move, self.space.low, self.space.high)
        return theta
