"""A problem's rows as the engine sees them, with the margins for rounding that its checks need.

Each coefficient is the float nearest to an exact one, so every margin is a few roundings of the terms of one sum.
"""

from copy import copy
from functools import cached_property

import numpy as np

from ...support.arithmetic import EPS, Array, Indices, Mask
from ..engine.formulation import Dual, Measured, Primal, Sizes
from .arrays import Arrays
from .equalities import Equalities, lengths_of
from .program import Frame, GeneralView
from .rows import THETA, Rows
from .units import Runs

_MARGIN = 4 * EPS  # for each product in a sum, relative to its size: two rounded vectors, and the arithmetic
_DENSE, _MOST_DENSE, _FEW_BLOCKS = 5e4, 5e6, 8  # entries of all dense rows; and matrix inequalities
_FEW_PAIRS = 150  # a problem with no more than these is solved faster whole than by exchange
_SAMPLED = 4000  # pairs, from which to tell whether the first ones reach every free scalar


class GeneralFormulation:
    def __init__(self, rows: Rows, memory: float, units: "Runs | GeneralFormulation", caution: float = 1.0):
        """The units come from runs, or from a formulation of which these rows are a reduction.

        `caution` widens the margins, to leave a proof room for its own rounding. A reduction inherits it.
        """
        self.margin: float = _MARGIN * caution if isinstance(units, Runs) else units.margin
        self.rows, self.memory, self.arrays = rows, memory, Arrays(rows)
        self.pairs, self.order = rows.pairs, len(self.arrays.core)
        self._frame: tuple[Sizes, Frame] | None = None
        self._units = units
        self.independent_equalities: Indices | None = None  # a solve that makes no frame can tell them
        self.runs_that_hold: list[Primal] = []  # on members of the classes, so they meet the equalities exactly

    @cached_property
    def _from_the_runs(self) -> tuple[Sizes, list[Primal]]:
        rows, units = self.rows, self._units
        if isinstance(units, Runs):
            with np.errstate(all="ignore"):
                return units.sizes_and_examples(self.arrays)
        phi = np.append(units._sizes.phi[: rows.scalars], np.ones(len(self.arrays.places)))
        return Sizes(units._sizes.basis[rows.core[units.rows.core]], phi, units._sizes.answer), []

    @property
    def _sizes(self) -> Sizes:
        return self._from_the_runs[0]

    @property
    def _examples(self) -> list[Primal]:
        return self._from_the_runs[1]

    @cached_property
    def _first_pairs(self) -> Mask:
        """The pairs with the reference, and those of consecutive samples.

        An explicit subgradient says nothing of the next one, so such proofs compare each point with all later ones.
        """
        if self.pairs.sum() <= _FEW_PAIRS:
            return self.pairs
        mask = self.rows.neighbours.copy()
        for family in self.rows.families:
            mask[family.span, family.span] |= np.triu(self.pairs[family.span, family.span]) & family.explicit
        if len(self.arrays.places) or self.arrays.free[self.rows.phi[self.rows.phi < self.rows.scalars]].any():
            frame, chance = (
                Frame(self.arrays, self._sizes, self.rows_of(mask), self.memory),
                _SAMPLED / self.pairs.sum(),
            )
            more = mask | (self.pairs & (np.random.default_rng(0).random(mask.shape) < chance))
            if len(frame.independent_columns(*self.rows_of(more))) > len(frame.columns):
                return self.pairs
        return mask

    @property
    def is_dense(self) -> bool:
        """Whether its equalities make a step in doubles dearer than one in many bits, which keeps the blocks apart."""
        return int(self.arrays.equal.sum()) * self.order**2 > _DENSE and bool(self.rows.blocks)

    @property
    def has_many_small_blocks(self) -> bool:
        """Then doubles, which keep a matrix over the whole core for each equality, are not worth a try."""
        return int(self.arrays.equal.sum()) * self.order**2 > _MOST_DENSE and len(self.rows.blocks) > _FEW_BLOCKS

    def reduced_to(self, rows: Rows) -> "GeneralFormulation":
        return GeneralFormulation(rows, self.memory, self)

    def without_caution(self) -> "GeneralFormulation":
        """For checking numbers that have used the room."""
        plain = copy(self)
        plain.margin = _MARGIN
        return plain

    def first_pairs(self) -> Mask:
        return self._first_pairs

    def start_with(self, pairs: Mask) -> None:
        """These too. It holds for the frames that are made from now on."""
        if (pairs & self.pairs & ~self._first_pairs).any():
            self._first_pairs = self._first_pairs | (pairs & self.pairs)

    def further_pairs(self, excess: float) -> None:
        return None

    def rows_of(self, mask: Mask) -> tuple[Indices, Indices]:
        j, i = np.nonzero((mask & ~self.rows.implied).T)
        return i, j

    def first_sizes(self, lower: float = 0) -> Sizes:
        return self._sizes

    def frame(self, sizes: Sizes) -> Frame:
        if self._frame is None or self._frame[0] is not sizes:
            self._frame = sizes, Frame(self.arrays, sizes, self.rows_of(self._first_pairs), self.memory)
        return self._frame[1]

    def scalar_sizes(self) -> Array:
        return self.frame(self._sizes).phi

    def view(self, sizes: Sizes, mask: Mask, i: Indices, j: Indices) -> GeneralView:
        return GeneralView(self.frame(sizes), i, j)

    def value(self, primal: Primal) -> float:
        return float(primal.phi[THETA])

    def examples(self) -> tuple[float, list[Primal]]:
        """Where the origin is feasible, it attains the constant of the measure."""
        feasible = all(bound == 0 if equal else bound >= 0 for bound, equal in self.rows.bounds())
        least = float(self.arrays.bound[self.arrays.measure].min(initial=np.inf))
        # A single run has rank one or two, which leaves a proof no room to meet its equalities exactly.
        examples = self._examples[:1] if self.margin > _MARGIN and self.arrays.equal.any() else self._examples
        examples = [] if self.has_many_small_blocks else examples
        return (least - EPS * abs(least) if feasible and least < np.inf else -np.inf), examples

    def remainder(self, dual: Dual) -> tuple[Array, Array]:
        S, flow = self.arrays.combination(dual.weights, dual.others)
        flow[THETA] -= 1
        if (dual.others[~self.arrays.equal] < 0).any():
            flow[THETA] = np.nan
        return S, flow

    def margins(self, dual: Dual, focus: Primal | None) -> tuple[Array, Array]:
        size, traffic = self.arrays.combination(np.abs(dual.weights), dual.others, sizes=True)
        lengths = np.linalg.norm(focus.factor, axis=1) if focus is not None else None
        lengths = (np.diag(size) + 1e-300) ** -0.5 if lengths is None else lengths
        return np.diag(self.margin * (size @ lengths) / lengths), 2 * np.where(
            dual.free, _MARGIN, self.margin
        ) * traffic

    def measure(self, primal: Primal, moved: float = 0.0) -> Measured | None:
        """Every term may be `moved` by this share besides its rounding."""
        arrays = self.arrays
        if not (np.isfinite(primal.factor).all() and np.isfinite(primal.phi).all()):
            return None
        is_a_run = "_from_the_runs" in vars(self) and any(primal is each for each in self._examples)
        primal = Primal(primal.factor, np.where(np.arange(arrays.width) == THETA, 0.0, primal.phi))
        if arrays.equal.any() and is_a_run and self.equalities.are_met(primal):
            self.runs_that_hold.append(primal)
        elif arrays.equal.any() and not self.equalities.are_met(primal := self.equalities.nearest(primal)):
            return None
        lengths = lengths_of(primal)
        singles = arrays.single_values(primal)
        margin = (share := self.margin + moved) * (arrays.single_values(lengths, sizes=True) + np.abs(arrays.bound))
        pairs = arrays.pair_values(primal) + share * arrays.pair_values(lengths, sizes=True)
        plain = ~arrays.equal & ~arrays.measure
        used = np.append((singles + margin)[plain], pairs[self.pairs])
        bound = np.append(arrays.bound[plain], np.broadcast_to(arrays.pair_bound[:, None], pairs.shape)[self.pairs])
        unit = 1.0
        if not arrays.bound[arrays.equal].any() and (used[bound > 0] > 0).any():  # scale the points to just fit
            unit = float((used[bound > 0] / bound[bound > 0]).max()) * (1 + _MARGIN)
        output = (unit * arrays.bound - singles - margin * max(unit, 1.0) ** (arrays.bound != 0))[arrays.measure]
        return Measured(primal, unit * bound - used, float(output.min(initial=np.inf)), unit)

    @cached_property
    def equalities(self) -> Equalities:
        if self.independent_equalities is not None:
            return Equalities(self.arrays, self.independent_equalities)
        frame = self.frame(self._sizes) if self._frame is None else self._frame[1]
        return Equalities(self.arrays, frame.singles[: frame.equalities])
