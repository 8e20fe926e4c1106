"""A plain certificate in the layout of version 6, with no parameter, from which a script can be written."""

from fractions import Fraction
from typing import Any

from ...support.arithmetic import exact
from ...support.document import Document
from ...support.rationals import to_fraction
from ..squares import sum_of_squares
from ..verify.problem import Problem
from ..verify.reading import number
from ..verify.semidefinite import mirrored
from ..verify.upper_bound import remainder, weighted
from .document import with_numbers


def _fraction(text: str) -> str:
    return str(exact(text, "A number"))


def _squares(matrix: list[list[Any]], names: list[str]) -> list[Any]:
    found = sum_of_squares(matrix, names, most=len(names)) or []
    return [[str(weight), {name: str(x) for name, x in vector.items()}] for weight, vector in found]


def as_formulas(problem: Problem, document: Document) -> Document:
    given = document["multipliers"]
    matrices = []
    for entry in given.get("matrices", ()):
        lower = [[number(text, "a weight") for text in row] for row in entry["weights"]]
        matrices.append(entry | {"squares": _squares(mirrored(lower), [*map(str, range(len(lower)))])})
    multipliers = {
        "measures": [*map(_fraction, given["measures"])],
        "assumptions": {name: _fraction(weight) for name, weight in given["assumptions"].items()},
        "inequalities": [[*entry[:-1], _fraction(entry[-1])] for entry in given["inequalities"]],
        "matrices": matrices,
    }
    constant = sum((to_fraction(weight * form.constant) for weight, form in weighted(problem, given)), Fraction(0))
    squares, bound = _squares(remainder(problem, document).tolist(), problem.unknowns), _fraction(document["bound"])
    proof = {"multipliers": multipliers, "squares": squares, "spare": str(Fraction(bound) + constant)}
    return with_numbers(document, _fraction) | {
        "parameters": [],
        "region": [],
        "claim": {"bound": bound, "proof": proof},
    }
