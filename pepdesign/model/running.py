"""Run step sizes on a real function."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import ArrayLike

from ..support.arithmetic import Array, Number
from ..support.errors import InputError, warn
from .curvature import Curvature
from .steps import Recurrence

Gradient = Callable[[Array], ArrayLike]
_CLEARLY_OVER = 1.01  # a slope this far over L is not explained by rounding, on a move that is not itself rounding


class NotFinite(InputError):
    """A run met a point or a gradient that is not finite."""


def watched(gradient: Gradient) -> Gradient:
    """The same gradient, for a run with L left at 1. It warns once if two calls show a larger L."""
    last: tuple[Array, Array] | None = None
    warned = False

    def call(w: Array) -> Array:
        nonlocal last, warned
        point, g = w.copy(), np.array(gradient(w), dtype=float)
        if last is not None and not warned and g.shape == last[1].shape:
            moved, changed = np.linalg.norm(point - last[0]), np.linalg.norm(g - last[1])
            if warned := bool(moved > 1e-8 * np.linalg.norm(point) and changed > _CLEARLY_OVER * moved):
                warn(
                    f"L is left at 1, but the gradient changes {changed / moved:.3g} times as fast as the point, "
                    "so the run may diverge. Pass the function's smoothness constant as L=."
                )
        last = point, g
        return g

    return call


def prepared(gradient: Gradient, w0: ArrayLike, L: Number) -> tuple[Callable[[Array], Array], Array]:
    """A checked w ↦ ∇f(w)/L, and the starting point as an array of our own."""
    smoothness = float(Curvature.of(0, L).L)
    try:
        start = np.array(w0, dtype=float)
    except (TypeError, ValueError):
        start = np.array(np.nan)
    if not np.isfinite(start).all():
        raise NotFinite("The starting point is not finite. Give an array of finite real numbers.")

    def normalized(w: Array) -> Array:
        g = np.asarray(gradient(w.copy()), dtype=float)
        if g.shape != w.shape and not g.size == w.size == 1:
            raise InputError(
                f"The gradient has shape {g.shape}, but the point has {w.shape}. Return one entry for each."
            )
        if not np.isfinite(g).all():
            raise NotFinite("The gradient is not finite. If the iterates diverged, use a larger L.")
        return g.reshape(w.shape) / smoothness

    return normalized, start


def iterates(steps: Array | Recurrence, gradient: Gradient, w0: ArrayLike, L: Number) -> Iterator[Array]:
    """Yield w_1 … w_N. A recurrence takes O(d) memory; a matrix keeps every gradient."""
    oracle, w = prepared(gradient, w0, L)
    if isinstance(steps, Recurrence):
        memory = np.zeros_like(w)
        for direct, recall, decay, intake in zip(steps.direct, steps.recall, steps.decay, steps.intake):
            g = oracle(w)
            w = w - (direct * g + recall * memory)
            memory = decay * memory + intake * g
            yield w
    else:
        history = np.zeros((len(steps), *w.shape))
        for k, row in enumerate(steps):
            history[k] = oracle(w)
            w = w - np.tensordot(row[: k + 1], history[: k + 1], axes=1)
            yield w


def follow(points: Iterator[Array], callback: Callable[[Array], object] | None) -> Array:
    """Show each point to the callback, and return the last."""
    for w in points:
        if callback is not None:
            try:
                callback(w.copy())
            except StopIteration:
                break
    return w
