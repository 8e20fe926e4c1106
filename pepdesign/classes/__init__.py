"""The table of classes. All that the package knows of a class is in its entry; the verifier keeps its own table."""

from .base import OracleClass
from .functions import Functions, Quadratics
from .matrices import Matrices, SkewMatrices, SymmetricMatrices
from .operators import Operators
from .sets import Sets

CLASSES: dict[str, type[OracleClass]] = {
    each.kind: each for each in (Functions, Quadratics, Sets, Operators, Matrices, SymmetricMatrices, SkewMatrices)
}
