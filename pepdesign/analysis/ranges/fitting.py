"""Choose polynomials with small whole coefficients for the unknowns, so that they lie in the cone at each sample.

The coefficients form a cone of their own. Near an edge of the region it can be very thin, since a solution has to
take an exact value there. The barrier at a point inside measures that, and in its metric a reduced lattice has
short vectors only along the cone. So rounding in that lattice meets the exact conditions, algebraic ones too.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import numpy as np
from flint import arb, arb_mat, fmpz_mat

from ...support.algebra import Num, Point
from ...support.balls import midpoint, to_balls, to_floats
from ...support.budget import Budget
from ...support.precision import precision
from ..engine.rebasing import bits_for
from .cone import UNIT, Cone, Linear
from .pencil import Balls, Pencil
from .rim import on_the_rim
from .thinning import BITS

_GROWTH, _TALLEST = 1.1, 10**7  # of the multiple of the centre that is rounded; and the limit on a coefficient


def fitted(
    cone: Cone, bases: tuple[list[Num], list[Num]], stages: Sequence[tuple[Sequence[Point], int]], budget: Budget
) -> Linear | None:
    """`bases` has the monomials of the unit and of the others. To fail early if at all, the points come
    in stages, each with the digits that it takes to tell whether there is room."""
    columns = [(k, each) for k, key in enumerate(cone.unknowns) for each in bases[key != UNIT]]
    parts = [
        Pencil.joined([_for_coefficients(Pencil.of(cone, x, BITS), columns, x) for x in points]) for points, _ in stages
    ]
    with suppress(np.linalg.LinAlgError):
        for weights in _candidates(parts, [digits for _, digits in stages], budget):
            found: Linear = dict.fromkeys(keys := cone.unknowns, Fraction(0))
            for (k, monomial), weight in zip(columns, weights):
                found[keys[k]] += weight * monomial
            if sum(x * found[key] for key, x in cone.forms[UNIT].items()):
                return found
    return None


def _candidates(parts: list[Pencil], depths: list[int], budget: Budget) -> Iterator[list[int]]:
    for count, digits in enumerate(depths, 1):
        y, is_inside = replace(joint := Pencil.joined(parts[:count]), bits=bits_for(digits)).centre(budget)
        if y is None:
            return
        if not is_inside:
            yield from on_the_rim(parts[0], Pencil.joined(parts), y)
            return
        if count == len(parts) and (weights := _rounded(joint, y)) is not None:
            yield weights


def _for_coefficients(pencil: Pencil, columns: list[tuple[int, Num]], point: Point) -> Pencil:
    with precision(BITS):
        rows, values = [k for k, _ in columns], np.array([arb(point(each)).mid() for _, each in columns], dtype=object)
        blocks = [block[rows] * values[:, None, None] for block in pencil.blocks]
        return Pencil(pencil.scalars[rows] * values[:, None], blocks, BITS)


def _rounded(joint: Pencil, y: Balls) -> list[int] | None:
    """Babai's nearest planes, for ever larger multiples of y, until the result lies inside."""
    rows = joint.seen_from(y)
    root = joint.root_of_the_metric(rows)
    with precision(BITS):
        scale = 2**30 / min(x.mid() for x in root.diagonal())
        basis = fmpz_mat([[midpoint(x * scale).round() for x in row] for row in root])
        change = basis.lll(transform=True)[1]
        reduced = np.clip(to_floats(arb_mat(change) * to_balls(rows)), -1e150, 1e150)
    ones, matrices = joint.parts(np.ones(reduced.shape[1]))
    identity = np.concatenate([ones, *(np.eye(len(each)).ravel() for each in matrices)])
    Q, R = np.linalg.qr(reduced.T)
    target, multiple = Q.T @ identity, np.abs(R.diagonal()).min() / np.linalg.norm(identity) / 2
    for _ in range(round(np.log(_TALLEST) / np.log(_GROWTH))):
        whole, multiple = np.zeros(len(R)), multiple * _GROWTH
        for k in reversed(range(len(R))):
            whole[k] = np.round((multiple * target[k] - R[k] @ whole) / R[k, k])
        scalars, matrices = joint.parts(whole @ reduced / multiple)
        if scalars.min() > 1e-6 and all(np.linalg.eigvalsh(each)[0] > 1e-6 for each in matrices):
            weights = [*map(int, (fmpz_mat([[*map(int, whole)]]) * change).entries())]
            return weights if max(map(abs, weights)) < _TALLEST else None
    return None
