"""Settings that range over intervals, as in gd:step=0..1.5 or --mu 0..1."""

from dataclasses import replace
from fractions import Fraction

from ..methods.catalogue import Named
from ..model.problem.problem import Problem
from ..support.arithmetic import exact
from ..support.errors import InputError
from .options import Question, Source, is_file, is_steps


def _ends(name: str, text: str) -> list[Fraction | None]:
    """One that is left out is infinite."""
    parts = [part.strip() for part in text.split("..")]
    if len(parts) != 2 or "..." in text:
        raise InputError(f"Cannot read {text!r} as a range of {name}. Write 0..1.5, or 0..inf.")
    low, high = (
        None if part in ("", side) else exact(part, f"An end of {name}") for part, side in zip(parts, ("-inf", "inf"))
    )
    if low is not None and high is not None and low >= high:
        raise InputError(f"The range {text} of {name} has no room. Put the lower end first, or give one number.")
    return [low, high]


def over_ranges(text: str, N: int | None, question: Question, source: Source) -> Problem | None:
    """With a parameter for each range. None if there is no range."""
    constants = {name: value for name, value in (("mu", question.mu), ("L", question.L)) if value and ".." in value}
    if is_file(text) or is_steps(text):
        if constants:
            raise InputError("A range needs a named method or problem, such as gd. For other steps, write a Problem.")
        return None
    named = Named.parse(text)
    if not (texts := {name: value for name, value in named.settings.items() if ".." in value} | constants):
        return None
    from ..methods.parametric import with_parameters  # algebra is slow to load
    from ..model.problem.region import Range

    if N is None:
        raise InputError(f"{named.name} needs a number of steps. Add -N, as in -N 2.")
    if source != Source() or (constants and question.kappa is not None):
        raise InputError(
            "Neither --kappa with a range of mu or L, nor the options for reading a file, apply. Leave them out."
        )
    plain = replace(question, mu=None if "mu" in texts else question.mu, L="1" if "L" in texts else question.L)
    (mu, *others), L, criterion = plain.as_given()
    if others:
        plain.arguments()  # which says why not
    ranges = {name: Range(*_ends(name, value)) for name, value in texts.items()}  # type: ignore[arg-type]
    return with_parameters(named, ranges, N, mu, L, criterion)
