"""A worst instance: coordinates for every vector, in as few dimensions as can be found."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from flint import arb_mat, fmpq

from ...model.problem.statement import Form, Statement
from ...solvers.threads import one_thread
from ...support.arithmetic import Array, Indices
from ...support.balls import height, root_of, to_floats
from ...support.budget import Budget
from ...support.errors import AccuracyWarning, warn
from ...support.precision import precision
from ...support.rationals import floats, matrix, nearest
from ..engine.formulation import Primal, Sizes
from ..engine.loop import Converge, follow
from ..engine.path import PairPath
from .findings import Reduced
from .formulation import GeneralFormulation
from .program import GeneralView
from .rows import THETA, Point, Rows
from .solve import Solve

_LOSS = 1e-6  # what a simpler instance may give up of the lower bound, and break of each row's own size
_PRICES = (1e-5, 1e-3)  # of a dimension, relative to the answer. The loss is about the square
_ROUNDS = 4
_SECONDS = 60
_TOO_LONG = 1e5  # times the longest bounded vector: rounding in such a square is then past the loss
_VISIBLE = 1e-5  # a relative error that a user would notice
_ROUGH = (
    "The worst instance has very long vectors, in directions that nothing bounds, so in floating point it meets the "
    "inequalities only roughly. The bounds are not affected. For a usable instance, assume a bound on those vectors."
)


@dataclass(frozen=True, eq=False)
class Instance:
    vectors: Array  # one row for each vector of the statement
    scalars: Array


def worst_instance(solve: Solve, below: Reduced, simplify: bool = True) -> Instance:
    evidence, rows, exact = below.evidence, solve.problem.rows, None
    with one_thread(), np.errstate(all="ignore"):
        if len(below.steps) > 1 or evidence.primal is None or below.is_exact_below:
            best = _in_floats(rows, exact := below.lifted())
        else:
            found = Primal(evidence.primal.factor / np.sqrt(evidence.unit), evidence.primal.phi / evidence.unit)
            best = _with_loose_vectors(evidence.formulation, found)
        is_long = exact is not None and _has_long_vectors(solve, best)
        if simplify and best.factor.shape[1] > 1 and not is_long:
            whole, lower = solve.problem.whole, float(below.lower)
            for primal in _candidates(whole, best, lower):
                if (simpler := _truncated(whole, primal, lower, best.factor.shape[1])) is not None:
                    best, exact = simpler, None
                if best.factor.shape[1] == 1:
                    break
        if exact is None:
            return _instance(rows, best.factor, best.phi)
        instance = instance_at(rows, exact)
        if is_long and not _is_faithful(instance, solve.statement, float(below.lower)):
            warn(_ROUGH, AccuracyWarning)
        return instance


def _has_long_vectors(solve: Solve, primal: Primal) -> bool:
    usual = max(solve.problem.whole.first_sizes().basis, default=1.0)
    return bool(np.linalg.norm(primal.factor, axis=1).max(initial=0) > _TOO_LONG * usual)


def instance_at(rows: Rows, point: Point) -> Instance:
    """Each vector and each scalar is rounded by itself, so a short one stays right beside long ones."""
    with precision(bits := 256 + 2 * min(height(point.gram), 2000)):
        vectors = to_floats(arb_mat(matrix(rows.vectors, rows.order)) * root_of(point.gram, bits))
    vectors = vectors[:, vectors.any(axis=0)] if vectors.any() else np.zeros((len(vectors), 1))
    return Instance(vectors, np.array([*map(nearest, rows.values_at(rows.values, point))]))


def _is_faithful(instance: Instance, statement: Statement, lower: float) -> bool:
    """Whether the measures and the assumptions come out right when a user works them out from the vectors."""
    vectors = list(instance.vectors)
    for k, line in enumerate(statement.vectors):
        if line.terms and len(line.terms) > 1:
            vectors[k] = sum(float(weight) * instance.vectors[j] for j, weight in line.terms.items())

    def value(form: Form) -> float:
        products = sum(float(weight) * vectors[i] @ vectors[j] for (i, j), weight in form.products.items())
        return products + sum(float(c) * instance.scalars[k] for k, c in form.scalars.items()) + float(form.constant)

    scale = max(abs(lower), *(abs(float(each.form.constant)) for each in statement.assumptions), 0)
    is_met = all(value(each.form) <= _VISIBLE * scale for each in statement.assumptions)
    return is_met and abs(min(map(value, statement.measures)) - lower) <= _VISIBLE * abs(lower)


def _in_floats(rows: Rows, point: Point) -> Primal:
    gram = np.array([[nearest(x) for x in row] for row in point.gram.tolist()]).reshape(rows.order, rows.order)
    lengths = np.sqrt(np.maximum(np.diag(gram), 1e-300))[:, None]
    values, axes = np.linalg.eigh(gram / lengths / lengths.T)
    factor = (lengths * axes * np.sqrt(np.abs(values)))[:, values > 1e-15][:, ::-1]
    phi = np.array([nearest(point.scalars.get(k, fmpq(0))) for k in range(rows.scalars)])
    return Primal(factor if factor.size else np.zeros((rows.order, 1)), phi)


def _instance(rows: Rows, factor: Array, phi: Array) -> Instance:
    products, count = [each for row in rows.values for each in row.products], len(rows.values)
    a, b = (floats([each[side] for each in products], rows.order) @ factor for side in (0, 1))
    owners = np.repeat(np.arange(count), [len(row.products) for row in rows.values])
    scalars = floats([row.scalars for row in rows.values], rows.scalars) @ phi
    return Instance(floats(rows.vectors, rows.order) @ factor, scalars + np.bincount(owners, np.vecdot(a, b), count))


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
