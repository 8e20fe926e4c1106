"""Check what a solver proposes, and keep the best bounds that pass.

Nothing here trusts the solver. An upper bound needs multipliers whose remainder is positive definite, and
a lower bound needs points that meet every inequality, in both cases by more than rounding could explain:
that of the check itself, and that of the problem's coefficients.
"""

from fractions import Fraction
from typing import Generic, TypeVar

import numpy as np
from scipy.linalg import eigh, lapack

from ...support import limits
from ...support.arithmetic import Array
from .blend import blended
from .formulation import Dual, Formulation, Measured, Primal, Sizes

F = TypeVar("F", bound=Formulation, covariant=True)

_CANCELLED = 64  # times its rounding error: a flow that is this small counts as cancelled
_BEYOND = 10  # times the scalars of the last iterate, which those of the worst case may exceed
_OVERSHOOTS = (1.1, 4.0, 100.0)  # times the least move that should make multipliers feasible
_SURPLUS = 1.001  # times the least share of an anchor that makes points feasible
_RECENT = 8  # points that a blend is made from
_EARLIER, _APART = 4, 1e-8  # multipliers that are kept, and by how much their bounds differ
# Early anchors are far inside and late ones nearly optimal; either kind can be the cheaper.
_EARLY_ANCHORS, _LATE_ANCHORS = 2, 3


def width_between(lower: Fraction | float, upper: Fraction | float) -> float:
    """As `relative_width` has it, in floats."""
    if lower == upper:
        return 0.0
    return 1.0 if upper == 0 or np.inf in (-lower, upper) else float((upper - lower) / max(upper, -upper))


class Evidence(Generic[F]):
    """The best checked bounds so far, in the problem's unit."""

    def __init__(self, formulation: F, with_examples: bool = True):
        self.formulation, self.upper = formulation, np.inf
        self.lower, candidates = formulation.examples() if with_examples else (-np.inf, [])
        self._known = self.lower  # without any points
        self.primal: Primal | None = None  # set when it beats the examples
        self.unmixed: Primal | None = None  # the same before an anchor was mixed in
        self.unit = 1.0  # what its Gram matrix and scalars have to be divided by
        self.dual: Dual | None = None
        self.earlier: list[Dual] = []  # further inside the cone, for a proof that the best do not survive
        self.focus: Primal | None = None  # points near the worst case, for which the margins are made smallest
        self.latest: Primal | None = None  # the solver's last points, feasible or not
        self.sizes: Sizes | None = None  # the units of the solver's last attempt
        self._anchors: list[Measured] = []
        self._recent: list[Measured] = []  # points that broke some pair
        self._put_off: list[Primal] = []
        for primal in candidates:
            self.offer_primal(primal)

    @property
    def width(self) -> float:
        return width_between(self.lower, self.upper)

    @property
    def has_interior(self) -> bool:
        """Whether some points have met every inequality, with room to spare."""
        return bool(self._anchors)

    def reaches(self, tau: float, rtol: float) -> bool:
        """Whether the checked upper bound is within `rtol` of one that a solver proposed."""
        return self.upper <= tau + rtol * abs(tau)

    def _spare(self, dual: Dual) -> tuple[Array, Array, Array]:
        """The remainder and the flow into each φ, less their margins; and the most that each flow can be.

        Where φ is free the flow must cancel.
        """
        (S, flow), (matrix_error, error) = self.formulation.remainder(dual), self.formulation.margins(dual, self.focus)
        spare = np.where(dual.free, _CANCELLED * error - np.abs(flow), flow - error)
        return S - matrix_error, spare, np.abs(flow) + error

    def holds(self, dual: Dual) -> bool:
        return self._flows_if_it_holds(dual) is not None

    def _flows_if_it_holds(self, dual: Dual) -> Array | None:
        if not (dual.weights >= 0).all():
            return None
        S, spare, flows = self._spare(dual)
        return (
            flows if (spare >= 0).all() and np.isfinite(S).all() and (not len(S) or lapack.dpotrf(S)[1] == 0) else None
        )

    def _hidden(self, dual: Dual, flows: Array) -> float:
        """A flow that cancels only to rounding still multiplies its scalar."""
        if not dual.free.any():
            return 0.0
        sizes = self.formulation.scalar_sizes() if self.latest is None else np.abs(self.latest.phi)
        return _BEYOND * float(flows[dual.free] @ sizes[dual.free])

    def offer_dual(self, dual: Dual) -> bool:
        """Take the bound if it is better and holds."""
        if not dual.tau < self.upper or (flows := self._flows_if_it_holds(dual)) is None:
            return False
        upper = dual.tau and dual.tau + self._hidden(dual, flows)  # whoever offers a bound of 0 checks it exactly
        if not upper < self.upper:
            return False
        if self.dual is not None and (not self.earlier or self.earlier[0].tau - self.upper > _APART * abs(upper)):
            self.earlier = [self.dual, *self.earlier][: _EARLIER * (self.formulation.order <= limits.PROOF_VECTORS)]
        self.upper, self.dual = upper, dual
        return True

    def offer_dual_between(self, outside: Dual, inside: Dual) -> None:
        """Move from slightly infeasible multipliers towards strictly feasible ones, as little as will do."""
        if not self.holds(inside):
            return
        self.offer_dual(inside)
        (S, flow, _), (inner, inner_flow, _) = self._spare(outside), self._spare(inside)
        try:
            least = eigh(S, inner, eigvals_only=True, subset_by_index=(0, 0))[0]
        except (np.linalg.LinAlgError, ValueError):
            return
        need = max(-least, (-flow / inner_flow).max(initial=0, where=~outside.free))
        for factor in _OVERSHOOTS:
            if self.offer_dual(outside.towards(inside, factor * need / (1 + factor * need))):
                return

    def offer_anchor(self, primal: Primal) -> None:
        """Points that promise no better bound. The late ones are measured only if better points come to need them."""
        if len(self._anchors) < _EARLY_ANCHORS:
            self.offer_primal(primal)
        else:
            self._put_off = [*self._put_off[-_LATE_ANCHORS:], primal]

    def offer_primal(self, primal: Primal) -> None:
        """Take the points, mixed with just enough of a strictly feasible anchor to meet every inequality."""
        waiting, self._put_off = self._put_off, []
        for each in waiting:
            self.offer_primal(each)
        new = self.formulation.measure(primal)
        if new is None or not (np.isfinite(new.slack).all() and new.unit > 0):
            return
        short = new.slack < 0
        if not short.any():
            self._take(new.output / new.unit, new.primal, new.unit, new.primal)
            self._anchors = [*self._anchors[:_EARLY_ANCHORS], *self._anchors[_EARLY_ANCHORS:][-_LATE_ANCHORS:], new]
            return
        self._recent = [*self._recent[1 - _RECENT :], new]
        for anchor in self._anchors:
            t = _SURPLUS * float((-new.slack[short] / anchor.slack[short]).max())
            value = (new.output + t * anchor.output) / (new.unit + t * anchor.unit)
            if value > self.lower:
                factor = np.hstack([new.primal.factor, np.sqrt(t) * anchor.primal.factor])
                self._take(
                    value,
                    Primal(factor, new.primal.phi + t * anchor.primal.phi),
                    new.unit + t * anchor.unit,
                    new.primal,
                )

    def further_inside(self, loss: float) -> Primal | None:
        """The best points, with as much of the innermost anchor as costs this share of the lower bound."""
        if self.primal is None or not self._anchors:
            return self.primal
        anchor, size = self._anchors[0], abs(self.lower)
        t = loss * size / max(abs(self.lower - anchor.output / anchor.unit), size, 1e-300) * self.unit / anchor.unit
        factor = np.hstack([self.primal.factor, np.sqrt(t) * anchor.primal.factor]) / np.sqrt(
            self.unit + t * anchor.unit
        )
        return Primal(factor, (self.primal.phi + t * anchor.primal.phi) / (self.unit + t * anchor.unit))

    def forget_the_points(self) -> None:
        self.lower, self.primal, self.unmixed, self._anchors = self._known, None, None, []

    def offer_blend(self) -> None:
        if len(self._recent) > 1 and (primal := blended(self._recent + self._anchors)) is not None:
            self.offer_primal(primal)

    def _take(self, value: float, primal: Primal, unit: float, unmixed: Primal) -> None:
        if self.lower < value < np.inf:
            self.lower, self.primal, self.unit, self.unmixed = value, primal, unit, unmixed
