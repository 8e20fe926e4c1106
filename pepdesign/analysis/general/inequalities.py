"""The inequalities of each class, as rows. The verifier has its own copy, on purpose.

A function is measured from its reference sample (x_r, g_r, f_r). With Δx = x − x_r, u = g − g_r − μΔx and
p = Δx − u/(L − μ), its value is f_r + ⟨g_r, Δx⟩ + μ‖Δx‖²/2 + ‖u‖²/(2(L − μ)) + φ, and the pair (i, j) is

    φ_j − φ_i + ⟨u_j, p_i − p_j⟩ ≤ 0.

The pairs of a set or an operator are single products too.
"""

from dataclasses import replace
from fractions import Fraction
from itertools import combinations, product

import numpy as np
from flint import fmpq

from ...model.problem.naming import sample_labels
from ...model.problem.statement import Form, OracleData, Statement
from ...support.rationals import Sparse, linear, to_fmpq
from .basis import Basis
from .rows import THETA, Block, Family, Products, Row, Rows


class _Builder:
    def __init__(self, statement: Statement, basis: Basis):
        self.statement, self.basis = statement, basis
        self.families: list[Family] = []
        self.left: list[Sparse] = []
        self.right: list[Sparse] = []
        self.phi: list[int | None] = []
        self.singles: list[Row] = []
        self.blocks: list[Block] = []
        self.order = basis.order
        # Scalar k of the statement has the column k + 1: for itself, or for its φ.
        self.values = [Row([], {k + 1: fmpq(1)}) for k in range(len(statement.scalars))]

    def family(
        self,
        oracle: OracleData,
        condition: str,
        left: list[Sparse],
        right: list[Sparse],
        phi: list[int | None] | None = None,
        bound: fmpq | int = 0,
    ) -> None:
        """Without `phi`, its rows are products of differences."""
        labels, start = sample_labels(self.statement, oracle), len(self.left)
        self.families.append(
            Family(oracle.name, condition, labels, start, start + oracle.reference, phi is None, fmpq(bound))
        )
        self.left += left
        self.right += right
        self.phi += phi or [None] * len(left)

    def moves(self, oracle: OracleData) -> tuple[list[Sparse], list[Sparse]]:
        reference, move = oracle.samples[oracle.reference], self.basis.move
        return [move(s.x, reference.x) for s in oracle.samples], [move(s.g, reference.g) for s in oracle.samples]

    def function(self, oracle: OracleData, known: dict[str, fmpq]) -> None:
        (dx, dg), mu, reference = self.moves(oracle), known["mu"], oracle.samples[oracle.reference]
        inverse = 1 / (known["L"] - mu) if "L" in known else fmpq(0)
        u = [linear((1, g), (-mu, x)) for x, g in zip(dx, dg)]
        p = [linear((1, x), (-inverse, slope)) for x, slope in zip(dx, u)] if inverse else dx
        phi = [
            None if sample.value in (None, reference.value) else (sample.value or 0) + 1 for sample in oracle.samples
        ]
        self.family(oracle, "curvature", u, p, phi)
        asked = [s for s in oracle.samples if not s.only_value and s.g not in (self.statement.vectors[s.x].terms or {})]
        self.families[-1] = replace(self.families[-1], explicit=not inverse and 2 * len(asked) > len(oracle.samples))
        for column, x, slope in zip(phi, dx, u):
            if column is not None and reference.value is not None:
                tangent = linear((1, self.basis.lines[reference.g]), (mu / 2, x))
                products = [(tangent, x), (linear((inverse / 2, slope)), slope)]
                self.values[column - 1] = Row(products, {column: fmpq(1), reference.value + 1: fmpq(1)})
        for sample, label in zip(oracle.samples, sample_labels(self.statement, oracle)):
            square = Form({(sample.g, sample.g): Fraction(1)})
            if "lipschitz" in known and self.basis.lines[sample.g]:
                self.single(
                    square.plus(Form(constant=-(oracle.constants["lipschitz"] ** 2))),
                    ("inequality", oracle.name, "lipschitz", label),
                )
            if oracle.infimum is not None and sample.value is not None:
                above = Form(scalars={oracle.infimum: Fraction(1), sample.value: Fraction(-1)})
                drop = 1 / (2 * oracle.constants["L"]) if "L" in known else 0
                self.single(above.plus(square, drop), ("inequality", oracle.name, "infimum", label))

    def set(self, oracle: OracleData, known: dict[str, fmpq]) -> None:
        dx = self.moves(oracle)[0]
        self.family(oracle, "normal", [self.basis.lines[s.g] for s in oracle.samples], dx, [None] * len(dx))
        if "diameter" in known:
            self.family(oracle, "diameter", [linear((-1, x)) for x in dx], dx, bound=known["diameter"] ** 2)

    def operator(self, oracle: OracleData, known: dict[str, fmpq]) -> None:
        dx, dg = self.moves(oracle)

        def each(of_x: fmpq | int, of_g: fmpq | int) -> list[Sparse]:
            return [linear((of_g, g), (of_x, x)) for x, g in zip(dx, dg)]

        if "monotone" in known:  # μ‖Δx‖² − ⟨Δg, Δx⟩
            self.family(oracle, "monotone", each(-known["monotone"], 1), dx)
        if "cocoercive" in known:  # β‖Δg‖² − ⟨Δx, Δg⟩
            self.family(oracle, "cocoercive", each(1, -known["cocoercive"]), dg)
        if "lipschitz" in known:  # ‖Δg‖² − L²‖Δx‖²
            self.family(oracle, "lipschitz", each(known["lipschitz"], -1), each(known["lipschitz"], 1))

    def quadratic(self, oracle: OracleData, known: dict[str, fmpq]) -> None:
        """The trapezoid rule gives each value, and the Hessian is symmetric."""
        lines, reference, half = self.basis.lines, oracle.samples[oracle.reference], fmpq(1, 2)
        for sample, x in zip(oracle.samples, self.moves(oracle)[0]):
            if sample.value is not None and reference.value is not None and sample.value != reference.value:
                mean = linear((half, lines[sample.g]), (half, lines[reference.g]))
                self.values[sample.value] = Row([(mean, x)], {reference.value + 1: fmpq(1)})
        for (i, (x, g)), (j, (y, h)) in combinations(enumerate(self.spectrum(oracle)), 2):
            self.identity(oracle, i, j, (linear((half, g)), y), (linear((-half, h)), x))

    def matrix(self, oracle: OracleData, known: dict[str, fmpq]) -> None:
        mine = self.spectrum(oracle)
        for other in (each for each in self.statement.oracles if each.name == oracle.transpose_of):
            for (i, (x, g)), (j, (y, h)) in product(enumerate(mine), enumerate(self.probed(other))):
                self.identity(oracle, i, j, (g, y), (linear((-1, x)), h))

    def identity(self, oracle: OracleData, i: int, j: int, *products: tuple[Sparse, Sparse]) -> None:
        key = ("symmetry", oracle.name, str(i), str(j))
        self.singles.append(Row([(a, b) for a, b in products if a and b], {}, equal=True, key=key))

    def probed(self, oracle: OracleData) -> list[tuple[Sparse, Sparse]]:
        return [self.basis.probed(oracle, weights) for weights in self.basis.probes[oracle.name].values()]

    def spectrum(self, oracle: OracleData) -> list[tuple[Sparse, Sparse]]:
        """The symmetric part of ⟨Δg_i − μΔx_i, LΔx_j − Δg_j⟩ is semidefinite. Returns the moves that it is about."""
        moves, (mu, L) = self.probed(oracle), map(to_fmpq, oracle.spectrum)
        a = [linear((fmpq(-1, 2), g), (mu / 2, x)) for x, g in moves]
        b = [linear((L, x), (-1, g)) for x, g in moves]
        entries = [[Row([(a[i], b[j]), (a[j], b[i])], {}) for j in range(i + 1)] for i in range(len(moves))]
        self.block(f"{oracle.name}.spectrum", entries, oracle.name)
        return moves

    def block(self, name: str, entries: list[list[Row]], oracle: str | None = None) -> None:
        """`entries` is the lower triangle of minus the matrix."""
        columns = range(self.order, self.order + len(entries))
        self.order, roots = columns.stop, [{k: fmpq(1)} for k in columns]
        self.blocks += [Block(name, columns, oracle, self.basis.probes.get(oracle or "", {}))] * bool(entries)
        for i, row in enumerate(entries):
            for j, entry in enumerate(row):
                products = [(roots[i], roots[j]), *((a, b) for a, b in entry.products if a and b)]
                self.singles.append(replace(entry, products=products, equal=True, key=("entry", name, str(i), str(j))))

    def row(self, form: Form, key: tuple[str, ...], equal: bool = False) -> Row:
        """form ≤ 0. Products with the same second vector are added up, so that opposite terms cancel exactly."""
        lines, terms = self.basis.lines, dict[int, tuple[Sparse, list[tuple[fmpq, Sparse]]]]()
        weighted = [(to_fmpq(weight), lines[i], lines[j]) for (i, j), weight in form.products.items()]
        weighted += [(to_fmpq(weight), a, b) for k, weight in form.scalars.items() for a, b in self.values[k].products]
        for weight, a, b in weighted:
            terms.setdefault(id(b), (b, []))[1].append((weight, a))
        products: Products = [(a, b) for b, parts in terms.values() if b and (a := linear(*parts))]
        scalars = linear(*((to_fmpq(weight), self.values[k].scalars) for k, weight in form.scalars.items()))
        return Row(products, scalars, -to_fmpq(form.constant), equal, key)

    def single(self, form: Form, key: tuple[str, ...], equal: bool = False) -> None:
        row = self.row(form, key, equal)
        if row.products or row.scalars or row.bound < 0 or (equal and row.bound):
            self.singles.append(row)

    def pairs(self) -> np.ndarray:
        """Without those that say nothing, such as that of two subgradients at one point."""
        mask = np.zeros((len(self.left),) * 2, dtype=bool)
        for family in self.families:
            left, right = (_same(side[family.span]) for side in (self.left, self.right))
            phi = np.array([-1 if column is None else column for column in self.phi[family.span]])
            if family.differences:
                mask[family.span, family.span] = np.triu(~left & ~right)
            else:
                flat = np.array([not vector for vector in self.left[family.span]])
                mask[family.span, family.span] = (phi[:, None] != phi) | ~(right | flat)
        return mask


def _same(vectors: list[Sparse]) -> np.ndarray:
    """Which of the vectors equal which."""
    seen: dict[tuple[int, ...], list[int]] = {}
    first = []
    for k, vector in enumerate(vectors):
        alike = seen.setdefault(tuple(sorted(vector)), [])
        first.append(next((other for other in alike if vectors[other] == vector), k))
        alike.append(k)
    return np.equal.outer(first, first)


def rows_of(statement: Statement, basis: Basis) -> Rows:
    builder = _Builder(statement, basis)
    for oracle in statement.oracles:
        if oracle.samples:
            getattr(builder, oracle.kind)(oracle, {name: to_fmpq(value) for name, value in oracle.constants.items()})
    for condition in statement.assumptions:
        builder.single(condition.form, ("assumption", str(condition.name)), condition.equal)
    for each in statement.matrices:
        builder.block(each.name, [[builder.row(Form().plus(form, -1), ()) for form in row] for row in each.rows])
    for k, measure in enumerate(statement.measures, 1):
        row = builder.row(Form().plus(measure, -1), ("measure", str(k)))
        builder.singles.append(replace(row, scalars=row.scalars | {THETA: fmpq(1)}))
    count = len(statement.scalars) + 2  # with θ, and the unit of `Rows.homogeneous`
    phi = np.array([count if column is None else column for column in builder.phi], dtype=np.intp)
    core = np.ones(builder.order, dtype=bool)
    parts = builder.families, builder.left, builder.right, phi, builder.pairs(), builder.singles
    return Rows(core, count, *parts, basis.lines, builder.values, builder.blocks)


def plainly_loose(rows: Rows) -> list[int]:
    """Columns whose products with each other stand in no row: x⋆, a linear term that two functions trade, a normal."""
    loose = set(range(rows.order))
    for family in rows.families:
        if rows.pairs[family.span].any():
            loose.difference_update(*rows.right[family.span])
    for row in rows.singles:
        loose.difference_update(*row.entries(loose, both=True))
    return sorted(loose)
