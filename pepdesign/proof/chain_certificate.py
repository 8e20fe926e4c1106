"""A checked certificate about a long method, which holds its recurrence and a potential function."""

from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ..model.method import Method
from ..model.setting import Setting
from ..model.steps import Recurrence
from ..support.arithmetic import exact, log10, rounded
from ..views import chain_proof, proof_tables
from ..views.notation import Latex, Text, latex_document
from .certificate import Certificate
from .verify.chain import PAIRS

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ..analysis.chain.potential import Potential


class ChainCertificate(Certificate):
    """Of version 4."""

    _steps_are = "recurrence"

    @property
    def N(self) -> int:
        return len(self._document["recurrence"])

    def _floats(self, key: str) -> np.ndarray:
        return np.array([[float(exact(x, key)) for x in row] for row in self._document[key]])

    @cached_property
    def method(self) -> Method:
        """With memory, its coefficients are rounded to floats."""
        steps = Recurrence(*self._floats("recurrence").T)
        return Method(steps if steps.recall.any() else [row[0] for row in self._document["recurrence"]])

    @cached_property
    def _later(self) -> list[Fraction]:
        """For each step, the product of the factors after it."""
        products = [Fraction(1)]
        for factor in self._document["factors"][:0:-1]:
            products.append(products[-1] * exact(factor, "A factor"))
        return products[::-1]

    @property
    def multipliers(self) -> dict[tuple[int | str, int | str], Fraction]:
        weights: dict[tuple[int | str, int | str], Fraction] = {}
        for k, (row, later) in enumerate(zip(self._document["multipliers"], self._later)):
            labels: tuple[int | str, ...] = (k, k + 1, "*")
            for (i, j), text in zip(PAIRS, row):
                if weight := exact(text, "A multiplier"):
                    weights[labels[i], labels[j]] = weights.get((labels[i], labels[j]), 0) + weight * later / self.L
        return weights

    @property
    def _inequalities(self) -> int:
        return sum(text != "0" for row in self._document["multipliers"] for text in row)

    def potential(self) -> "Potential":
        """The potential function of the proof, rounded to floats."""
        from ..analysis.chain.potential import with_its_ends

        bound, setting = rounded(self.upper, 20, 1), Setting.of(self.mu, self.L, self.criterion)
        factors = [log10(rounded(exact(text, "A factor"), 20)) for text in self._document["factors"]]
        inner, steps = self._floats("potentials").reshape(-1, 7), Recurrence(*self._floats("recurrence").T)
        return with_its_ends(inner, -np.cumsum(factors)[:-1], steps, setting, bound)

    def simplified(self, rtol: float = 1e-6) -> Certificate:
        """Itself: it uses only neighbouring steps as it is."""
        return self

    def to_text(self) -> str:
        method = ["The method is, with g = ∇f,", *chain_proof.method(Text())]
        return "\n".join([self.theorem, "", *method, "", *chain_proof.proof(self._document, Text())])

    def to_latex(self) -> str:
        notation = Latex()
        theorem = proof_tables.theorem(
            notation, self._constants, self.criterion.output, self.N, chain_proof.method(notation)
        )
        return latex_document([*theorem, *chain_proof.proof(self._document, notation)])

    def plot(self) -> "Figure":
        """The potential function."""
        return self.potential().plot()
