"""Put our `solve` in the place of PEPit's, here and in the processes that this one starts."""

import os
from functools import wraps
from pathlib import Path
from typing import Any

from .version import checked_pepit

_STARTUP = str(Path(__file__).with_name("startup"))


def install() -> None:
    """From here on `PEP.solve` is ours, also in the worker processes that are started afterwards."""
    pepit = checked_pepit()
    if hasattr(original := pepit.PEP.solve, "_replaces"):
        return
    from . import answers, solving

    @wraps(original)
    def solve(self: Any, *arguments: Any, **options: Any) -> float | None:
        return solving.solve(self, original, *arguments, **options)

    vars(solve)["_replaces"] = original
    pepit.PEP.solve = solve
    pepit.PEP.__getattr__ = pepit.Function.__getattr__ = answers.on_demand
    _set_path([_STARTUP, *_other_folders()])


def uninstall() -> None:
    """Give PEPit its own `solve` back. What was solved keeps its values."""
    pepit = checked_pepit()
    if (original := getattr(pepit.PEP.solve, "_replaces", None)) is None:
        return
    from . import answers

    answers.complete_all()
    pepit.PEP.solve = original
    del pepit.PEP.__getattr__, pepit.Function.__getattr__
    _set_path(_other_folders())


def _other_folders() -> list[str]:
    path = os.environ.get("PYTHONPATH")
    return [folder for folder in path.split(os.pathsep) if folder != _STARTUP] if path else []


def _set_path(folders: list[str]) -> None:
    os.environ["PYTHONPATH"] = os.pathsep.join(folders)
    if not folders:
        del os.environ["PYTHONPATH"]
