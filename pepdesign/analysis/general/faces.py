"""From a ray in floating point to an exact one.

The vectors that stay bounded along a ray are mostly the problem's own: differences of points and of gradients. Their
exact null space is then the span of the ray, with no guessing. What they leave open is guessed as short fractions.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np
from flint import fmpq

from ...support.arithmetic import Array
from ...support.balls import is_definite, submatrix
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
from .rows import THETA, Point, Rows

# In a ray of size one, what is zero on the exact ray is about the solver's gap, or at worst its square root. So each of
# these is tried in turn, until an exact ray confirms the choice.
THRESHOLDS = (2e-5, 2e-3, 2e-7)  # under which an eigenvalue or a slack counts as zero
_SHARES = (1e-4, 2e-2)  # of a vector that may lie along the ray, if it is to count as bounded
_NEW = 1e-7  # a bounded vector adds to the span of the others if it is this far from it
_MOST_LINES = 600  # of the statement, whose differences are all tried
_DIGITS = 9  # of a ray on a face: its error is larger, and short numbers make short proofs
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
    spaces = [null_space(bounded_vectors(arrays.rows, basis, along, share), order) for share in _SHARES]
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


def bounded_vectors(rows: Rows, sizes: Array, along: Array, share: float) -> list[Sparse]:
    """Independent ones, from among the vectors in the rows and their differences, without their loose parts."""
    core = np.flatnonzero(rows.core)
    groups = [[*side[family.span], {}] for family in rows.families for side in (rows.left, rows.right)]
    groups += [[vector, {}] for row in rows.singles for product in row.products for vector in product]
    groups += [[{k: fmpq(1)}, {}] for k in core.tolist()] + [[*rows.vectors[:_MOST_LINES], {}]]
    groups += [[{k: fmpq(1)} for k in block.columns] for block in rows.blocks]
    found, differences = [], []
    for group in groups:
        vectors = floats(group, rows.order)[:, core] * sizes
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


def _entries(ray: Ray, directions: Directions) -> tuple[Array, Array, set[int]]:
    """The ray's Gram matrix in the new basis, the size of each entry, and any loose vectors that it involves."""
    arrays, primal = ray.frame.arrays, ray.primal
    gram, sizes = arrays.loose_matrix(primal.phi), arrays.loose_matrix(ray.frame.phi)
    loose = arrays.rows.loose if (np.abs(gram) > ray.threshold * sizes).any() else set()
    for k, direction in directions.items() if loose else ():
        for j in direction.keys() - {k}:
            gram[j] = gram[:, j] = gram[j] - nearest(direction[j]) * gram[k]
    sizes[sizes == 0] = np.median(sizes[sizes > 0]) if sizes.any() else 1.0
    core = np.ix_(arrays.core, arrays.core)
    gram[core], sizes[core] = primal.factor @ primal.factor.T, np.outer(ray.frame.basis, ray.frame.basis)
    return gram, sizes, loose


def _tight_equations(ray: Ray, rows: Rows, new: set[int], loose: set[int], unknowns: list[object]) -> list[Sparse]:
    seen = rows if loose else rows.mapped(lambda vector: {k: vector[k] for k in vector.keys() & new})
    tight = [row for row, is_slack in zip(seen.singles, ray.slack.singles) if not is_slack]
    tight += [seen.pair(i, j) for i, j in np.argwhere(rows.pairs & ~ray.slack.pairs).tolist()]
    place, equations = {key: k for k, key in enumerate(unknowns)}, []
    for row in tight:
        terms = [*row.entries(new, both=True).items(), *row.entries(loose).items(), *row.scalars.items()]
        equations.append({place[key]: entry for key, entry in terms if key in place})
    return [each for each in equations if each]


def exact_ray(ray: Ray, directions: Directions, rows: Rows) -> Point | None:
    """In the basis of `rows`, which has these directions. It meets the tight rows exactly, and the others with room."""
    (gram, sizes, loose), new = _entries(ray, directions), sorted(directions)
    in_the_span = {(k, l) for k in new for l in new if k <= l}
    places = sorted(in_the_span | {(min(k, l), max(k, l)) for k in loose for l in range(rows.order)})
    grows = np.isin(np.arange(rows.scalars), rows.phi[(rows.implied & ray.slack.pairs).any(axis=1)])
    scalars = [k for k in np.flatnonzero(rows.free | grows).tolist() if k != THETA]

    equations = _tight_equations(ray, rows, set(new), loose, [*places, *scalars])
    guess = [*(gram[place] for place in places), *ray.primal.phi[scalars]]
    room = np.array([*(sizes[place] for place in places), *ray.frame.phi[scalars]])
    digits = _DIGITS if ray.threshold > 0 else 17
    values = solution_near([(each, fmpq(0)) for each in equations], [decimal(x, digits) for x in guess], room)
    if values is None:
        return None

    point = Point.zero(rows.order, unit=0)
    point.scalars.update(zip(scalars, values[len(places) :]))
    for (k, l), value in zip(places, values):
        point.gram[k, l] = point.gram[l, k] = value
    found = Slack.at(rows, point)
    has_room = found.singles[ray.slack.singles].all() and found.pairs[ray.slack.pairs].all()
    return point if has_room and is_definite(submatrix(point.gram, new, new)) else None
