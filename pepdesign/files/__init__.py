"""Reading and writing step sizes. docs/formats.md describes every form."""

from .reader import Reading, read

__all__ = ["Reading", "read"]
