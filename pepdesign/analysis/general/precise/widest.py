"""The ray with the highest rank and the most slack rows, exactly; or multipliers that show that there is none.

With no bounds and no objective, the central path from the identity ends at that ray, and at the multipliers of the
highest rank. On the way, an eigenvalue that belongs to the ray keeps its size, and every other one falls like a power
of the gap. So one stage of the path tells them apart, however small the ray's own are.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np
from flint import arb, fmpq

from ....support.arithmetic import Array
from ....support.balls import to_balls, to_objects
from ....support.precision import precision
from ....support.status import Status
from ...engine.formulation import Sizes
from ...engine.loop import Goal, follow
from ...engine.path import Path
from ...engine.rebasing import HomogeneousPath, RebasingPath, bits_for
from ..reduction import AlongRay, Directions, Slack
from ..rows import THETA, Rows
from ..weights import Multipliers
from .cost import Allowance
from .equations import Equations, Key, terms_of
from .spans import exact_spans
from .standard import Standard

_DEPTHS = (50, 130, 270)  # digits. A longer fraction in the ray, or a slower fall, takes more
_APART, _FALLEN = 3, 1e-7  # the least ratio between what stays and what falls; and a fall that leaves no doubt
_MOST_CUTS = 4
_TINY = 0.4  # seconds: then spare bits cost less than beginning again would


def roundings(bits: int, first: int = 3) -> Iterator[int]:
    """Digits to round to, the fewest first."""
    while first < bits / 3.4:
        yield first
        first = 2 * first + 1
    yield int(bits / 3.4)


def widest_ray(rows: Rows, sizes: Sizes, allowance: Allowance) -> AlongRay | Multipliers | None:
    """None if neither was found within the allowance."""
    if not allowance.covers(rows, rows.pairs, bits_for(_DEPTHS[0])):
        return None
    standard = Standard(rows, sizes, is_ray=True)
    orders = [*map(len, standard.blocks)]
    is_tiny = allowance.digits >= _DEPTHS[1] and replace(allowance, seconds=_TINY).covers(
        rows, rows.pairs, bits_for(_DEPTHS[1]), orders
    )
    for digits in _DEPTHS[1:] if is_tiny else _DEPTHS:
        bits = bits_for(digits)
        if digits > allowance.digits or not allowance.covers(rows, rows.pairs, bits, orders):
            break
        with suppress(np.linalg.LinAlgError):
            path = HomogeneousPath(standard.many_bits(bits), 1.0)
            follow(path, goal := _Widest(path, standard), allowance.budget).raise_if_cut_short()
            if goal.found is not None:
                return goal.found
    return None


class _Widest(Goal):
    task = "looking for exact faces, "

    def __init__(self, path: RebasingPath, standard: Standard):
        self.path, self.standard = path, standard
        self.found: AlongRay | Multipliers | None = None

    def check(self, path: Path) -> Status | None:
        data, point = self.path.data, path.point
        if self.path.multipliers_are_inside:
            self.found = next(self.standard.multipliers(data.multipliers(point.y), roundings(data.bits)), None)
        elif point.primal_residual == 0:
            everything = [np.ones(order, dtype=bool) for order in data.orders]
            self.found = self._ray([np.eye(order) for order in data.orders], everything, point.x > 0, refine=True)
        elif self.path.is_at_the_end_of_a_stage:
            self.found = next(filter(None, self._candidates()), None)
        return None if self.found is None else Status.SOLVED

    def _candidates(self) -> Iterator[AlongRay | None]:
        """Cut the eigenvalues, relative to those at the start of the stage, at each gap between them."""
        point, first, axes, ratios = self.path.point, self.path.first, [], []
        for factor, before in zip(point.factors, first.factors):
            turn, lengths, _ = np.linalg.svd(np.linalg.solve(before[0], factor[0]))
            axes.append(before[0] @ turn * lengths)
            ratios.append(lengths**2)
        scalars = point.x / first.x
        every = np.sort(np.concatenate([*ratios, scalars]))[::-1]
        steps = every / np.append(every[1:], 0)
        cuts = np.flatnonzero((steps > _APART) & (every > _FALLEN * every[0]))
        for least in np.sort(every[cuts[:_MOST_CUTS]]):
            yield self._ray(axes, [each >= least for each in ratios], scalars >= least)

    def _ray(
        self, axes: list[Array], stays: list[np.ndarray], positive: np.ndarray, refine: bool = False
    ) -> AlongRay | None:
        standard, data, path = self.standard, self.path.data, self.path
        with precision(data.bits):
            parts = [to_objects(T * to_balls(each)) for T, each in zip(data.turns, axes)]
        near = None
        for directions in exact_spans(standard, parts, stays, data.bits):
            near = near or standard.values(*data.unknowns(path.point, refine), data.bits)
            scalars = {key: near[key] for key, is_kept in zip(standard.scalars, positive) if is_kept}
            if (ray := self._exact(directions, near, scalars)) is not None:
                return ray
        return None

    def _exact(self, directions: Directions, near: dict[Key, arb], scalars: dict[int, arb]) -> AlongRay | None:
        """In the new basis, the ray's entries are those of the old at the columns that the directions replace."""
        standard, new, old = self.standard, directions.keys(), self.standard.rows.loose
        rows = standard.rows.along(directions)
        seen = rows if old else rows.mapped(lambda vector: {k: vector[k] for k in vector.keys() & new})
        terms = terms_of(seen.listed(seen.pairs), rows.order)
        cone: dict[Key, arb] = {(k, l): near.get((k, l), arb(0)) for k in new for l in new if k <= l}
        cone.update(scalars.items())
        keys = dict.fromkeys(key for each in terms for key in each)
        free = [
            key
            for key in keys
            if (not old.isdisjoint(key) if isinstance(key, tuple) else key > THETA and rows.free[key])
        ]
        equations = Equations(terms, [fmpq(0)] * len(terms), free, cone)
        for digits in roundings(self.path.data.bits):
            ray = equations.point(digits, rows.order, unit=0)
            if ray is not None and rows.admits(ray):
                slack = Slack.at(rows, ray)
                roomy = slack.singles.sum() + (slack.pairs & ~rows.implied).sum()
                if roomy == sum(key < 0 for key in scalars) and all(ray.scalars[k] > 0 for k in scalars if k >= 0):
                    return AlongRay(directions, rows, slack, ray)
        return None
