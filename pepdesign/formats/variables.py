"""Choose the steps among a file's named variables. Where two could be meant, the user has to choose."""

from collections.abc import Mapping

from ..support.arithmetic import shorten
from ..support.errors import InputError
from .titles import PARAMETER

SEVERAL = 2
"""The size of a variable that holds more than one number, or that may and cannot be read."""
_STEP_NAMES = {"h", "step", "steps", "stepsize", "stepsizes", "step_size", "step_sizes", "schedule", "alpha", "α"}


def _last_part(name: str) -> str:
    return name.rpartition(".")[2]


def choose(sizes: Mapping[str, int], chosen: str | None, what: str = "variable") -> str:
    """`sizes` says how many numbers each variable holds. A field may be chosen by its own name: h for result.h."""
    numeric = [name for name, size in sizes.items() if size]
    if chosen is not None:
        fields = [name for name in numeric if _last_part(name) == chosen]
        return fields[0] if chosen not in numeric and len(fields) == 1 else pick(numeric, chosen, [], what)
    free = [name for name in numeric if not PARAMETER.fullmatch(_last_part(name))]
    if numeric and not free:
        raise InputError(
            f"The file holds only {_listed(numeric)}, which name constants of the problem and not its steps. "
            "Save the steps too, or choose with --variable."
        )
    likely = [name for name in free if sizes[name] > 1 or _last_part(name).lower() in _STEP_NAMES]
    return pick(numeric, None, likely or free, what)


def _listed(names: list[str]) -> str:
    return ", ".join(shorten(name, 30) for name in names[:12]) + (", …" if len(names) > 12 else "")


def pick(names: list[str], chosen: str | None, likely: list[str], what: str, option: str = "--variable") -> str:
    """The named one of a file's variables or sheets, or the only one that could hold the steps."""
    if chosen is not None and chosen not in names:
        raise InputError(f"The file has no {what} {chosen!r}. Give {option} one of: {_listed(names) or 'none'}.")
    if chosen is None and len(likely or names) != 1:
        if not names:
            raise InputError(f"The file has no {what} that holds numbers. Save the step sizes as a plain matrix.")
        raise InputError(f"The file has more than one {what}: {_listed(likely or names)}. Choose with {option}.")
    return (likely or names)[0] if chosen is None else chosen
