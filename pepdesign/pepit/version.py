"""PEPit itself, which is an optional extra."""

from functools import cache
from importlib import import_module, metadata
from typing import Any

from ..support.errors import InputError, warn

TESTED = "0.5.1"


@cache
def installed_version() -> str:
    try:
        return metadata.version("PEPit")
    except metadata.PackageNotFoundError:
        return "of unknown version"


def checked_pepit() -> Any:
    """The package, with a warning if its version is not the one whose classes were compared with ours."""
    try:
        package = import_module("PEPit")
    except ImportError:
        raise InputError('This needs PEPit. Install it with pip install "pepdesign[pepit]".') from None
    if (version := installed_version()) != TESTED:
        warn(
            f"PEPit {version} was not tested with pepdesign, only {TESTED}. If its classes mean something else, "
            f"so does the answer. Compare one result with PEPit's own, or install PEPit=={TESTED}."
        )
    return package
