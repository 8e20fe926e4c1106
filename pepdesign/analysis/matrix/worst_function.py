"""Functions that attain a worst case: f = μ‖·‖²/2 + (L − μ)·f̂, for a convex and 1-smooth f̂."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ...model.method import Method, steps_of
from ...model.running import iterates
from ...model.setting import InSetting, Setting
from ...support.arithmetic import EPS, Array, Indices, show
from ...support.errors import InputError
from ...views.display import Report, Reported
from .huber_examples import Example

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Clipped:
    """f̂′(x) = curvature·clip(x, −width, width)."""

    curvature: float
    width: float

    def __call__(self, x: Array) -> tuple[float, Array]:
        inner = np.clip(x, -self.width, self.width)
        return self.curvature * float(inner @ (x - inner / 2)), self.curvature * inner

    def __str__(self) -> str:
        return "a quadratic" if self.width == np.inf else f"a Huber function with its kinks at ±{self.width:.6g}"


@dataclass(frozen=True, eq=False)
class Envelope:
    """The Moreau envelope of p ↦ max_j (offsets_j + ⟨slopes_j, p⟩).

    It is convex and 1-smooth whatever the pieces, and has its minimum 0 at 0 when the offsets are at most 0
    and one piece is zero. Its gradient at x is the mixture g = Σθ_j·slopes_j that maximizes
    θ·offsets + ⟨g, x⟩ − ‖g‖²/2 over the simplex.
    """

    slopes: Array
    offsets: Array

    def __call__(self, x: Array) -> tuple[float, Array]:
        """Wolfe's active-set method: climb on the present face, then admit the piece that lies highest."""
        slopes, offsets = self.slopes, self.offsets
        lengths = np.linalg.norm(slopes, axis=1)
        noise = 8 * EPS * (np.abs(offsets) + lengths * (np.linalg.norm(x) + lengths))
        face, theta = np.array([np.argmax(offsets + slopes @ x - lengths**2 / 2)]), np.ones(1)
        for _ in range(20 * len(offsets) + 50):
            heights = offsets + slopes @ (x - theta @ slopes[face])
            excess = heights - noise - theta @ (heights + noise)[face]
            highest = int(np.argmax(excess))
            if excess[highest] <= 0:
                break
            if highest not in face:
                face, theta = np.append(face, highest), np.append(theta, 0.0)
            face, theta = self._climb(face, theta, x, lengths)
        g = theta @ slopes[face]
        return float(theta @ offsets[face] + g @ (x - g / 2)), g

    def _climb(self, face: Indices, theta: Array, x: Array, lengths: Array) -> tuple[Indices, Array]:
        """Newton steps to the best point of a face, dropping each piece whose weight reaches zero."""
        while len(face) > 1:
            order = np.argsort(lengths[face])
            face, theta = face[order], theta[order]
            edges = self.slopes[face[1:]] - self.slopes[face[0]]
            rise = self.offsets[face[1:]] - self.offsets[face[0]] + edges @ (x - theta @ self.slopes[face])
            norms = np.maximum(np.linalg.norm(edges, axis=1), EPS * lengths[face[1:]] + 1e-140)
            basis, singular, _ = np.linalg.svd(edges / norms[:, None])
            curvature = np.append(singular, np.zeros(len(edges) - len(singular))) ** 2 + 1e-28
            move = basis @ (basis.T @ (rise / norms) / curvature) / norms
            move = np.append(-move.sum(), move)
            room = np.divide(theta, -move, out=np.full(len(face), np.inf), where=move < 0)
            if room.min() >= 1:
                return face, theta + move
            stay = np.arange(len(face)) != np.argmin(room)
            face, theta = face[stay], np.maximum(theta + room.min() * move, 0)[stay]
            theta /= theta.sum()
        return face, theta

    def __str__(self) -> str:
        return f"a smoothed maximum of {len(self.offsets)} affine functions"


@dataclass(frozen=True, repr=False, eq=False)
class WorstFunction(Reported, InSetting):
    """An L-smooth, μ-strongly convex function with its minimum 0 at the origin. Call it for its value."""

    method: Method
    w0: Array
    """The starting point."""
    _setting: Setting
    _shape: Clipped | Envelope

    @classmethod
    def of(cls, method: Method, setting: Setting, example: Example) -> "WorstFunction":
        with np.errstate(all="ignore"):
            return cls(method, np.ones(1), setting, Clipped(example.curvature, float(np.exp2(example.log2_width))))

    @property
    def dimension(self) -> int:
        return len(self.w0)

    def _point(self, x: ArrayLike) -> Array:
        point = np.asarray(x, dtype=float).ravel()
        if point.shape != self.w0.shape:
            raise InputError(f"The point has {point.size} entries. Give one with {self.dimension}.")
        return point

    def __call__(self, x: ArrayLike) -> float:
        point = self._point(x)
        return self.mu * float(point @ point) / 2 + self.L * self._setting.ell * self._shape(point)[0]

    def gradient(self, x: ArrayLike) -> Array:
        point = self._point(x)
        return (self.mu * point + self.L * self._setting.ell * self._shape(point)[1]).reshape(np.shape(x))

    def iterates(self) -> Array:
        """w_0 … w_N of the method on this function, one in each row."""
        return np.array([self.w0, *iterates(steps_of(self.method), self.gradient, self.w0, self._setting.curvature.L)])

    def ratio(self) -> float:
        """The criterion as observed in a run of the method, in plain floating point; NaN if the run overflows."""
        with np.errstate(all="ignore"):
            try:
                last, criterion = self.iterates()[-1], self.criterion
                vector = last if criterion.output == "distance" else self.gradient(last)
                output = self(last) if criterion.output == "value" else float(vector @ vector)
                return output / (criterion.c_w * float(self.w0 @ self.w0) + criterion.c_f * self(self.w0))
            except (InputError, np.linalg.LinAlgError, ZeroDivisionError):
                return np.nan

    def plot(self) -> "Figure":
        """The function with the iterates; or, in more than two dimensions, the run by step."""
        from ...views.plots import function_figure, run_figure

        points, title = self.iterates(), f"{self.method.name or 'the method'}: N = {self.method.N}, {self.criterion}"
        if self.dimension <= 2:
            return function_figure(self, self.gradient, points, f"Worst function for {title}")
        curves = {
            r"$\|w_k - w_\star\|^2$": np.sum(points**2, axis=1),
            r"$f(w_k) - f_\star$": np.array([self(w) for w in points]),
            r"$\|\nabla f(w_k)\|^2$": np.array([np.sum(self.gradient(w) ** 2) for w in points]),
        }
        return run_figure(curves, f"Worst run, in {self.dimension} dimensions, of {title}")

    def _report(self) -> Report:
        ratio = self.ratio()
        facts = [
            ("function", f"mu·‖x‖²/2 plus {self._shape}"),
            ("dimension", str(self.dimension)),
            ("attains", show(ratio) if 0 < ratio < np.inf else "a ratio outside the range of floats"),
        ]
        return Report(f"Worst function: N = {self.method.N}, {self._setting}", facts)
