"""Lower bounds from explicit functions of one variable."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...support.arithmetic import EPS, Array, Indices
from .builder import curvature_grid
from .gram import GramProblem
from .sensitivity import Sensitivity

_ZOOMS, _PEAKS, _POINTS = 7, 3, 33


@dataclass(frozen=True)
class Example:
    """The function with f̂′(x) = curvature·clip(x, −t, t), t = 2^{log2_width}, started at w_0 = 1.

    An infinite width makes it a quadratic.
    """

    curvature: float
    log2_width: float
    value: float  # its ratio of output to initial measure, in the problem's unit


def trajectories(problem: GramProblem, curvature: Array, log2_width: Array) -> tuple[Array, Array]:
    """The basis vectors (w_0, g_0, …) and φ, with one column for each function."""
    n = problem.n
    widths = np.exp2(np.minimum(log2_width - problem.exponents[:n, None], 1000))
    basis, (w, clipped) = np.ones((n + 1, len(curvature))), np.empty((2, n, len(curvature)))
    for k, (row, point, low, high, inside) in enumerate(zip(problem.W, w, -widths, widths, clipped), 1):
        np.dot(row[:k], basis[:k], point)
        np.maximum(np.minimum(point, high), low, out=inside)
        np.multiply(curvature, inside, basis[k])
    return basis, basis[1:] * (w - clipped + (1 - curvature) * clipped / 2)


def _measures(problem: GramProblem, basis: Array, phi: Array) -> tuple[Array, Array]:
    output, initial = (
        np.sum((measure.vectors @ basis) ** 2, axis=0) + measure.values @ phi
        for measure in (problem.output, problem.initial)
    )
    return output, initial


def _ratios(problem: GramProblem, basis: Array, phi: Array) -> Array:
    output, initial = _measures(problem, basis, phi)
    return np.nan_to_num(output / initial, nan=0.0, posinf=0.0)


def best_example(problem: GramProblem, sensitivity: Sensitivity) -> Example:
    exponents = problem.exponents[:-1]
    curvature, width = candidates(lambda *run: _ratios(problem, *trajectories(problem, *run)), problem.n, exponents)
    basis, phi = trajectories(problem, curvature, width)
    inside = np.log2(np.abs(problem.W[:-1] @ basis)) + exponents[:, None] <= width
    errors = np.array([sensitivity.example_error(*run) for run in zip(basis.T, (curvature * inside).T)])
    return simplest_best(curvature, width, _ratios(problem, basis, phi), errors)


def candidates(ratios: Callable[[Array, Array], Array], N: int, exponents: Indices) -> tuple[Array, Array]:
    """Curvatures and widths, in order of simplicity: the two extreme quadratics, the worst one, and the worst Huber
    function. The last two come from a grid, and a zoom on its highest peaks."""

    def on(quadratic: Array, huber: Array) -> tuple[Array, Array]:
        values = ratios(
            np.concatenate([quadratic.ravel(), np.ones(huber.size)]),
            np.concatenate([np.full(quadratic.size, np.inf), huber.ravel()]),
        )
        return values[: quadratic.size].reshape(quadratic.shape), values[quadratic.size :].reshape(huber.shape)

    grids = [curvature_grid(N)[None], np.linspace(exponents.min() - 44, exponents.max() + 1, 256)[None]]
    for zoom in range(_ZOOMS):
        grids = [_zoom(grid, value, _PEAKS if zoom == 0 else 1) for grid, value in zip(grids, on(*grids))]
    quadratic, huber = (grid.flat[np.argmax(value)] for grid, value in zip(grids, on(*grids)))
    return np.array([1.0, 0.0, quadratic, 1.0]), np.array([np.inf, np.inf, np.inf, huber])


def simplest_best(curvature: Array, width: Array, ratios: Array, errors: Array) -> Example:
    """`errors` are the relative ones of w_N. Every output grows with |w_N|, and no faster than its square."""
    value = ratios * np.fmax(1 - errors - 16 * EPS, 0) ** 2
    best = int(np.argmax(value >= value.max() * (1 - 1e-11)))  # a later one must be better by more than rounding
    return Example(float(curvature[best]), float(width[best]), float(value[best]))


def _zoom(grids: Array, values: Array, peaks: int) -> Array:
    """A finer grid around each of the highest peaks of each row."""
    padded = np.full((len(values), values.shape[1] + 2), -np.inf)
    padded[:, 1:-1] = values
    heights = np.where((values >= padded[:, :-2]) & (values >= padded[:, 2:]), values, -np.inf)
    top, row = np.argsort(-heights, axis=1, kind="stable")[:, :peaks], np.arange(len(grids))[:, None]
    low, high = grids[row, np.maximum(top - 1, 0)], grids[row, np.minimum(top + 1, grids.shape[1] - 1)]
    return np.linspace(low.ravel(), high.ravel(), _POINTS, axis=1)


def quadratics(problem: GramProblem) -> tuple[Array, Array]:
    """Trajectories on many quadratics, each with initial measure 1. They give the unknowns their sizes."""
    curvature = curvature_grid(problem.n)[0 if problem.setting.anchored else 1 :]
    basis, phi = trajectories(problem, curvature, np.full(len(curvature), np.inf))
    initial = _measures(problem, basis, phi)[1]
    return basis / np.sqrt(initial), phi / initial
