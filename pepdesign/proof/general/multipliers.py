"""Write exact multipliers as the parts of a certificate."""

from fractions import Fraction

from ...analysis.general.blocks import on_the_samples
from ...analysis.general.rows import Block, Rows
from ...analysis.general.weights import Multipliers
from ...model.problem.statement import Statement
from ...support.arithmetic import exact_text
from ...support.document import Document
from ...support.rationals import matrix, to_fraction


def written(multipliers: Multipliers, statement: Statement, blocks: list[Block]) -> Document:
    weights, found = on_the_samples(multipliers.weights, statement, blocks)
    matrices = [
        ({"oracle": each.oracle, "samples": each.labels} if each.oracle else {"assumption": each.name})
        | {"weights": [[*map(exact_text, row)] for row in each.rows]}
        for each in found
    ]
    return ({"matrices": matrices} if matrices else {}) | {
        "measures": [
            exact_text(weights.get(("measure", str(k + 1)), Fraction(0))) for k in range(len(statement.measures))
        ],
        "assumptions": {key[1]: exact_text(weight) for key, weight in weights.items() if key[0] == "assumption"},
        "inequalities": [[*key[1:], exact_text(weight)] for key, weight in weights.items() if key[0] == "inequality"],
    }


def kernel(rows: Rows, statement: Statement) -> dict[str, dict[str, str]]:
    """The loose directions, as values of the statement's unknowns and in echelon form."""
    unknowns = [k for k, line in enumerate(statement.vectors) if line.terms is None]
    directions = [
        {place: rows.vectors[k][l] for place, k in enumerate(unknowns) if l in rows.vectors[k]} for l in rows.loose
    ]
    vectors = {}
    for row in filter(any, matrix(directions, len(unknowns)).rref()[0].tolist() if directions else ()):
        (own, _), *others = ((str(statement.vectors[k].name), entry) for k, entry in zip(unknowns, row) if entry)
        vectors[own] = {name: exact_text(to_fraction(entry)) for name, entry in others}
    return vectors
