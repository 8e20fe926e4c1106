"""A worst instance: coordinates for every vector, in as few dimensions as can be found."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from flint import fmpq, fmpq_mat

from ...solvers.threads import one_thread
from ...support.arithmetic import Array, Indices
from ...support.budget import Budget
from ...support.rationals import decimal, floats, nearest
from ..engine.central_path import Path
from ..engine.formulation import Primal, Sizes
from .formulation import GeneralFormulation
from .program import Scaled
from .rows import THETA, Point, Rows
from .solve import Reduced

_LOSS = 1e-6  # what a simpler instance may give up of the lower bound, and break of each row's own size
_PRICES = (1e-3, 1e-5)  # of a dimension, relative to the answer: high enough to act, or low enough to cost nothing
_ROUNDS = 4
_SECONDS = 60


@dataclass(frozen=True, eq=False)
class Instance:
    vectors: Array  # one row for each vector of the statement
    scalars: Array


def exact_point(formulation: GeneralFormulation, primal: Primal, unit: float, digits: int = 17) -> Point:
    """The same points in rationals. The core is a product of two factors, and so semidefinite however it is rounded."""
    arrays, order = formulation.arrays, formulation.rows.order
    factor = fmpq_mat(order, len(arrays.core))
    triangle = np.linalg.qr(primal.factor.T, mode="r").T / np.sqrt(unit)
    for k, row in zip(arrays.core.tolist(), triangle.tolist()):
        for l, entry in enumerate(row):
            factor[k, l] = decimal(entry, digits) if entry else 0
    gram, phi = factor * factor.transpose(), [decimal(x, digits) for x in primal.phi / unit]
    for (k, l), entry in zip(arrays.places, phi[formulation.rows.scalars :]):
        gram[k, l] = gram[l, k] = entry
    return Point(gram, {k: x for k, x in enumerate(phi[: formulation.rows.scalars]) if k != THETA}, fmpq(1))


def worst_instance(rows: Rows, below: Reduced, dimensions: bool = True) -> Instance:
    """`rows` are the problem's own."""
    evidence, formulation = below.evidence, below.evidence.formulation
    if evidence.primal is None:  # the origin
        return _instance(rows, np.zeros((rows.order, 1)), np.zeros(rows.scalars))
    found = Primal(evidence.primal.factor / np.sqrt(evidence.unit), evidence.primal.phi / evidence.unit)
    with one_thread(), np.errstate(all="ignore"):
        if len(below.steps) > 1:
            point = exact_point(formulation, found, 1.0)
            for step in reversed(below.steps):
                point = step.undone(point)
            return instance_at(rows, point)
        candidates = _candidates(formulation, found, evidence.lower) if dimensions else iter([found])
        best = _with_loose_vectors(formulation, found)
        for primal in candidates:
            best = _truncated(formulation, primal, evidence.lower, best.factor.shape[1]) or best
            if best.factor.shape[1] <= 1:
                break
        return _instance(rows, best.factor, best.phi[: rows.scalars])


def instance_at(rows: Rows, point: Point) -> Instance:
    gram = np.array([[nearest(x) for x in row] for row in point.gram.tolist()])
    lengths = np.sqrt(np.maximum(np.diag(gram), 1e-300))[:, None]
    values, axes = np.linalg.eigh(gram / lengths / lengths.T)
    factor = (lengths * axes * np.sqrt(np.abs(values)))[:, values > 1e-15][:, ::-1]
    return _instance(rows, factor, np.array([nearest(point.scalars.get(k, fmpq(0))) for k in range(rows.scalars)]))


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
    phi = np.append(primal.phi[: formulation.rows.scalars], np.sum(factor[arrays.k] * factor[arrays.l], axis=1))
    return Primal(factor, phi)


def _truncated(formulation: GeneralFormulation, primal: Primal, lower: float, under: int) -> Primal | None:
    """On the fewest leading axes that meet every row and attain the bound, to within the loss."""
    arrays, sizes = formulation.arrays, formulation.first_sizes()
    frame = formulation.frame(sizes.grown_to(primal, lower))
    axes = np.linalg.svd(primal.factor / frame.basis[:, None], full_matrices=False)[2]
    for rank in range(1, min(under, len(axes) + 1)):
        whole = _with_loose_vectors(formulation, Primal(primal.factor @ axes[:rank].T, primal.phi))
        point = Primal(whole.factor[arrays.core], np.where(np.arange(arrays.width) == THETA, lower, whole.phi))
        singles = arrays.single_values(point) - arrays.bound
        allowed = _LOSS * np.where(
            arrays.measure,
            abs(lower) or sizes.answer,
            np.minimum(frame.norms, np.where(arrays.bound != 0, np.abs(arrays.bound), np.inf)),
        )
        pairs = (arrays.pair_values(point) - arrays.pair_bound[:, None]) / frame.pair_norms
        if (np.where(arrays.equal, np.abs(singles), singles) <= allowed).all() and (
            pairs[formulation.pairs] <= _LOSS / 10
        ).all():
            return whole
    return None


def _candidates(formulation: GeneralFormulation, found: Primal, lower: float) -> Iterator[Primal]:
    """A solver's answer is a mixture of all the worst cases. A price on each direction, the higher the less it is
    used, moves it to one of low rank."""
    yield found
    yield from formulation.examples()[1][1:]
    sizes, budget = formulation.first_sizes().grown_to(found, lower), Budget.of(_SECONDS)
    for price in _PRICES:
        primal = found
        for round in range(_ROUNDS):
            factor = primal.factor / sizes.basis[:, None]
            values, axes = np.linalg.eigh(factor @ factor.T)
            weights = axes / (np.abs(values) / values[-1] + 10.0 ** -(1 + round / 2)) @ axes.T
            make = partial(_priced, formulation, sizes, price * weights / np.vdot(weights, factor @ factor.T))
            path = Path(make, formulation.rows_of(formulation.first_pairs()))
            path.converge(1e-11, budget)
            if not path.error < 1e-7:
                break
            yield (primal := path.primal())


def _priced(formulation: GeneralFormulation, sizes: Sizes, prices: Array, i: Indices, j: Indices) -> Scaled:
    scaled = formulation.scaled(sizes, formulation.pairs, i, j)
    scaled.program = replace(scaled.program, C=-prices)
    return scaled
