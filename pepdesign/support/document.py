"""The type of a JSON object, as a file holds it. It stands alone so that the verifier loads nothing else."""

from typing import Any

Document = dict[str, Any]
