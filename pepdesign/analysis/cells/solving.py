"""Bracket as many cells as batches can. The rest are for the ordinary route."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from ...model.problem.draft import Draft
from ...solvers import tolerances
from ...solvers.batched import Batch, Iterates
from ...solvers.threads import one_thread
from ...support.arithmetic import Array, Indices
from ...support.budget import Budget
from ...support.errors import InputError
from ..engine.batch_path import followed
from ..engine.formulation import Sizes
from ..general.rows import THETA
from ..general.small import in_units
from .checking import lower_bounds, upper_bounds
from .template import Cells, Point, Template

_WORTH_A_TRACE, _MOST_TRACES = 8, 24  # cells that no template covers, and tries in all
_ENTRIES = 200_000  # of the rows of one batch: more fall out of the processor's cache


@dataclass(eq=False)
class Compiled:
    """A problem with parameters, and a template for each part of its region that has been met."""

    draft: Draft
    templates: list[Template] = field(default_factory=list)
    traces: int = 0

    def brackets(self, points: Sequence[Point], rtol: float, budget: Budget) -> Array:
        """A row (lower, upper) for each point. Both are nan unless the bracket has closed."""
        bounds, left, used = np.full((len(points), 2), np.nan), np.arange(len(points)), 0

        def those(places: Indices) -> list[Point]:
            return [points[k] for k in places.tolist()]

        with one_thread(), np.errstate(all="ignore"):
            while len(left) and (used < len(self.templates) or self._traced(those(left), budget)):
                template, used = self.templates[used], used + 1
                covered = template.covers(those(left))
                own, left = left[covered], left[~covered]
                for part in np.array_split(own, 1 + len(own) * template.entries // _ENTRIES) if len(own) else ():
                    bounds[part] = _closed(template.at(those(part)), rtol, budget)
        return bounds

    def _traced(self, points: list[Point], budget: Budget) -> bool:
        """Whether a new template covers some of them. None covers a cell at which the structure changes."""
        for share in (1 / 2, 1 / 8, 7 / 8) if len(points) >= _WORTH_A_TRACE else ():
            if self.traces >= _MOST_TRACES:
                break
            self.traces += 1
            with suppress(InputError):
                if (template := Template(self.draft, points[int(share * len(points))], budget)).covers(points).any():
                    self.templates.append(template)
                    return True
        return False


def _closed(cells: Cells, rtol: float, budget: Budget) -> Array:
    """In units of one, and then for the cells that stay wide in the units that the first attempt found."""
    count, _, order, _ = cells.A.value.shape
    sizes = Sizes(np.ones((count, order)), np.ones((count, len(cells.free))), np.full(count, tolerances.USUAL_ANSWER))  # type: ignore[arg-type]
    bounds, left = np.tile([-np.inf, np.inf], (count, 1)), np.arange(count)
    for _ in range(tolerances.BATCH_ATTEMPTS):
        lower, upper, sizes = _attempt(cells, sizes, rtol, budget)
        bounds[left, 0], bounds[left, 1] = np.maximum(bounds[left, 0], lower), np.minimum(bounds[left, 1], upper)
        if not (is_wide := ~_is_tight(bounds[left], rtol)).any():
            break
        cells, left = cells.only(is_wide), left[is_wide]
        sizes = Sizes(*(np.asarray(each)[is_wide] for each in (sizes.basis, sizes.phi, sizes.answer)))
    return np.where(_is_tight(bounds, rtol)[:, None], bounds, np.nan)


def _is_tight(bounds: Array, rtol: float) -> np.ndarray:
    width = (bounds[:, 1] - bounds[:, 0]) / np.abs(bounds[:, 1])
    return (width >= 0) & (width < rtol)


def _attempt(cells: Cells, sizes: Sizes, rtol: float, budget: Budget) -> tuple[Array, Array, Sizes]:
    free, rows = cells.free, cells.b.value.shape[1]
    A, B, b, units, norms = in_units(cells.A.value, cells.B.value, cells.b.value, free, sizes)
    path = followed(Batch.of(A, B, b, free, np.zeros(rows, dtype=bool)), rtol, budget)

    def primal(point: Iterates) -> tuple[Array, Array]:
        return sizes.basis[..., None] * point.factor, np.hstack([point.t, point.x[:, :-rows]]) * units

    factor, x = primal(path.last)
    lengths = np.linalg.norm(factor, axis=2)
    lower = lower_bounds(cells, (factor, x), primal(path.anchor))
    upper = upper_bounds(cells, path.last.z[:, -rows:] * units[:, [THETA]] / norms, lengths)
    return lower, upper, Sizes(lengths, np.abs(x), np.abs(x[:, THETA]))  # type: ignore[arg-type]
