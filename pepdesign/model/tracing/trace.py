"""From an algorithm's code to the rows of h."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise

from ...support import limits
from ...support.arithmetic import Number, show
from ...support.errors import InputError
from ..curvature import Curvature
from .arrays import Algorithm, Terms, trace_on_arrays
from .symbols import Branches, NeedsArrays, Vector

DRIFT = 1e-9  # rounding in weights such as (1 − β) + β may move their sum this far from 1
_SHORT = 10**15  # a longer denominator comes from products of floats, and the step is a float again


def trace(algorithm: Algorithm, L: Number) -> list[list[Fraction | float]]:
    """The rows of h for `algorithm(w0, gradient)`. Symbols come first, because they keep fractions exact."""
    smoothness = Curvature.of(0, L).L
    try:
        points = _on_symbols(algorithm)
    except Branches:
        raise
    except Exception as refusal:  # also whatever NumPy makes of a symbol
        try:
            points = trace_on_arrays(algorithm)
        except Exception:
            if isinstance(refusal, InputError) and not isinstance(refusal, NeedsArrays):
                raise refusal from None  # it names the operation
            raise
    for k, point in enumerate(points, 1):
        _check_weight_of_start(point, "The returned point" if k == len(points) else f"The point of gradient call {k}")
    if len(points) == 1:
        raise InputError("The algorithm never calls the gradient, so N = 0. Take at least one step.")
    steps = list(_steps(points))
    limits.horizon(len(steps) - 1, "a worst case of a general matrix")
    rows = [
        [(before.get(j, 0) - after.get(j, 0)) * smoothness for j in range(k + 1)]
        for k, (before, after) in enumerate(pairwise(steps))
    ]
    return [[x if x.denominator < _SHORT else float(x) for x in row] for row in rows]


def _on_symbols(algorithm: Algorithm) -> list[Terms]:
    """The point of each gradient call, and then the returned one."""
    points: list[Terms] = []

    def kept(point: object, what: str) -> Terms:
        if not isinstance(point, Vector):
            raise InputError(
                f"{what} is of type {type(point).__name__}, not w_0 plus gradients. "
                "Compute every point from the two arguments, and return the last point alone."
            )
        return {index: weight for index, weight in point.terms.items() if weight}

    def gradient(point: object) -> Vector:
        terms = kept(point, f"The point of gradient call {len(points) + 1}")
        if terms not in points[-1:]:
            points.append(terms)
        if len(points) > limits.TRACED_CALLS:
            raise NeedsArrays  # which refuses, or finds that the loop ends
        return Vector({len(points): Fraction(1)})

    points.append(kept(algorithm(Vector({0: Fraction(1)}), gradient), "The returned point"))
    return points


def _check_weight_of_start(point: Terms, what: str) -> None:
    if abs((weight := point.get(0, Fraction(0))) - 1) > DRIFT:
        raise InputError(
            f"{what} holds w_0 with weight {show(weight)}, so it is not w_0 plus gradients and depends on "
            "where the origin lies. Make the weights of the points in each update sum to 1."
        )


def _steps(points: list[Terms]) -> Iterator[Terms]:
    """w_0 … w_N, as weights of their own gradients. A call that nothing uses, or that repeats the last, is no step."""
    used = {1, len(points)}
    for call in range(len(points), 0, -1):
        if call in used:
            used.update(points[call - 1])
    step_of: dict[int, int] = {}
    count, previous = 0, None
    for call in sorted(used - {0}):
        point: Terms = {}
        for index, weight in points[call - 1].items():
            if index:
                point[step_of[index]] = point.get(step_of[index], 0) + weight
        if point != previous or call == len(points):
            yield point
            count += 1
        step_of[call], previous = count - 1, point
