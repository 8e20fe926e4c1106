"""The face of a cone with formulas for coefficients: the forms that vanish on all of it, and each block's null vectors.

A tight bound leaves no slack, so no rounding of a solver's answer proves it. At one generic point, a central path in
many bits shows what vanishes. The null vectors are then read as formulas, which gives equations for the whole region.
"""

from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np
from flint import arb

from ...support.algebra import Num, Point, variables
from ...support.balls import exponent_of, midpoint
from ...support.budget import Budget
from ...support.precision import precision
from ..engine.rebasing import bits_for
from .cone import UNIT, Cone, Linear, plus
from .domain import Domain
from .guessing import guessed
from .pencil import Balls, Pencil, solved

_DEPTHS = (120, 300, 700)  # digits of the path. A longer formula, or a slower fall, takes more
_FALLEN = 8  # what is left of a value that vanishes has at least one in so many of those digits as zeros


class Stuck(Exception):
    """The cone seems to have no solution at this point."""

    def __init__(self, point: Point):
        self.values = dict(point.values)


def on_its_face(cone: Cone, domain: Domain, near: Point, budget: Budget) -> Cone | None:
    """A cone with an interior near the point, and the same solutions there. None if a formula could not be read."""
    depths = list(_DEPTHS)
    while depths:
        bits = bits_for(depths[0])
        point = domain.generic(near, bits)
        if not cone.has_a_unit:
            raise Stuck(near)
        y, is_inside = (pencil := Pencil.of(cone, point, bits)).centre(budget)
        if is_inside:
            return cone
        if y is None:
            raise Stuck(near)
        smaller = _smaller(cone, *pencil.at(y), point, depths[0], budget)
        if smaller is not None and not smaller.has_a_unit:
            raise Stuck(near)
        cone, depths = (cone, depths[1:]) if smaller is None else (smaller, depths)
    return None


def _smaller(
    cone: Cone, scalars: Balls, matrices: list[Balls], point: Point, digits: int, budget: Budget
) -> Cone | None:
    largest = max(abs(x).mid() for part in (scalars, *matrices) for x in part.ravel())
    floor = largest * arb(10) ** -(digits // _FALLEN)
    fallen = [key for key, x in zip(cone.signed, scalars) if x < floor]
    if UNIT in fallen:
        return cone.where([cone.forms[UNIT]], budget)
    with precision(point.bits):
        kernels = [_kernel(matrix, floor) for matrix in matrices]
    # What is left on a diagonal is the square of the error in a null vector.
    left = [abs(x).mid() for x in [*(x for x in scalars if x < floor), *(each[2] for each in kernels)]]
    error = max([*left, largest * arb(10) ** -digits])
    sure = (exponent_of(largest) - exponent_of(error)) // 2 - 2
    used = sorted({k for form in cone.conic for x in form.values() for k in variables(x)})
    equations, blocks = [cone.forms[key] for key in fallen], dict(cone.blocks)
    for block, (pivots, vectors, _) in zip((key for key, rows in cone.blocks.items() if rows), kernels):
        rows = cone.blocks[block]
        blocks[block] = [rows[k] for k in sorted(pivots)]
        for own, entries in vectors.items():
            vector: dict[int, Num] = {rows[own]: Fraction(1)}
            for k, x in zip(pivots, entries):
                if abs(x) > arb(10) ** (-sure // 2):
                    known = sure + min(exponent_of(x), 0)
                    if (formula := guessed([(point, midpoint(x))], used, known, budget)) is None:
                        return None
                    vector[rows[k]] = formula
            equations += [_image(cone, block, i, vector) for i in rows]
    if blocks == cone.blocks and not fallen:
        return None
    return replace(cone, blocks=blocks).where(equations, budget)


def _image(cone: Cone, block: str, i: int, vector: dict[int, Num]) -> Linear:
    total: Linear = {}
    for j, weight in vector.items():
        total = plus(total, cone.entry(block, i, j), weight)
    return total


def _kernel(matrix: Balls, floor: arb) -> tuple[list[int], dict[int, Balls], arb]:
    """The pivots; for each other row, the entries at the pivots of a null vector with 1 there; and what is left."""
    rest: Any = matrix.copy()
    pivots, others = list[int](), list(range(len(matrix)))
    while others and rest[(k := max(others, key=lambda j: rest[j, j].mid())), k] > floor:
        rest -= np.outer(rest[k], rest[k] / rest[k, k])
        pivots.append(k)
        others.remove(k)
    left = max((abs(rest[j, j]).mid() for j in others), default=arb(0))
    if not (pivots and others):
        return pivots, {j: np.zeros(0) for j in others}, left
    entries = solved(matrix[np.ix_(pivots, pivots)], -matrix[np.ix_(pivots, others)])
    return pivots, dict(zip(others, entries.T)), left
