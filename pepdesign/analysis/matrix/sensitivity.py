"""How an error in a step's coefficients spreads to the iterates, to first order.

Each step of the builder's recurrence is off by a few roundings of its terms: those of the step sizes and of
q, which are decimals, and those of the arithmetic. Where terms cancel, that is large beside the result. The
bounds here turn it into margins for the checks, so that such a method gets a wide bracket, not a wrong one.
The local search uses the same adjoint for its derivatives.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import solve_triangular

from ...support.arithmetic import EPS, Array, Indices
from .gram import GramProblem


@dataclass(frozen=True, eq=False)
class Sensitivity:
    """Rows and columns go by iterate, each in the unit 2^{units[k]}."""

    problem: GramProblem
    units: Indices
    steps: Array  # h
    step_errors: Array
    W: Array  # the coefficients of w_0 … w_N
    gradients: Array  # and of ∇f(w_0) … ∇f(w_{N−1})

    @cached_property
    def shifts(self) -> Indices:
        """The exponents that turn h into `steps`."""
        return self.units[:-1] - self.units[1:, None]

    @property
    def h(self) -> Array:
        return np.ldexp(self.steps, -self.shifts)

    @cached_property
    def _carry(self) -> Array:
        return np.ldexp(1.0, np.diag(self.shifts))

    @property
    def _output_iterate(self) -> int:
        distance = self.problem.setting.output == "distance"
        return len(self.steps) if distance else int(self.problem.iterate_of[self.problem.point_of[-1]])

    def _system(self, curvature: Array | float) -> Array:
        """On a function with these curvatures at the iterates, system·δw[1:] is the error of each step."""
        system = np.eye(len(self.steps))
        system[:, :-1] += (self.steps * curvature - np.diag(self._carry))[:, 1:]
        return system

    @cached_property
    def _response(self) -> Array:
        """δw_k, for k = 0 … N, from a unit error in each step."""
        N, system = len(self.steps), self._system(self.problem.setting.q)
        return np.vstack([np.zeros(N), solve_triangular(system, np.eye(N), lower=True, check_finite=False)])

    def _step_noise(self, w: Array, gradients: Array) -> Array:
        return EPS * np.abs(w[1:]) + self.step_errors @ np.abs(gradients)

    @cached_property
    def _noise(self) -> Array:
        return self._step_noise(self.W, self.gradients)

    @cached_property
    def _output_weight(self) -> float:
        """The coefficient of the last point in the first vector of the output measure."""
        setting = self.problem.setting
        return {"distance": 1.0, "value": float(np.sqrt(setting.q / 2)), "gradient": setting.q}[setting.output]

    def adjoint(self, weights: Array) -> Array:
        """Errors δ in the steps' coefficients change the dual matrix of these multipliers by sym(δᵀ·adjoint)."""
        problem, pull = self.problem, np.zeros_like(self.W)
        pull[self.problem.iterate_of] = (problem.combination(weights)[0] @ problem.G)[:-1]
        pull[self._output_iterate] -= 2 * self._output_weight * problem.output.vectors[0]
        return self._response.T @ pull

    def remainder_error(self, weights: Array, lengths: Array, factor: Array | None) -> Array:
        """A matrix E such that the error of the dual matrix lies between −E and E.

        Any positive `lengths` of the basis vectors give a valid E, and so does any `factor`. It is smallest
        on the Gram matrix that they describe.
        """
        columns = self.problem.columns
        noise, adjoint = self._noise[:, columns], self.adjoint(weights)[:, columns]
        last = self._output_weight * np.abs(self._response[self._output_iterate]) @ noise
        second_order, totals = last * (last @ lengths), noise @ lengths
        if factor is None:  # Gershgorin
            first_order = (noise.T @ (np.abs(adjoint) @ lengths) + np.abs(adjoint).T @ totals) / 2
            return np.diag((first_order + second_order) / lengths)
        # ±sym(δaᵀ) ⪯ (t·δδᵀ + aaᵀ/t)/2 for any t > 0, which keeps the cancellation within each row a.
        reach = np.hypot(np.linalg.norm(adjoint @ factor, axis=1), np.linalg.norm(adjoint * lengths, axis=1) / 10)
        outer = adjoint.T @ (adjoint * (totals / (reach + 1e-300))[:, None])
        return np.diag((noise.T @ reach / 2 + second_order) / lengths) + (outer + outer.T) / 4

    @cached_property
    def _spreads(self) -> tuple[Array, Array, Array]:
        """How errors reach each iterate, how they reach each move, and the later moves in each iterate's unit."""
        moves = self._response[1:] - self._carry[:, None] * self._response[:-1]
        return np.abs(self._response), np.abs(moves), np.triu(np.ldexp(1.0, self.units[1:] - self.units[:, None]))

    def point_errors(self, lengths: Array) -> tuple[Array, float]:
        """For basis vectors of these lengths: bounds on the error in each w_i − w_j, and in the output's root."""
        to_iterates, to_moves, later = self._spreads
        noise, ratio, index = self._noise @ lengths, self.problem.ratio, self.problem.iterate_of
        alone = to_iterates @ noise
        apart = ratio * np.append(alone[index], 0.0)[:, None]
        # Near iterates share most of their error, so it is better to add up the moves between them.
        along, between = np.zeros((len(alone), len(alone))), np.full(ratio.shape, np.inf)
        np.cumsum(later * (to_moves @ noise), axis=1, out=along[:, 1:])
        between[:-1, :-1] = along[np.ix_(index, index)] * ratio[:-1, :-1]
        between[:-1, :-1] = np.triu(between[:-1, :-1]) + np.triu(between[:-1, :-1]).T
        return np.fmin(apart + apart.T, between), self._output_weight * float(alone[self._output_iterate])

    def example_error(self, basis: Array, curvature: Array) -> float:
        """The relative error of the last point of a run in one variable, given f̂″ at each point."""
        setting, N = self.problem.setting, len(self.steps)
        w, gradients = self.W @ basis, self.gradients @ basis
        defect = np.abs(w[1:] - self._carry * w[:-1] + self.steps @ gradients)
        defect += self._step_noise(w[:, None], gradients[:, None])[:, 0]
        system = self._system(setting.q + setting.ell * curvature[self.problem.point_of[:N]])
        last = self._output_iterate
        reach = solve_triangular(system, np.arange(1.0, N + 1) == last, lower=True, trans="T", check_finite=False)
        return float(np.abs(reach) @ defect / np.abs(w[last]))
