"""SciPy's protocol for a custom minimizer, with the statuses and options of its own gradient methods."""

import inspect
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypedDict

import numpy as np
from numpy.typing import ArrayLike

from ..support.arithmetic import Array, Number
from ..support.errors import InputError, warn
from .running import Gradient, NotFinite

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

_COMPLETE = 0, "Took every step of the method."
_CONVERGED = 0, "The gradient fell to the tolerance."
_MAXITER = 1, "Maximum number of iterations has been exceeded."
_RAN_OUT = 1, "The steps ran out before the gradient fell to the tolerance."
_NOT_FINITE = 3, "NaN result encountered. If the iterates diverged, use a larger L."
_STOPPED = 99, "The callback raised StopIteration."


class SciPyOptions(TypedDict, total=False):
    """What `scipy.optimize.minimize` passes on: its own arguments, and the user's `options`."""

    args: tuple[object, ...]
    jac: Gradient | None
    hess: object
    hessp: object
    callback: Callable[..., object] | None
    bounds: object
    constraints: object
    L: Number | None
    maxiter: float | None
    tol: float | None
    gtol: float | None
    norm: float | None
    disp: bool
    return_all: bool


@dataclass
class _Counted:
    """The user's function. It gets a copy of each point, and so is free to change it."""

    function: Callable[..., ArrayLike]
    args: tuple[object, ...]
    calls: int = 0

    def __call__(self, x: Array) -> Array:
        self.calls += 1
        return np.array(self.function(x.copy(), *self.args), dtype=float)


def minimize(
    run: Callable[[Gradient, ArrayLike, Number], Iterator[Array]],
    horizon: int | None,
    fun: Callable[..., float],
    x0: ArrayLike,
    *,
    args: tuple[object, ...] = (),
    jac: Gradient | None = None,
    hess: object = None,
    hessp: object = None,
    callback: Callable[..., object] | None = None,
    bounds: object = None,
    constraints: object = (),
    L: Number | None = None,
    maxiter: float | None = None,
    tol: float | None = None,
    gtol: float | None = None,
    norm: float | None = None,
    disp: bool = False,
    return_all: bool = False,
    **unknown: object,
) -> "OptimizeResult":
    """`gtol` ends the run at a gradient whose largest entry is that small, and `tol` at one of that length."""
    from scipy.optimize import OptimizeResult, OptimizeWarning

    if not callable(jac):
        raise InputError("A first-order method needs the gradient. Pass jac= to scipy.optimize.minimize.")
    if bounds is not None or constraints:
        raise InputError("These methods are for unconstrained problems. Leave out bounds and constraints.")
    if L is None:
        raise InputError('The step sizes need the smoothness constant. Pass options={"L": ...}.')
    if maxiter is not None and not (isinstance(maxiter, int | float | np.number) and maxiter >= 0):
        raise InputError(f"maxiter = {maxiter!r} is not a count. Use a number of steps, such as 1000.")
    if unknown:
        warn(f"Unknown solver options: {', '.join(unknown)}", OptimizeWarning)
    if hess is not None or hessp is not None:
        warn("A first-order method does not use Hessian information (hess, hessp).", RuntimeWarning)
    value, gradient = _Counted(fun, args), _Counted(jac, args)
    tolerance, order = (tol, norm or 2) if gtol is None else (gtol, norm or np.inf)
    wants_result = callback is not None and set(inspect.signature(callback).parameters) == {"intermediate_result"}
    points, x, steps = run(gradient, x0, L), np.array(x0, dtype=float), 0
    path = [x]

    def ending() -> tuple[int, str] | None:
        if tolerance is not None and np.linalg.norm(gradient(x).ravel(), order) <= tolerance:
            return _CONVERGED
        if steps == horizon:
            return _COMPLETE if tolerance is None else _RAN_OUT
        return _MAXITER if maxiter is not None and steps >= maxiter else None

    try:
        while (outcome := ending()) is None:
            x, steps = next(points), steps + 1
            path += [x] if return_all else []
            if callback is not None and wants_result:
                callback(intermediate_result=OptimizeResult(x=x.copy(), fun=value(x).item()))
            elif callback is not None:
                callback(x.copy())
    except NotFinite:
        outcome = _NOT_FINITE
    except StopIteration:
        outcome = _STOPPED
    result = OptimizeResult(x=x, fun=value(x).item(), jac=gradient(x), nit=steps)
    status, message = outcome if all(np.isfinite(result[key]).all() for key in ("x", "fun", "jac")) else _NOT_FINITE
    result.update(status=status, success=status == 0, message=message, nfev=value.calls, njev=gradient.calls)
    result.update({"allvecs": path} if return_all else {})
    if disp:
        print(f"{message}\n  Function value: {result.fun:g}\n  Iterations: {steps}")
    return result
