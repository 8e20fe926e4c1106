"""Check a certificate from its contents alone. The arithmetic is rational throughout."""

from dataclasses import dataclass
from typing import Any

from . import step_matrix
from .cost import check_bits_read
from .reading import written_bits


@dataclass(frozen=True)
class Checked:
    """A document that proves its bounds. Creating one checks it, and raises `ProofError` if it does not."""

    document: dict[str, Any]

    def __post_init__(self) -> None:
        check_bits_read(written_bits(self.document))
        step_matrix.check(self.document)
