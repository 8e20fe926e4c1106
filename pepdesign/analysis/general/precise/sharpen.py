"""Close a bracket in many bits, on rows that have room on both sides."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from ....support.arithmetic import Mask
from ....support.balls import is_definite, submatrix
from ....support.rationals import to_fraction
from ....support.status import Status
from ...engine.checks import width_between
from ...engine.formulation import Sizes
from ...engine.loop import Goal, follow
from ...engine.path import Path
from ...engine.rebasing import RebasingPath, bits_for
from ..rows import THETA, Point, Rows
from ..weights import Multipliers
from .cost import Allowance
from .equations import Equations
from .standard import Standard
from .widest import roundings

# Digits beyond those of the answer, and how far out to start. More of each serve where the units were misjudged.
_ATTEMPTS = (30, 1e2), (70, 1e16), (150, 1e40)
_LEAST_BOUND = 1e-40  # of the expected answer. A path that gets this far is heading for 0
_MOST_DIGITS = 280  # the gap is kept as a double
_CENTRINGS = 4  # steps at the least gap, to remove the residuals
_FEW_PAIRS = 200  # are taken whole
_AIM, _DEEPER = 1 / 8, 1e-3  # the gap at which to round, as a share of rtol; and of that gap, if it was not enough


@dataclass
class Exact:
    """The best bounds that were checked in rationals."""

    multipliers: Multipliers | None = None
    point: Point | None = None
    lower: Fraction | float = -math.inf
    largest: float = 0.0  # of the entries of the last iterate, in the units that were expected

    @property
    def upper(self) -> Fraction | float:
        return math.inf if self.multipliers is None else self.multipliers.bound

    def offer(self, multipliers: Multipliers) -> None:
        if multipliers.bound < self.upper:
            self.multipliers = multipliers

    def offer_point(self, rows: Rows, point: Point) -> None:
        """Take it if it is better, meets every row, and has a definite core."""
        point.scalars.pop(THETA, None)
        value = min(slack for row, slack in zip(rows.singles, rows.slacks(point)[0]) if row.is_measure)
        core, at_the_value = np.flatnonzero(rows.core).tolist(), replace(point, scalars=point.scalars | {THETA: value})
        if (
            to_fraction(value) > self.lower
            and rows.admits(at_the_value)
            and is_definite(submatrix(point.gram, core, core))
        ):
            self.point, self.lower = point, to_fraction(value)


@dataclass(frozen=True)
class Aim:
    rtol: float
    wants_points: bool  # otherwise it ends once the upper bound has settled
    is_over: Callable[[], bool]  # whether the bracket has closed, with whatever else is known


def sharpen(exact: Exact, rows: Rows, sizes: Sizes, likely: Mask, aim: Aim, allowance: Allowance) -> None:
    """Start from the `likely` pairs, and begin again with more whenever the points break some."""
    pairs = rows.pairs if rows.pairs.sum() <= _FEW_PAIRS or not aim.wants_points else likely | rows.implied
    for spare, start in _ATTEMPTS:
        bits = bits_for(min(spare - math.log10(aim.rtol), _MOST_DIGITS))
        while allowance.covers(rows, pairs, bits):
            standard = Standard(rows, sizes, pairs)
            if not allowance.covers(rows, pairs, bits, [*map(len, standard.blocks)]):
                return
            try:
                path = RebasingPath(standard.many_bits(bits), _LEAST_BOUND, start)
                status = follow(path, goal := _Sharpen(path, standard, exact, aim), allowance.budget)
            except np.linalg.LinAlgError:
                pairs = rows.pairs
                break
            status.raise_if_cut_short()
            if status == Status.SOLVED:
                return
            if status != Status.LOOSE:  # it stalled; without an interior, if these pairs are too few to bound it
                pairs = rows.pairs if path.point.dual_residual > aim.rtol else pairs
                break
            pairs = pairs | goal.broken


class _Sharpen(Goal):
    """Round to rationals at the end of each stage, so that a time limit finds a bracket waiting."""

    def __init__(self, path: RebasingPath, standard: Standard, exact: Exact, aim: Aim):
        self.path, self.standard, self.exact, self.aim = path, standard, exact, aim
        self.least_gap, self._centrings, self.broken = _AIM * aim.rtol, 0, np.zeros_like(standard.rows.pairs)

    def check(self, path: Path) -> Status | None:
        point, exact, before = path.point, self.exact, self.exact.upper
        self._centrings += path.gap < 2 * self.least_gap  # from there on the steps only remove the residuals
        is_due = self._centrings > (_CENTRINGS if point.primal_residual or point.dual_residual else 0)
        if not (is_due or (self.least_gap / _DEEPER < path.error < _DEEPER and self.path.is_at_the_end_of_a_stage)):
            return None
        if is_due:
            self.least_gap, self._centrings = _DEEPER * self.least_gap, 0
        self._above()
        if self.aim.wants_points or not point.primal_residual:
            self._below()
        ends = (exact.lower, exact.upper) if self.aim.wants_points else (exact.upper, before)
        if self.aim.is_over() or (is_due and exact.upper < math.inf and width_between(*ends) <= self.aim.rtol / 2):
            return Status.SOLVED
        return Status.LOOSE if self.broken.any() else None

    @property
    def _digits(self) -> int:
        return 2 + max(math.ceil(-math.log10(self.path.gap)), 0)

    def _above(self) -> None:
        data, y = self.path.data, self.path.point.y
        if self.path.multipliers_are_inside:
            rounded = self.standard.multipliers(data.multipliers(y), roundings(data.bits, self._digits))
            if (found := next(rounded, None)) is not None:
                self.exact.offer(found)

    def _below(self) -> None:
        standard, data, rows = self.standard, self.path.data, self.standard.rows
        matrices, scalars = data.unknowns(self.path.point, refine=True)
        self.exact.largest = max((float(X.trace()) for X in matrices), default=0.0)
        near = standard.values(matrices, scalars, data.bits)
        if not (all(near[k] > 0 for k in standard.scalars) and all(near[k, k] > 0 for k in standard.lengths)):
            return
        equations = Equations(standard.terms, standard.bounds, standard.free, near)
        used = {row.key for row in standard.listed}
        for digits in roundings(data.bits, self._digits + 2):
            if (point := equations.point(digits, rows.order, unit=1)) is None:
                continue
            point.scalars.pop(THETA, None)
            singles, pairs = rows.slacks(point)
            broken = [pair for pair, slack in pairs.items() if slack < 0]
            if any(
                slack < 0 or (row.equal and slack) for row, slack in zip(rows.singles, singles) if not row.is_measure
            ):
                continue
            if any(rows.key_of(*pair) in used or rows.implied[pair] for pair in broken):
                continue
            for pair in broken:
                self.broken[pair] = True
            value = to_fraction(min(slack for row, slack in zip(rows.singles, singles) if row.is_measure))
            if not broken and value > self.exact.lower:
                self.exact.point, self.exact.lower = point, value
            return
