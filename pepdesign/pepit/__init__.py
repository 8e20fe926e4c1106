"""Run scripts written for PEPit on this solver. Importing this module changes nothing; `install` does."""

from .patch import install, uninstall

__all__ = ["install", "uninstall"]
