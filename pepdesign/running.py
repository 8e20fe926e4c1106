"""Run step sizes on a real function."""

import inspect
from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any

import numpy as np

from . import limits
from .arithmetic import Array, Number
from .curvature import Curvature
from .errors import InputError
from .steps import Recurrence

Gradient = Callable[[Any], Any]


def prepared(gradient: Gradient, w0: Any, L: Number) -> tuple[Callable[[Array], Array], Array]:
    """A checked w ↦ ∇f(w)/L, and the starting point as an array of our own."""
    smoothness = float(Curvature.of(0, L).L)
    try:
        start = np.array(w0, dtype=float)
    except (TypeError, ValueError):
        start = np.array(np.nan)
    if not np.isfinite(start).all():
        raise InputError("The starting point is not finite. Give an array of finite real numbers.")

    def normalized(w: Array) -> Array:
        g = np.asarray(gradient(w.copy()), dtype=float)
        if g.shape != w.shape and not g.size == w.size == 1:
            raise InputError(
                f"The gradient has shape {g.shape}, but the point has {w.shape}. Return one entry for each."
            )
        if not np.isfinite(g).all():
            raise InputError("The gradient is not finite. If the iterates diverged, use a larger L.")
        return g.reshape(w.shape) / smoothness

    return normalized, start


def iterates(steps: Array | Recurrence, gradient: Gradient, w0: Any, L: Number) -> Iterator[Array]:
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


def follow(points: Iterator[Array], callback: Callable[[Any], object] | None) -> Array:
    """Show each point to the callback, and return the last."""
    for w in points:
        if callback is not None:
            try:
                callback(w.copy())
            except StopIteration:
                break
    return w


def minimize(
    run: Callable[[Gradient, Any, Number], Iterator[Array]],
    fun: Callable[..., Any],
    x0: Any,
    *,
    args: tuple[Any, ...] = (),
    jac: Callable[..., Any] | None = None,
    callback: Callable[..., object] | None = None,
    bounds: object = None,
    constraints: object = (),
    L: Number | None = None,
    maxiter: int | None = None,
    tol: float | None = None,
    **_: object,
) -> Any:
    """SciPy's protocol for a custom minimizer. `tol` ends the run at a gradient of that norm."""
    from scipy.optimize import OptimizeResult

    if not callable(jac):
        raise InputError("A first-order method needs the gradient. Pass jac= to scipy.optimize.minimize.")
    if bounds is not None or constraints:
        raise InputError("These methods are for unconstrained problems. Leave out bounds and constraints.")
    if L is None:
        raise InputError('The step sizes need the smoothness constant. Pass options={"L": ...}.')
    wants_result = callback is not None and set(inspect.signature(callback).parameters) == {"intermediate_result"}
    points = run(lambda w: jac(w, *args), x0, L)
    result = OptimizeResult(nit=0, nfev=1, njev=1, status=0, message="Took every step of the method.")
    if tol is not None:
        result.update(status=1, message="The steps ran out before the gradient fell to tol.")
    for x in islice(points, None if maxiter is None else limits.horizon(maxiter)):
        result.nit += 1
        result.njev += 1 if tol is None else 2
        try:
            if callback is not None and wants_result:
                result.nfev += 1
                callback(intermediate_result=OptimizeResult(x=x.copy(), fun=fun(x, *args)))
            elif callback is not None:
                callback(x.copy())
        except StopIteration:
            result.update(status=99, message="The callback raised StopIteration.")
            break
        if tol is not None and np.linalg.norm(jac(x, *args)) <= tol:
            result.update(status=0, message="The gradient fell to tol.")
            break
    else:
        if tol is None and maxiter is not None and result.nit == maxiter:
            result.message = "Took maxiter steps."
    result.update(x=x, fun=fun(x, *args), jac=jac(x, *args), success=result.status == 0)
    return result
