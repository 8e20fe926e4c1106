"""The user's parameters and their bounds, as one flat vector."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..support import limits
from ..support.arithmetic import Array, exact, to_float
from ..support.errors import InputError

Parameters = float | Array | dict[str, Any]
"""As `build` gets them: in the shape of the start."""
_BOUNDS = (
    "The bounds do not fit the start. Give one pair (low, high) for all parameters, a pair for each, or a dict of "
    "pairs by name. None means no bound."
)


def _floats(values: Any, what: str) -> Array:
    try:
        entries = np.array(values, dtype=object)
    except ValueError:
        raise InputError(f"{what} is ragged. Give a number, an array, or a dict of those.") from None
    return np.array([to_float(exact(x, what), what) for x in entries.flat]).reshape(entries.shape)


@dataclass(frozen=True, eq=False)
class Space:
    shapes: dict[str | None, tuple[int, ...]]  # None stands for parameters that have no name
    start: Array
    low: Array
    high: Array

    @classmethod
    def of(cls, start: Any, bounds: Any = None) -> "Space":
        named = dict(start) if isinstance(start, Mapping) else {None: start}
        if isinstance(start, Mapping) and not all(isinstance(name, str) for name in named):
            raise InputError("The names of the parameters must be strings. Rename them.")
        parts = {name: _floats(value, "The start") for name, value in named.items()}
        theta = np.concatenate([np.zeros(0), *(part.ravel() for part in parts.values())])
        if not 0 < len(theta) <= limits.PARAMETERS:
            raise InputError(f"The start has {len(theta):,} parameters. Give from 1 to {limits.PARAMETERS:,}.")
        if isinstance(bounds, Mapping):
            if unknown := bounds.keys() - parts.keys():
                raise InputError(f"The bounds name {next(iter(unknown))!r}, which the start lacks. Use its names.")
            pairs = np.vstack([_pairs(bounds.get(name), part.shape) for name, part in parts.items()])
        else:
            pairs = _pairs(bounds, next(iter(parts.values())).shape if None in parts else theta.shape)
        if len(outside := np.flatnonzero(~((pairs[:, 0] <= theta) & (theta <= pairs[:, 1])))):
            k = outside[0]
            raise InputError(
                f"Parameter {k} starts at {theta[k]:g}, outside its bounds [{pairs[k, 0]:g}, {pairs[k, 1]:g}]. "
                "Start inside them."
            )
        return cls({name: part.shape for name, part in parts.items()}, theta, *pairs.T)

    def shaped(self, theta: Array) -> Parameters:
        ends = np.cumsum([int(np.prod(shape)) for shape in self.shapes.values()])
        parts: dict[Any, Any] = {
            name: part.reshape(shape) if shape else float(part[0])
            for (name, shape), part in zip(self.shapes.items(), np.split(theta.copy(), ends[:-1]))
        }
        return parts.get(None, parts)

    def near(self, theta: Array, share: float, generator: np.random.Generator) -> Array:
        """A random point whose entries differ by up to this share of their size. A bound reflects it."""
        typical = np.median(np.abs(theta[theta != 0])) if theta.any() else 1.0
        moved = theta + share * generator.uniform(-1, 1, len(theta)) * np.maximum(np.abs(theta), typical / 4)
        return np.clip(2 * np.clip(moved, self.low, self.high) - moved, self.low, self.high)


def _pairs(bounds: Any, shape: tuple[int, ...]) -> Array:
    if hasattr(bounds, "lb") and hasattr(bounds, "ub"):  # SciPy's
        bounds = np.stack(np.broadcast_arrays(bounds.lb, bounds.ub), axis=-1)
    try:
        given = np.array((None, None) if bounds is None else bounds, dtype=object)
        if given.shape[-1:] != (2,):
            raise ValueError
        flat = given.ndim == 2 and len(given) == np.prod(shape)
        given = given if flat else np.broadcast_to(given, (*shape, 2)).reshape(-1, 2)
        ends = [[side * np.inf if x is None else _end(x) for side, x in zip((-1, 1), pair)] for pair in given]
    except (ValueError, TypeError):
        raise InputError(_BOUNDS) from None
    return np.array(ends, dtype=float).reshape(-1, 2)


def _end(value: Any) -> float:
    return float(value) if value in (np.inf, -np.inf) else to_float(exact(value, "A bound"), "A bound")
