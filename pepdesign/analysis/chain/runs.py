"""Runs of a recurrence on quadratic and Huber functions. They give the chain its units and its lower bound."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...model.setting import Setting
from ...support.arithmetic import EPS, Array, Indices
from ..matrix.builder import curvature_grid
from ..matrix.huber_examples import Example, candidates, simplest_best
from .state import FiniteState

_STEP_ERROR = 4 * EPS  # of each term of a step: its coefficient and q are decimals, and the arithmetic rounds


@dataclass(frozen=True, eq=False)
class Runs:
    """At L = 1 and from w_0 = 1. Everything that belongs to iterate k is in the unit 2^{units[k]}."""

    state: FiniteState
    setting: Setting

    @cached_property
    def units(self) -> Indices:
        """log2 of the largest |w_k| on quadratics."""
        steps, curvature = self.state.recurrence, self.setting.q + self.setting.ell * curvature_grid(self.state.N)
        w, u, shifts = np.ones(len(curvature)), np.zeros(len(curvature)), [0]
        for direct, recall, decay, intake in zip(steps.direct, steps.recall, steps.decay, steps.intake):
            gradient = curvature * w
            w, u = w - direct * gradient - recall * u, decay * u + intake * gradient
            shifts.append(int(np.frexp(np.abs(w).max() * np.sqrt(2))[1]) - 1)
            w, u = np.ldexp(w, -shifts[-1]), np.ldexp(u, -shifts[-1])
        if not np.isfinite(w).all():
            raise OverflowError("the iterates")
        return np.cumsum(shifts)

    @cached_property
    def carry(self) -> Array:
        """From the unit of each iterate to that of the next."""
        return np.ldexp(1.0, -np.diff(self.units))

    @cached_property
    def deviations(self) -> Array | None:
        return self.state.deviations(self.units)

    def _run(self, curvature: Array, log2_width: Array) -> Iterator[tuple[Array, Array, Array]]:
        """w_k, u_k and clip(w_k) for k = 0 … N, with an entry for each function."""
        steps, q, slope = self.state.recurrence, self.setting.q, self.setting.ell * curvature
        w, u, unit = np.ones(len(curvature)), np.zeros(len(curvature)), None
        coefficients = np.array([steps.direct, steps.recall, steps.decay, steps.intake, self.carry]).T.tolist()
        for own, step in zip(self.units.tolist(), [*coefficients, None]):
            if own != unit:
                unit, width = own, np.exp2(np.minimum(log2_width - own, 1000))
            clipped = np.maximum(np.minimum(w, width), -width)
            yield w, u, clipped
            if step is not None:
                direct, recall, decay, intake, carry = step
                gradient = q * w + slope * clipped
                w, u = w - direct * gradient - recall * u, decay * u + intake * gradient
                if carry != 1:
                    w, u = carry * w, carry * u

    @staticmethod
    def _phi(curvature: Array, w: Array, clipped: Array) -> Array:
        return curvature * clipped * (w - clipped + (1 - curvature) * clipped / 2)

    def _value(self, curvature: Array, w: Array, clipped: Array) -> Array:
        return self.setting.q * w * w / 2 + self.setting.ell * curvature * clipped * (w - clipped / 2)

    def _initial(self, curvature: Array, log2_width: Array) -> Array:
        clipped = np.exp2(np.minimum(log2_width, 0))
        return self.setting.c_w + self.setting.c_f * self._value(curvature, np.ones(len(curvature)), clipped)

    def _ratios(self, curvature: Array, log2_width: Array) -> Array:
        for w, _, clipped in self._run(curvature, log2_width):  # noqa: B007
            pass
        root = w if self.setting.output == "distance" else self.setting.q * w + self.setting.ell * curvature * clipped
        output = self._value(curvature, w, clipped) if self.setting.output == "value" else root * root
        return np.nan_to_num(output / self._initial(curvature, log2_width), nan=0.0, posinf=0.0)

    @cached_property
    def example(self) -> Example:
        """The worst of them, with its value in the unit 4^{units[N]}."""
        curvature, width = candidates(self._ratios, self.state.N, self.units)
        return simplest_best(curvature, width, self._ratios(curvature, width), self._errors(curvature, width))

    def _errors(self, curvature: Array, log2_width: Array) -> Array:
        """The relative error of w_N, to first order: each step's, times how much of it reaches the end."""
        steps, q, ell = self.state.recurrence, self.setting.q, self.setting.ell
        w, u, clipped = np.array([*self._run(curvature, log2_width)]).transpose(1, 0, 2)
        bend, gradient = q + ell * curvature * (w == clipped), np.abs(q * w + ell * curvature * clipped)[:-1]
        direct, recall, decay, intake, carry = (
            each[:, None] for each in (steps.direct, steps.recall, steps.decay, steps.intake, self.carry)
        )
        in_w = _STEP_ERROR * carry * (np.abs(w[:-1]) + np.abs(direct) * gradient + np.abs(recall * u[:-1]))
        in_u = _STEP_ERROR * carry * (np.abs(decay * u[:-1]) + np.abs(intake) * gradient)
        if self.deviations is not None:
            in_w += self.deviations @ gradient
        by_w, by_u, total = np.ones(len(curvature)), np.zeros(len(curvature)), np.zeros(len(curvature))
        for k in range(self.state.N - 1, -1, -1):
            total += np.abs(by_w) * (in_w[k] + 1e-320) + np.abs(by_u) * (in_u[k] + 1e-320)
            by_gradient = intake[k] * by_u - direct[k] * by_w
            by_w, by_u = carry[k] * (by_w + bend[k] * by_gradient), carry[k] * (decay[k] * by_u - recall[k] * by_w)
        return total / np.abs(w[-1])

    @cached_property
    def sizes(self) -> Array:
        """For each iterate, the largest w, u, ∇f̂ and φ on quadratics and on the example, at initial measure 1."""
        curvature = curvature_grid(self.state.N)[0 if self.setting.anchored else 1 :]
        width = np.append(np.full(len(curvature), np.inf), self.example.log2_width)
        curvature = np.append(curvature, self.example.curvature)
        scale = np.nan_to_num(self._initial(curvature, width) ** -0.5, posinf=0.0)
        return np.array([
            np.abs(np.array([w, u, curvature * clipped, self._phi(curvature, w, clipped) * scale]) * scale).max(axis=1)
            for w, u, clipped in self._run(curvature, width)
        ])  # fmt: skip
