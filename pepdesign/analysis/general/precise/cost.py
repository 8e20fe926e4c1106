"""Whether a solve in many bits fits the budget. The estimate is a formula, so every machine makes the same choice."""

from dataclasses import dataclass, replace

import numpy as np

from ....solvers import tolerances
from ....support.arithmetic import Mask
from ....support.budget import Budget
from ..rows import Rows

_PRODUCT, _ENTRY = 4e-11, 5e-6  # seconds: for each bit of one term of a matrix product, and to convert one number
_USED = 0.4  # of the stages that the bits allow, as a rule
_BYTES = 600  # for each entry of the program, with its copies
_QUICK, _USUAL_BITS = 4.0, 400  # seconds; and the bits of a first attempt
_UNASKED = 100.0  # seconds


@dataclass(frozen=True)
class Allowance:
    budget: Budget
    seconds: float  # for each solve
    digits: float = np.inf  # that the search for a ray may go to

    @classmethod
    def of(cls, budget: Budget, rtol: float, unasked: float = _UNASKED) -> "Allowance":
        """A tolerance that leaves doubles no chance asks for whatever it takes."""
        return cls(budget, unasked if rtol >= tolerances.FINEST_FOR_DOUBLES else np.inf)

    def is_quick(self, rows: Rows) -> bool:
        """Whether it takes less time than a second attempt in doubles is worth."""
        return replace(self, seconds=_QUICK).covers(rows, rows.pairs, _USUAL_BITS, [int(rows.core.sum())])

    def covers(self, rows: Rows, pairs: Mask, bits: int = _USUAL_BITS, orders: list[int] | None = None) -> bool:
        """Without the `orders` of the blocks, it takes the most hopeful view of them."""
        count = max(len(rows.singles) + int((pairs & ~rows.implied).sum()) - int(rows.free.sum()), 1)
        parts = 2 + len(rows.blocks)
        triangles = np.array([n * (n + 1) / 2 for n in orders or [int(rows.core.sum()) // parts] * parts])
        width, stages = triangles.sum() + count, (bits - tolerances.SPARE_BITS) / tolerances.BITS_A_STAGE
        entries = count * width + triangles @ triangles
        seconds = _USED * stages * (_PRODUCT * bits * count * entries + _ENTRY * entries)
        return bool(seconds < min(self.seconds, 4 * self.budget.seconds_left) and _BYTES * entries < self.budget.memory)
