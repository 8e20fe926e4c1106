"""A worst instance: coordinates for every vector, in as few dimensions as can be found."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from flint import fmpq, fmpq_mat

from ...solvers.threads import one_thread
from ...support.arithmetic import Array, Indices
from ...support.budget import Budget
from ...support.errors import AccuracyWarning, warn
from ...support.rationals import decimal, floats, nearest, solution_near
from ..engine.formulation import Primal, Sizes
from ..engine.loop import Converge, follow
from ..engine.path import PairPath
from .formulation import GeneralFormulation
from .program import GeneralView
from .reduction import inverted
from .rows import THETA, Point, Rows
from .solve import Reduced, Solve

_LOSS = 1e-6  # what a simpler instance may give up of the lower bound, and break of each row's own size
_PRICES = (1e-5, 1e-3)  # of a dimension, relative to the answer. The loss is about the square
_ROUNDS = 4
_SECONDS = 60
_TOO_LONG = 1e5  # times the longest bounded vector: rounding in such a square is then past the loss
_ROUGH = (
    "The worst instance has very long vectors, in directions that nothing bounds, so in floating point it meets the "
    "inequalities only roughly. The bounds are not affected. For a usable instance, assume a bound on those vectors."
)


@dataclass(frozen=True, eq=False)
class Instance:
    vectors: Array  # one row for each vector of the statement
    scalars: Array


def exact_point(formulation: GeneralFormulation, primal: Primal, unit: float, digits: int = 17) -> Point:
    """The same points in rationals. The core is a product of two factors, and so semidefinite however it is rounded."""
    arrays, order = formulation.arrays, formulation.rows.order
    factor = fmpq_mat(order, len(arrays.core))
    triangle = np.linalg.qr(primal.factor.T)[1].T / np.sqrt(unit)
    for k, row in zip(arrays.core.tolist(), triangle.tolist()):
        for l, entry in enumerate(row):
            factor[k, l] = decimal(entry, digits) if entry else 0
    gram, phi = factor * factor.transpose(), [decimal(x, digits) for x in primal.phi / unit]
    for (k, l), entry in zip(arrays.places, phi[formulation.rows.scalars :]):
        gram[k, l] = gram[l, k] = entry
    return Point(gram, {k: x for k, x in enumerate(phi[: formulation.rows.scalars]) if k != THETA}, fmpq(1))


def lifted(below: Reduced, digits: int = 17) -> Point:
    """The points behind a lower bound, exactly, and as points of the problem's own rows."""
    evidence, rows = below.evidence, below.evidence.formulation.rows
    if evidence.primal is None:  # the origin
        return Point.zero(rows.order)
    return inverted(
        below.steps, _on_equalities(rows, exact_point(evidence.formulation, evidence.primal, evidence.unit, digits))
    )


def _on_equalities(rows: Rows, point: Point) -> Point:
    """Floats meet them to rounding, and a change of that size meets them exactly. If none is found, there is none."""
    everything, equalities = set(range(rows.order)), [row for row in rows.singles if row.equal]
    terms = [{**row.entries(everything, both=True), **row.scalars} for row in equalities]
    keys = list(dict.fromkeys(key for each in terms for key in each))
    index, lengths = (
        {key: k for k, key in enumerate(keys)},
        [abs(nearest(point.gram[k, k])) ** 0.5 for k in range(rows.order)],
    )
    guess = [point.gram[key] if isinstance(key, tuple) else point.scalars[key] for key in keys]
    room = [lengths[key[0]] * lengths[key[1]] if isinstance(key, tuple) else 0.0 for key in keys]
    equations = [({index[key]: x for key, x in each.items()}, row.bound) for each, row in zip(terms, equalities)]
    values = solution_near(equations, guess, np.array([max(r, abs(nearest(x))) for r, x in zip(room, guess)]))
    for key, value in zip(keys, values or guess):
        if isinstance(key, tuple):
            point.gram[key] = point.gram[key[::-1]] = value
        else:
            point.scalars[key] = value
    return point


def worst_instance(solve: Solve, below: Reduced, simplify: bool = True) -> Instance:
    evidence, rows = below.evidence, solve.rows
    with one_thread(), np.errstate(all="ignore"):
        if len(below.steps) > 1 or evidence.primal is None:
            best = _in_floats(rows, lifted(below))
            bounded = solve.first.first_sizes().basis
            if len(bounded) and np.linalg.norm(best.factor, axis=1).max() > _TOO_LONG * bounded.max():
                warn(_ROUGH, AccuracyWarning)
        else:
            found = Primal(evidence.primal.factor / np.sqrt(evidence.unit), evidence.primal.phi / evidence.unit)
            best = _with_loose_vectors(evidence.formulation, found)
        if simplify and best.factor.shape[1] > 1:
            whole = GeneralFormulation(rows, solve.budget.memory, solve.runs)
            for primal in _candidates(whole, best, evidence.lower):
                best = _truncated(whole, primal, evidence.lower, best.factor.shape[1]) or best
                if best.factor.shape[1] == 1:
                    break
        return _instance(rows, best.factor, best.phi)


def instance_at(rows: Rows, point: Point) -> Instance:
    primal = _in_floats(rows, point)
    return _instance(rows, primal.factor, primal.phi)


def _in_floats(rows: Rows, point: Point) -> Primal:
    gram = np.array([[nearest(x) for x in row] for row in point.gram.tolist()]).reshape(rows.order, rows.order)
    lengths = np.sqrt(np.maximum(np.diag(gram), 1e-300))[:, None]
    values, axes = np.linalg.eigh(gram / lengths / lengths.T)
    factor = (lengths * axes * np.sqrt(np.abs(values)))[:, values > 1e-15][:, ::-1]
    phi = np.array([nearest(point.scalars.get(k, fmpq(0))) for k in range(rows.scalars)])
    return Primal(factor if factor.size else np.zeros((rows.order, 1)), phi)


def _instance(rows: Rows, factor: Array, phi: Array) -> Instance:
    def value(k: int) -> float:
        a, b = (floats([each[side] for each in rows.values[k].products], rows.order) @ factor for side in (0, 1))
        return float(np.sum(a * b) + floats([rows.values[k].scalars], rows.scalars)[0] @ phi)

    return Instance(floats(rows.vectors, rows.order) @ factor, np.array([value(k) for k in range(len(rows.values))]))


def _with_loose_vectors(formulation: GeneralFormulation, primal: Primal) -> Primal:
    """A factor of the whole basis, in which each loose vector has the products that it should, as far as it can."""
    arrays = formulation.arrays
    factor, lengths = (
        np.zeros((formulation.rows.order, primal.factor.shape[1])),
        np.linalg.norm(primal.factor, axis=1) + 1e-300,
    )
    factor[arrays.core], entries = primal.factor, arrays.loose_matrix(primal.phi)
    for k in formulation.rows.loose:
        used = np.isin(arrays.core, np.append(arrays.k[arrays.l == k], arrays.l[arrays.k == k]))
        factor[k] = np.linalg.lstsq(
            primal.factor[used] / lengths[used, None], entries[k, arrays.core[used]] / lengths[used], 1e-13
        )[0]
    return Primal(factor, primal.phi[: formulation.rows.scalars])


def _truncated(formulation: GeneralFormulation, primal: Primal, lower: float, under: int) -> Primal | None:
    """On the fewest leading axes that meet every row and attain the bound, to within the loss."""
    arrays, sizes = formulation.arrays, formulation.first_sizes()
    frame = formulation.frame(sizes)
    singles_room = np.minimum(frame.norms, np.where(arrays.bound != 0, np.abs(arrays.bound), np.inf))
    singles_room[arrays.measure] = abs(lower) or sizes.answer
    used = np.abs(np.vstack([arrays.left, arrays.right, arrays.a, arrays.b])).sum(axis=0) > 0
    factor = primal.factor * used[:, None]
    axes = np.linalg.svd(
        factor / np.maximum(sizes.basis, np.linalg.norm(factor, axis=1))[:, None], full_matrices=False
    )[2]
    for rank in range(1, min(under, len(axes) + 1)):
        point = Primal(factor @ axes[:rank].T, np.where(np.arange(arrays.width) == THETA, lower, primal.phi))
        singles = arrays.single_values(point) - arrays.bound
        singles = np.where(arrays.equal, np.abs(singles), singles) / singles_room
        sizes_there = arrays.pair_values(
            Primal(np.linalg.norm(point.factor, axis=1, keepdims=True), np.abs(point.phi)), sizes=True
        )
        pairs = (arrays.pair_values(point) - arrays.pair_bound[:, None]) / (
            np.minimum(frame.pair_norms, sizes_there + 1e-3 * frame.pair_norms)
        )
        if singles.max(initial=0) <= _LOSS and pairs[formulation.pairs].max(initial=0) <= _LOSS:
            return point
    return None


def _candidates(formulation: GeneralFormulation, found: Primal, lower: float) -> Iterator[Primal]:
    """A solver's answer is a mixture of all the worst cases. A price on each direction, the higher the less it is
    used, moves it to one of low rank."""
    yield found
    yield from formulation.examples()[1][1:]
    sizes, budget = formulation.first_sizes(), Budget.of(_SECONDS)
    if 0 < abs(lower) < 1e-3 * sizes.answer:  # the runs misjudged the units
        sizes = Sizes(np.linalg.norm(found.factor, axis=1) + 1e-150, np.abs(found.phi) + 1e-300, abs(lower))
    sizes = replace(sizes, answer=abs(lower) or sizes.answer)
    for price in _PRICES:
        primal = found
        for round in range(_ROUNDS):
            factor = primal.factor / np.maximum(sizes.basis, np.linalg.norm(primal.factor, axis=1))[:, None]
            values, axes = np.linalg.eigh(factor @ factor.T)
            weights = axes / (np.abs(values) / values[-1] + 10.0 ** -(1 + round / 2)) @ axes.T
            make = partial(_priced, formulation, sizes, price * weights / np.vdot(weights, factor @ factor.T))
            path = PairPath(make, formulation.rows_of(formulation.first_pairs()), budget.memory)
            follow(path, Converge(1e-11), budget)
            if not path.error < 1e-7:
                break
            yield (primal := path.primal())


def _priced(formulation: GeneralFormulation, sizes: Sizes, prices: Array, i: Indices, j: Indices) -> GeneralView:
    view = formulation.view(sizes, formulation.pairs, i, j)
    view.program = view.program.plus([-prices])
    return view
