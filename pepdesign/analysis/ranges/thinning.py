"""Do without as many signed forms as the samples allow. Often one solution is then left, and it is a short formula."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...solvers.compiled import widest_margin
from ...support.algebra import Point
from ...support.arithmetic import Array
from ...support.budget import Budget
from ...support.precision import precision
from ..engine.rebasing import bits_for
from .cone import UNIT, Cone, Key
from .faces import Stuck
from .pencil import Pencil, solved

DIGITS = 130
"""Enough for a point that is nearest to an edge, where eigenvalues are powers of the distance."""
BITS = bits_for(DIGITS)
_TOUCHES = -1e-6  # a margin that may be 0, as it is where a smaller face is reached
_FURTHEST = 1e3  # from a point inside, relative to that. Beyond, a solution is likely to be one only in the limit


@dataclass(frozen=True, eq=False)
class Sample:
    """The cone at a point, in doubles. It is seen from inside, so every direction has size one."""

    scalars: Array
    blocks: list[Array]

    @classmethod
    def of(cls, cone: Cone, point: Point, budget: Budget) -> "Sample":
        y, is_inside = (pencil := Pencil.of(cone, point, BITS)).centre(budget)
        if y is None or not is_inside:
            raise Stuck(point)
        try:
            rows = pencil.seen_from(y)
            with precision(BITS):
                return cls(*pencil.parts(solved(pencil.root_of_the_metric(rows), rows).astype(float)))
        except np.linalg.LinAlgError:
            raise Stuck(point) from None

    def allows(self, is_dropped: np.ndarray, unit: int, budget: Budget) -> bool:
        equal = np.column_stack([self.scalars[:, unit], self.scalars[:, is_dropped]])
        return widest_margin(equal, self.scalars[:, ~is_dropped], self.blocks, _FURTHEST, budget.tally) > _TOUCHES


def needless(cone: Cone, samples: Sequence[Sample], order: Sequence[Key], budget: Budget) -> list[Key]:
    """Signed forms that can vanish together at every sample. They are tried in this order."""
    unit, waiting = cone.signed.index(UNIT), [*samples]
    is_dropped = np.zeros(len(cone.signed), dtype=bool)

    def drop(places: list[int]) -> None:
        """All at once, or else by halves."""
        budget.check_time()
        is_dropped[places] = True
        if (against := next((each for each in waiting if not each.allows(is_dropped, unit, budget)), None)) is not None:
            is_dropped[places] = False
            waiting.sort(key=lambda each: each is not against)
            for half in (places[: len(places) // 2], places[len(places) // 2 :]) if len(places) > 1 else ():
                drop(half)

    if places := [cone.signed.index(key) for key in order if key in cone.signed]:
        drop(places)
    return [key for key, is_gone in zip(cone.signed, is_dropped) if is_gone]
