"""A problem with parameters, as a function from their values to a problem without."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from ..model.problem.draft import draft_of
from ..model.problem.fixing import checked_names
from ..model.problem.problem import Problem, check_measured
from ..model.problem.region import Range, Region
from ..support.arithmetic import Array, exact, to_float
from ..support.errors import InputError
from ..support.formulas import Formula, Substitution
from .parameters import Parameters, Space
from .walls import Walls

_STARTS = 200  # that are tried, where the user gives none


@dataclass(frozen=True, eq=False)
class OverRanges:
    """It takes an array in the order declared, or a dict by name."""

    problem: Problem
    ranges: dict[str, Range]

    @classmethod
    def of(cls, problem: Problem) -> "OverRanges":
        if (region := draft_of(problem).region) is None:
            raise InputError(
                "The problem has nothing to tune. Declare its steps with p.parameter, or else build must be a function."
            )
        if whole := [name for name, each in region.ranges.items() if each.integer]:
            raise InputError(f"{whole[0]} is a whole number, which has no slope. Fix it with p.at({whole[0]}=…).")
        check_measured(problem)
        return cls(problem, dict(region.ranges))

    def __call__(self, values: Parameters) -> Problem:
        named = values if isinstance(values, Mapping) else dict(zip(self.ranges, np.ravel(values)))
        return self.problem.at(**{name: _within(self.ranges[name], named[name]) for name in self.ranges})

    def walls(self, space: Space) -> Walls | None:
        return Walls(self._rooms, space) if self._inequalities else None

    @property
    def _inequalities(self) -> list[Formula]:
        region = draft_of(self.problem).region or Region()
        return [each.formula for each in region.conditions if each.relation in (">=", ">")]

    def _rooms(self, theta: Array) -> Array:
        formulas, values = self._inequalities, {name: exact(x, name) for name, x in zip(self.ranges, theta)}
        try:
            return np.array([*map(Substitution(formulas[0].field, values), formulas)], dtype=float)
        except (InputError, OverflowError):
            return np.full(len(formulas), np.nan)

    def spaces(self, start: Any, bounds: Any) -> Iterator[Space]:
        """With the user's start. Without one, with the middle of the ranges, and then with random points in them."""
        if bounds is not None:
            raise InputError("The parameters' ranges are the bounds. Give those to p.parameter, and leave out bounds.")
        pairs = np.array([_ends(each) for each in self.ranges.values()])
        if start is not None:
            yield Space.of(self._checked(start), pairs)
            return
        low = np.where(np.isfinite(pairs[:, 0]), pairs[:, 0], np.minimum(pairs[:, 1] - 2, 0))
        high, generator = np.where(np.isfinite(pairs[:, 1]), pairs[:, 1], low + 2), np.random.default_rng(0)
        for k in range(_STARTS):
            yield Space.of(low + (high - low) * (generator.uniform(size=len(low)) if k else 0.5), pairs)

    def _checked(self, start: Any) -> Any:
        if not isinstance(start, Mapping):
            start = np.ravel(np.array(start, dtype=object))
        elif checked_names(draft_of(self.problem), start).ranges.keys() == start.keys():
            start = {name: start[name] for name in self.ranges}
        if len(start) != len(self.ranges) or len(Space.of(start).start) != len(self.ranges):
            raise InputError(
                f"The start does not fit the parameters. Give one number each for {', '.join(self.ranges)}."
            )
        return start


def _ends(own: Range) -> list[float]:
    ends = zip((-np.inf, np.inf), (own.low, own.high))
    return [default if end is None else to_float(end, "An end of a range") for default, end in ends]


def _within(own: Range, value: float) -> float | Fraction:
    """The float of an end such as 1/3 may lie just outside."""
    if own.holds(exact(value, "A parameter")):
        return value
    return min((end for end in (own.low, own.high) if end is not None), key=lambda end: abs(end - value))
