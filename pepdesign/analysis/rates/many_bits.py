"""The search for a Lyapunov function in many bits, for a rate so near the least that doubles see no room."""

from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
from flint import fmpq, fmpq_mat

from ...support.arithmetic import Array
from ...support.rationals import Sparse, linear, to_fmpq
from ..engine.formulation import Sizes
from ..general.precise.cost import Allowance
from ..general.precise.sharpen import Aim, Exact, sharpen
from ..general.precise.widest import widest_ray
from ..general.rows import THETA, Row, Rows
from ..general.weights import Multipliers
from .lyapunov import Weights, Window

_CLOSE = 0.02  # the relative gap of a comparison with the distance, which only sets the constant C
_ONE = fmpq(1)


@dataclass(frozen=True, eq=False)
class ExactQuadratic:
    matrix: fmpq_mat
    weights: list[fmpq]

    def times(self, factor: fmpq) -> "ExactQuadratic":
        return ExactQuadratic(self.matrix * factor, [factor * weight for weight in self.weights])

    def row(self, window: Window) -> Row:
        vectors = [({k: _ONE}, linear((1, dict(enumerate(row))))) for k, row in enumerate(self.matrix.tolist())]
        return Row([each for each in vectors if each[1]], linear((1, dict(zip(window.phi.tolist(), self.weights)))))


def _with(window: Window, singles: list[Row], units: tuple[Array, Array]) -> tuple[Rows, Sizes]:
    pairs, phi = window.rows.implied.copy(), np.ones(window.rows.scalars)
    pairs[window.i, window.j], phi[window.phi] = True, units[1]
    return replace(window.rows, singles=singles, pairs=pairs), Sizes(units[0], phi, 1.0)


def _of_the_classes(multipliers: Multipliers) -> Weights:
    return {key: weight for key, weight in multipliers.weights.items() if key[0] == "inequality"}


def exact_decrease(
    window: Window, sizes: tuple[Array, Array], factor: fmpq, allowance: Allowance
) -> tuple[ExactQuadratic, Weights] | None:
    """A V that shrinks by the factor is the multiplier of: each term of V shrinks by just that. Those have no ray."""
    n, calls, phi = window.iteration.size, len(window.iteration.calls), window.phi.tolist()
    old: list[Sparse] = [{k: _ONE} for k in range(window.order - calls)]
    new = [*window.next_state, *({k: _ONE} for k in range(n + calls, window.order))]
    places, each = list(zip(*map(np.ndarray.tolist, np.tril_indices(len(old))))), len(phi) // window.length
    singles = [Row([(linear((factor, old[a])), old[b]), (linear((-1, new[a])), new[b])], {}) for a, b in places]
    singles += [Row([], {now: factor, later: -_ONE}) for now, later in zip(phi, phi[each:])]
    singles = [replace(row, equal=True, key=("term", str(k))) for k, row in enumerate(singles)]
    rows, units = _with(window, [*singles, Row([], {THETA: _ONE})], window.units(sizes, float(factor)))
    if not isinstance(found := widest_ray(rows, units, allowance), Multipliers):
        return None
    terms, half = [to_fmpq(found.weights.get(row.key, 0)) for row in singles], fmpq_mat(len(old), len(old))
    for place, weight in zip(places, terms):
        half[place] = weight / 2
    return ExactQuadratic(half + half.transpose(), terms[len(places) :]), _of_the_classes(found)


def exactly_at_most(
    window: Window, units: tuple[Array, Array], small: ExactQuadratic, large: ExactQuadratic, allowance: Allowance
) -> tuple[Fraction, Weights] | None:
    """A c with small ≤ c·large, not far from the least, and its multipliers."""
    measure = small.times(-_ONE).row(window)
    singles = [
        replace(large.row(window), bound=_ONE),
        replace(measure, scalars=measure.scalars | {THETA: _ONE}, key=("measure",)),
    ]
    (rows, sizes), exact = _with(window, singles, units), Exact()
    sharpen(exact, rows, sizes, rows.pairs, Aim(_CLOSE, False, lambda: False), allowance)
    return None if exact.multipliers is None else (exact.multipliers.bound, _of_the_classes(exact.multipliers))
