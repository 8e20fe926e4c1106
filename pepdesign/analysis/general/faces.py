"""From a ray in floating point to an exact one.

The vectors that stay bounded along a ray are mostly the problem's own: differences of points and of gradients. Their
exact null space is then the span of the ray, with no guessing. What they leave open is guessed as short fractions.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np
from flint import fmpq, fmpq_mat

from ...support.arithmetic import EPS, Array
from ...support.rationals import (
    Sparse,
    decimal,
    floats,
    independent,
    linear,
    nearest,
    null_space,
    solution_near,
    to_fmpq,
)
from ..engine.formulation import Primal
from .program import Frame
from .reduction import Directions, Slack
from .rows import THETA, Place, Point, Rows

# In a ray of size one, what is zero on the exact ray is about the solver's gap, or at worst its square root. So each of
# these is tried in turn, until an exact ray confirms the choice.
THRESHOLDS = (2e-5, 2e-3, 2e-7)  # under which an eigenvalue or a slack counts as zero
_SHARES = (1e-4, 2e-2)  # of a vector that may lie along the ray, if it is to count as bounded
_NEW = 1e-7  # a bounded vector adds to the span of the others if it is this far from it
_MOST_LINES = 600  # of the statement, whose differences are all tried
_GUESSES = (1e-4, 1e-6, 1e-8)  # errors within which to look for short fractions, in turn


@dataclass(frozen=True, eq=False)
class Ray:
    """A solver's ray, with its slacks. With the threshold −∞, it has full rank and every inequality is slack."""

    frame: Frame
    primal: Primal
    singles: Array
    pairs: Array
    threshold: float

    @cached_property
    def slack(self) -> Slack:
        arrays = self.frame.arrays
        return Slack((self.singles > self.threshold) & ~arrays.equal, (self.pairs > self.threshold) & arrays.rows.pairs)


def spans(ray: Ray) -> Iterator[Directions]:
    """Exact directions that may span the ray, by the column that each is to replace. The likeliest come first."""
    arrays, basis = ray.frame.arrays, ray.frame.basis
    axes, lengths, _ = np.linalg.svd(ray.primal.factor / basis[:, None], full_matrices=False)
    along, core = axes[:, lengths**2 > ray.threshold], arrays.core.tolist()
    if along.shape[1] in (0, len(core)):
        yield {k: {k: fmpq(1)} for k in core[: along.shape[1]]}
        return
    leading = independent(along.T, normalize=False).tolist()
    order = [core[k] for k in range(len(core)) if k not in leading] + [core[k] for k in leading]
    spaces = [null_space(_bounded_vectors(ray.frame, along, share), order) for share in _SHARES]
    yield from (space for space in spaces if len(space) == len(leading))
    wider = spaces[0]
    if len(wider) > len(leading) and all(core[k] in wider for k in leading):
        weights, others = along @ np.linalg.inv(along[leading]), [j for j in range(len(core)) if core[j] in wider]
        for error in _GUESSES:
            directions = {}
            for place, k in enumerate(leading):
                units = basis / basis[k]
                parts = ((_short(weights[j, place] * units[j], error * units[j]), wider[core[j]]) for j in others)
                directions[core[k]] = linear(*parts)
            yield directions


def _short(value: float, error: float) -> fmpq:
    """A fraction with a small denominator, within the error."""
    most = 1
    while abs((near := Fraction(value).limit_denominator(most)) - value) > error and most < 1 / error:
        most *= 2
    return to_fmpq(near)


def _bounded_vectors(frame: Frame, along: Array, share: float) -> list[Sparse]:
    """Independent ones, from among the vectors in the rows and their differences, without their loose parts."""
    rows, core = frame.arrays.rows, frame.arrays.core
    groups = [[*side[family.span], {}] for family in rows.families for side in (rows.left, rows.right)]
    groups += [[vector, {}] for row in rows.singles for product in row.products for vector in product]
    groups += [[{k: fmpq(1)}, {}] for k in core.tolist()] + [[*rows.vectors[:_MOST_LINES], {}]]
    groups += [[{k: fmpq(1)} for k in block.columns] for block in rows.blocks]
    found, differences = [], []
    for group in groups:
        vectors = floats(group, rows.order)[:, core] * frame.basis
        parts, taken = vectors @ along, np.zeros(len(group), dtype=bool)
        for i in range(len(group)):  # being bounded is transitive, so each vector needs one partner at most
            gaps = vectors[i] - vectors[i + 1 :]
            lengths = np.linalg.norm(gaps, axis=1)
            bounded = np.linalg.norm(parts[i] - parts[i + 1 :], axis=1) < share * lengths
            for j in np.flatnonzero(bounded & ~taken[i + 1 :] & (lengths > _NEW * np.linalg.norm(vectors[i]))):
                taken[i + 1 + j] = True
                found.append((group[i], group[i + 1 + j]))
                differences.append(gaps[j])
    chosen = independent(np.transpose(differences), tolerance=_NEW).tolist() if found else []
    exact = (linear((1, found[k][0]), (-1, found[k][1])) for k in chosen[: len(core) - along.shape[1]])
    return [{k: entry for k, entry in vector.items() if rows.core[k]} for vector in exact]


def exact_ray(ray: Ray, directions: Directions, rows: Rows) -> Point | None:
    """In the basis of `rows`, which has these directions. It meets the tight rows exactly, and the others with room."""
    arrays, primal, new = ray.frame.arrays, ray.primal, set(directions)
    gram, sizes = arrays.loose_matrix(primal.phi), arrays.loose_matrix(ray.frame.phi)
    old = arrays.rows.loose if (np.abs(gram) > ray.threshold * sizes).any() else set()
    for k, direction in directions.items():  # the products with the loose vectors, in the new basis
        for j, entry in direction.items() if old else ():
            gram[j] = gram[:, j] = gram[j] - (j != k) * nearest(entry) * gram[k]
    sizes[sizes == 0] = np.median(sizes[sizes > 0]) if sizes.any() else 1.0
    block = np.ix_(arrays.core, arrays.core)
    gram[block], sizes[block] = primal.factor @ primal.factor.T, np.outer(ray.frame.basis, ray.frame.basis)
    places = sorted(
        {(k, l) for k in new for l in new if k <= l} | {(min(k, l), max(k, l)) for k in old for l in range(rows.order)}
    )
    grows = np.isin(np.arange(rows.scalars), rows.phi[(rows.implied & ray.slack.pairs).any(axis=1)])
    scalars = [k for k in np.flatnonzero(rows.free | grows).tolist() if k != THETA]
    index: dict[object, int] = {key: k for k, key in enumerate([*places, *scalars])}

    seen = rows if old else rows.mapped(lambda vector: {k: vector[k] for k in vector.keys() & new})
    tight = [row for row, slack in zip(seen.singles, ray.slack.singles) if not slack]
    tight += [seen.pair(i, j) for i, j in np.argwhere(rows.pairs & ~ray.slack.pairs).tolist()]
    equations = []
    for row in tight:
        terms: dict[Place | int, fmpq] = {**row.entries(new, both=True), **row.entries(old), **row.scalars}  # type: ignore[dict-item]
        if equation := {index[key]: entry for key, entry in terms.items() if key in index}:
            equations.append((equation, fmpq(0)))
    guess = [*(gram[place] for place in places), *primal.phi[scalars]]
    room = np.array([*(sizes[place] for place in places), *ray.frame.phi[scalars]])
    values = solution_near(equations, [decimal(x, 9 if ray.threshold > 0 else 17) for x in guess], room)
    if values is None:
        return None
    point = Point(fmpq_mat(rows.order, rows.order), dict(zip(scalars, values[len(places) :])), fmpq(0))
    for (k, l), value in zip(places, values):
        point.gram[k, l] = point.gram[l, k] = value
    singles, pairs = rows.slacks(point)
    roomy = all(x > 0 for x, slack in zip(singles, ray.slack.singles) if slack)
    roomy = roomy and all(x > 0 for pair, x in pairs.items() if ray.slack.pairs[pair])
    return point if roomy and is_definite(point.gram, sorted(new)) else None


def is_definite(gram: fmpq_mat, columns: list[int]) -> bool:
    """Whether this block is positive definite, by more than the rounding of the test."""
    block = np.array([[nearest(gram[k, l]) for l in columns] for k in columns]).reshape(len(columns), len(columns))
    if not (np.diag(block) > 0).all():
        return False
    lengths = np.sqrt(np.diag(block))
    return bool((np.linalg.eigvalsh(block / lengths / lengths[:, None]) > 2 * len(columns) * EPS).all())
