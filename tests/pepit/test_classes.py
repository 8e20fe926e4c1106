"""Each of PEPit's classes, against its own constraints and its own solver."""

import inspect
import math

import numpy as np
import pytest
from PEPit import PEP, Expression, Function, Point, functions, operators

from pepdesign import worst_case
from pepdesign.model.problem.problem import statement_in
from pepdesign.pepit.translation import Translation
from pepdesign.proof.general.document import document_of
from pepdesign.proof.verify import classes
from pepdesign.proof.verify.problem import Problem

CONSTANTS = {"mu": 0.3, "L": 1.7, "M": 2.5, "D": 1.3, "R": 0.9, "beta": 0.4, "rho": 0.2}
EVERY = [
    kind
    for module in (functions, operators)
    for kind in vars(module).values()
    if inspect.isclass(kind) and issubclass(kind, Function)
]


def declared(pep, kind):
    wanted = inspect.signature(kind).parameters
    constants = {name: value for name, value in CONSTANTS.items() if name in wanted}
    if "partition" in wanted:
        constants = {"partition": pep.declare_block_partition(2), "L": [1.7, 0.6]}
    return pep.declare_function(kind, **constants)


def our_values(translation, vectors, rng):
    """Of every inequality and matrix that a proof may cite, with PEPit's leaves set to match."""
    statement = statement_in(translation.problem)
    read, names = Problem(document_of(statement)), [line.name for line in statement.vectors]
    unknown = {names[k]: vectors[leaf] for leaf, k in translation.symbols._leaves.items()}
    scalars = {name: rng.normal() for name in statement.scalars}

    def vector(name):
        return sum((float(c) * unknown[key] for key, c in read.vectors[name].items()), np.zeros(3))

    def value(form):
        products = sum(float(c) * vector(a) @ vector(b) for a, b, c in form.products)
        return products + sum(float(c) * scalars[name] for name, c in form.scalars) + float(form.constant)

    for leaf in translation.expressions:
        ours = translation.symbols.values.get(id(leaf))
        terms = {} if ours is None else ours._form.scalars
        leaf._value = sum(float(c) * scalars[statement.scalars[k]] for k, c in terms.items())
    found, matrices = [value(form) for form, _ in read.assumptions.values()], list(read.matrices.values())
    for oracle in read.oracles.values():
        matrices += [classes.spectrum(oracle, *oracle.samples.values())] if classes.has_spectrum(oracle) else []
        for condition, (first, *second) in classes.conditions(oracle).items():
            pairs = (
                [(i, j) for i in first.values() for j in second[0].values() if i is not j]
                if second
                else [(i,) for i in first.values()]
            )
            found += [value(classes.inequality(oracle, condition, *pair)) for pair in pairs]
    return found, [value(form) for rows in matrices for row in rows for form in row]


def same_values(first, second):
    return all(abs(x) < 1e-12 or np.isclose(x, second, rtol=1e-9).any() for x in first)


@pytest.mark.parametrize("kind", EVERY, ids=lambda kind: kind.__name__)
def test_on_random_data(kind):
    pep, rng = PEP(), np.random.default_rng(0)
    f = declared(pep, kind)
    for each in [f] * (2 if "OperatorExpensive" in kind.__name__ else 3) + [getattr(f, "T", None)] * 2:
        if each is not None:
            each.add_point((Point(), Point(), Expression()))
    pep.set_performance_metric(sum((g**2 for _, g, _ in f.list_of_points), Expression()))
    translation = Translation(pep)
    vectors = {leaf: rng.normal(size=3) for leaf in translation.points}
    ours, our_entries = our_values(translation, vectors, rng)
    for leaf in translation.points:
        leaf._value = vectors[leaf] if leaf in translation.symbols._leaves else np.zeros(3)
    if not (f.list_of_class_constraints or f.list_of_class_psd):
        f.set_class_constraints()
    constraints = f.list_of_class_constraints + [c for each in translation.partitions for c in each.list_of_constraints]
    theirs = [constraint.eval() for constraint in constraints]
    entries = [x for each in f.list_of_class_psd for x in ((each.eval() + each.eval().T) / 2).ravel()]
    assert theirs or entries
    assert same_values(entries, our_entries)
    assert same_values(our_entries, entries)
    if ("Linear" in kind.__name__ and kind is not operators.LinearOperator) or "QuadraticFunction" in kind.__name__:
        return  # their equalities are other combinations of the same ones: the solves below compare them
    signs = np.abs if kind is operators.LinearOperator else np.asarray
    assert same_values(signs(theirs), signs(ours))
    assert same_values(signs(ours), signs(theirs))


VALUED = [kind for kind in EVERY if "Function" in kind.__name__ and kind is not functions.RsiEbFunction]


def two_steps(kind):
    pep = PEP()
    f = declared(pep, kind)
    if "LinearOperator" in kind.__name__:
        x = start = pep.set_initial_point()
        for step in (0.3, 0.8):
            x = x - step * (f.T.gradient(f.gradient(x)) if kind is operators.LinearOperator else f.gradient(x))
        pep.set_initial_condition(start**2 <= 1)
        pep.set_performance_metric((x - start / 2) ** 2)
        return pep, f
    star, start = f.stationary_point(), pep.set_initial_point()
    g, h = Point(), Point()
    f.add_point((x := start - 0.3 * g, g, Expression()))
    f.add_point((y := x + 0.2 * (x - start) - 0.4 * h, h, value := Expression()))
    pep.set_initial_condition((start - star) ** 2 + g**2 / 7 + h**2 / 5 <= 1)
    pep.set_performance_metric((y - star) ** 2 + g * h + (value - f(star) if kind in VALUED else 0))
    return pep, f


SOLVED = [kind for kind in EVERY if "Expensive" not in kind.__name__]


@pytest.mark.parametrize("kind", SOLVED, ids=lambda kind: kind.__name__)
def test_the_answer_is_that_of_pepit(kind):
    result = worst_case(two_steps(kind)[0])
    assert result.tight
    assert result.upper == pytest.approx(two_steps(kind)[0].solve(verbose=0, solver="CLARABEL"), rel=2e-5)


@pytest.mark.parametrize(
    "kind", [kind for kind in SOLVED if "Block" not in kind.__name__], ids=lambda kind: kind.__name__
)
def test_the_values_and_duals_pass_the_checks_of_pepit(kind, installed):
    pep, f = two_steps(kind)
    upper = pep.solve(verbose=0)
    assert pep.list_of_performance_metrics[0].eval() == pytest.approx(upper, rel=1e-5)
    assert pep.check_feasibility(pep.objective.eval(), verbose=0) == pytest.approx(upper, rel=1e-9)
    constraints = pep._list_of_prepared_constraints
    assert max(abs(c.eval()) if c.equality_or_inequality == "equality" else c.eval() for c in constraints) < 1e-6
    total = pep.objective
    for constraint in constraints:
        assert constraint.eval_dual() >= 0 or constraint.equality_or_inequality == "equality"
        total = total - constraint.eval_dual() * constraint.expression
    assert all(abs(c) < 1e-9 for key, c in total.decomposition_dict.items() if isinstance(key, Expression))
    for matrix in (pep.residual, *(each.eval_dual() for each in f.list_of_class_psd)):
        assert np.linalg.eigvalsh(matrix)[0] > -1e-9
    assert all(math.isfinite(table.to_numpy().sum()) for table in f.get_class_constraints_duals().values())
