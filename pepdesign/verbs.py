"""`worst_case` and `certify` as users call them: they also take a problem written for PEPit."""

import sys
from collections.abc import Callable
from functools import wraps
from typing import Any, ParamSpec, TypeVar

P = ParamSpec("P")
R = TypeVar("R")


def as_ours(question: Any) -> Any:
    pepit = sys.modules.get("PEPit")
    if pepit is None or not isinstance(question, pepit.PEP):
        return question
    from .pepit.translation import Translation

    return Translation(question).problem


def also_for_pepit(verb: Callable[P, R]) -> Callable[P, R]:
    @wraps(verb)
    def front(*arguments: Any, **options: Any) -> R:
        if "method" in options:
            options["method"] = as_ours(options["method"])
        return verb(*map(as_ours, arguments[:1]), *arguments[1:], **options)

    front.__module__ = "pepdesign"  # where pickle finds it
    return front
