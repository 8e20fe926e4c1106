"""Linear maps of bounded norm. A transpose is an oracle of its own, tied to the first by ⟨Kx, y⟩ = ⟨x, Kᵀy⟩."""

from collections.abc import Callable
from fractions import Fraction
from typing import ClassVar

from ..support.errors import InputError
from .base import Constants, OracleClass, check_positive


class Matrices(OracleClass):
    kind, letters, calls = "matrix", "KM", ("__matmul__", "")
    is_affine = is_linear = True
    formulas: ClassVar = {"adjoint": "⟨g_i, x_j⟩ − ⟨x_i, g_j⟩ = 0", "spectrum": "L²⟨Δx_i, Δx_j⟩ − ⟨Δg_i, Δg_j⟩"}

    @classmethod
    def checked(cls, known: Constants) -> Constants:
        if not known:
            raise InputError("A matrix needs a finite bound on its norm. Give one, as in p.matrix(norm=1).")
        check_positive(known, "norm")
        return known

    @property
    def least_slope(self) -> Fraction:
        return -self.known["norm"]

    @property
    def spectrum(self) -> tuple[Fraction, Fraction]:
        return -self.known["norm"], self.known["norm"]

    def words(self, number: Callable[[Fraction], str], floor: str | None = None) -> str:
        return f"a linear map of norm at most $L = {number(self.known['norm'])}$"
