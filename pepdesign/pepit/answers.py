"""Leave in PEPit's objects what its own solve would: the values at once, and what is slow when it is first read."""

from typing import Any
from weakref import WeakSet

import numpy as np

from ..analysis.general.instance import worst_instance
from ..analysis.problem_result import ProblemWorstCase, at_instance, solve_in
from ..support.arithmetic import Array
from ..support.errors import AccuracyWarning, warn
from . import constraints
from .duals import Duals, value_constraints
from .translation import Translation

_OF_FUNCTIONS = ("list_of_class_constraints", "list_of_class_psd", "tables_of_constraints")
_OF_PROBLEMS = (
    "residual", "_list_of_prepared_constraints", "_list_of_prepared_psd", "_list_of_constraints_sent_to_wrapper",
    "_list_of_psd_sent_to_wrapper",
)  # fmt: skip
_PROVES = 1e-6  # of the sizes of its terms: how far from semidefinite the residual may be
_waiting: "WeakSet[Answer]" = WeakSet()


def on_demand(self: Any, name: str) -> Any:
    """The `__getattr__` of PEPit's problems and functions."""
    if name in _OF_FUNCTIONS + _OF_PROBLEMS and (answer := vars(self).get("_answer")) is not None:
        answer.complete()
        answer.check_duals()
    return object.__getattribute__(self, name)


def complete_all() -> None:
    for answer in list(_waiting):
        answer.complete()


def _forget_answer(owner: Any) -> None:
    if (answer := vars(owner).pop("_answer", None)) is not None:
        _waiting.discard(answer)


def prepare(translation: Translation) -> list[Any]:
    """Build every constraint, and list them as PEPit does before it solves. Returns those of the metrics."""
    pep = translation.pep
    for owner in (pep, *translation.leaves):
        _forget_answer(owner)
    for function in translation.leaves:
        constraints.build(function)
    pep.objective = translation.pepit.Expression() if pep.objective is None else pep.objective
    metrics = [pep.objective <= metric for metric in pep.list_of_performance_metrics]
    for k, metric in enumerate(metrics):
        metric.name, metric.activated = f"Performance metric {k + 1}", k in translation.metrics
    every = [*metrics, *translation.own]
    every += [each for f in translation.leaves for each in (*f.list_of_class_constraints, *f.list_of_class_psd)]
    every = list({id(each): each for each in every}.values())
    own = set(map(id, translation.own))
    pep._prepared_by_pepdesign = [each for each in every if id(each) not in own]
    pep._list_of_prepared_psd = [each for each in every if hasattr(each, "matrix_of_expressions")]
    pep._list_of_prepared_constraints = [each for each in every if hasattr(each, "expression")]
    pep._list_of_psd_sent_to_wrapper = [each for each in pep._list_of_prepared_psd if each.activated]
    pep._list_of_constraints_sent_to_wrapper = [each for each in pep._list_of_prepared_constraints if each.activated]
    pep.residual = None
    return metrics


class Answer:
    def __init__(self, translation: Translation, result: ProblemWorstCase):
        self.translation, self.result, self.duals = translation, result, Duals(translation, result)

    def store(self, low_rank: bool) -> None:
        translation, pep = self.translation, self.translation.pep
        _forget_answer(pep)
        pep.objective = translation.pepit.Expression() if pep.objective is None else pep.objective
        self._store_values(low_rank)
        for constraint in translation.own:
            self.duals.set_for_assumption(constraint)
        if any(map(constraints.are_built, translation.leaves)):  # then the user may hold some of them already
            self.complete()
            self.check_duals()
            return
        for owner, names in [(pep, _OF_PROBLEMS), *((function, _OF_FUNCTIONS) for function in translation.leaves)]:
            owner._answer = self
            for name in names:
                vars(owner).pop(name, None)
        _waiting.add(self)

    def _store_values(self, low_rank: bool) -> None:
        translation, result, pep = self.translation, self.result, self.translation.pep
        below = solve_in(result).below
        if below is None or below.lower == -np.inf:
            return  # then eval() says that there are no values, and the bracket has warned
        result = at_instance(result, worst_instance(solve_in(result), below, simplify=low_rank))
        points = np.array([result.evaluate(translation.symbols.vector(leaf)) for leaf in translation.points])
        count, values = len(points), translation.symbols.values
        triangle = np.linalg.qr(points.T)[1] if count else np.zeros((0, 0))
        triangle = np.pad(triangle, ((0, count - len(triangle)), (0, 0)))
        for leaf, column in zip(translation.points, triangle.T):
            leaf._value = column.copy()
        for leaf in translation.expressions:
            leaf._value = result.evaluate(values[id(leaf)]) if id(leaf) in values else 0.0
        pep.objective._value = float(result.lower)
        pep.G_value = triangle.T @ triangle
        pep.F_value = np.array([leaf._value for leaf in translation.pepit.Expression.list_of_leaf_expressions])

    def complete(self) -> None:
        translation, pep = self.translation, self.translation.pep
        _waiting.discard(self)
        for k, metric in enumerate(prepare(translation)):
            metric._dual_variable_value = self.duals.metrics.get(k, 0.0)
        for member in translation.members:
            self.duals.set_for_class(member)
        self._cancel_values([each for member in translation.members for each in value_constraints(member)])
        pep.residual, self._size = self._residual()

    def check_duals(self) -> None:
        scale = np.sqrt(np.maximum(self._size.sum(axis=0), 1e-300))
        if np.linalg.eigvalsh(self.translation.pep.residual / scale / scale[:, None]).min(initial=0) < -_PROVES:
            warn(
                "These duals prove the bound only together with the vectors that the classes force to coincide, "
                "which PEPit keeps apart. For a whole proof, use pepdesign.certify.",
                AccuracyWarning,
            )

    def _weighted_terms(self) -> list[tuple[float, dict[Any, float]]]:
        pep = self.translation.pep
        terms = [(each.eval_dual(), each.expression) for each in pep._list_of_prepared_constraints]
        for matrix in pep._list_of_prepared_psd:
            terms += zip(-matrix.eval_dual().ravel(), matrix.matrix_of_expressions.ravel())
        return [(weight, expression.decomposition_dict) for weight, expression in terms if weight]

    def _cancel_values(self, fixing: list[Any]) -> None:
        """Give these equalities the weights with which every function value drops out of the sum."""
        place = {id(leaf): k for k, leaf in enumerate(self.translation.expressions)}
        place.pop(id(self.translation.pep.objective), None)

        def values(terms: dict[Any, float]) -> Array:
            row = np.zeros(len(self.translation.expressions))
            for key, weight in terms.items():
                if id(key) in place:
                    row[place[id(key)]] = weight
            return row

        if fixing:
            left = sum(weight * values(terms) for weight, terms in self._weighted_terms())
            columns = np.transpose([values(each.expression.decomposition_dict) for each in fixing])
            for constraint, weight in zip(fixing, np.linalg.lstsq(columns, -left, None)[0]):
                constraint._dual_variable_value = float(weight)

    def _residual(self) -> tuple[Array, Array]:
        """The matrix that the weighted sum leaves, and the sizes of its terms."""
        total, size = np.zeros((2, *(len(self.translation.points),) * 2))
        for weight, terms in self._weighted_terms():
            for key, entry in terms.items():
                if isinstance(key, tuple):
                    total[key[0].counter, key[1].counter] += weight * entry
                    size[key[0].counter, key[1].counter] += abs(weight * entry)
        return (total + total.T) / 2, (size + size.T) / 2
