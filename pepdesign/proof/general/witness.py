"""Write exact points as a certificate's witness."""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np
from flint import fmpq

from ...analysis.general.rows import Point, Rows
from ...model.problem.statement import Statement
from ...support.arithmetic import exact_text, rounded
from ...support.document import Document
from ...support.errors import MalformedCertificate, ProofError
from ...support.rationals import nearest, to_fraction
from ..verify.lower_bound import attained
from ..verify.problem import Problem
from .document import used_scalars

_SPARE_DIGITS = 16  # past those that rtol and the range of the points take: far below any slack that a solve leaves


def witnesses(statement: Statement, rows: Rows, point: Point, rtol: float) -> Iterator[Document]:
    """The axes are the basis of the rows. Rounding the long numbers keeps a file small, but may break an equality."""
    axes = [k for k in range(rows.blocks[0].columns.start if rows.blocks else rows.order) if point.gram[k, k]]
    squares = [nearest(point.gram[k, k]) for k in axes] or [1.0]
    values = rows.values_at(rows.values, point)

    def written(digits: int | None) -> Document:
        def text(value: fmpq) -> str:
            exactly = to_fraction(value)
            return exact_text(
                exactly if digits is None or value.height_bits() < 4 * digits else Fraction(rounded(exactly, digits))
            )

        return {
            "axes": [[text(point.gram[k, l]) for l in axes[: place + 1]] for place, k in enumerate(axes)],
            "vectors": {
                line.name: [text(vector[k]) if k in vector else "0" for k in axes]
                for line, vector in zip(statement.vectors, rows.vectors)
                if line.terms is None
            },
            "scalars": {statement.scalars[k]: text(values[k]) for k in used_scalars(statement)},
        }

    if not any(row.equal for row in rows.singles):
        yield written(_SPARE_DIGITS + int(np.log10(max(squares) / rtol) - np.log10(max(min(squares), 1e-300))))
    yield written(None)


def checked_witness(
    document: Document, statement: Statement, rows: Rows, point: Point, rtol: float = 1e-6
) -> tuple[Fraction, Document] | None:
    """What the first witness that the verifier accepts attains, and that witness."""
    for witness in witnesses(statement, rows, point, rtol):
        try:
            return to_fraction(attained(Problem(document), witness)), witness
        except MalformedCertificate:
            raise  # past a limit
        except ProofError:
            continue
    return None
