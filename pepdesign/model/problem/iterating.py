"""Trace a user's function into an `Iteration`."""

import inspect
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import Any

from ...support import limits
from ...support.errors import InputError
from .draft import Draft, draft_of
from .expressions import Vector, line_of
from .fixed_point import NOT_FIXED, at_rest
from .iteration import Iteration, Table
from .spans import expanded
from .statement import OracleData, Sample, Terms

_TRACES = 12  # enough to see a short schedule, or a counter, change the coefficients
Traced = tuple[tuple[int, ...], Table, Table]


def traced(draft: Draft, step: Callable[..., Any], name: str | None, is_constant: bool = False) -> Iteration:
    """The problem is left as it was. Unless the step is known to be constant, it is called again to see that it is."""
    names = _state_names(step)
    with draft.scratch():
        calls, points, following = _one_call(draft, step, len(names))
    for _ in range(0 if is_constant else _TRACES - 1):
        with draft.scratch():
            if _one_call(draft, step, len(names)) != (calls, points, following):
                raise InputError(
                    "The coefficients of this iteration change between calls, and a rate needs constant ones. For a "
                    "schedule that repeats, write one whole period as the iteration."
                )
    used = sorted(set(calls))
    oracles = tuple(_checked(draft.oracles[k]) for k in used)
    free, solution = _solution(draft, used)
    calls = tuple(map(used.index, calls))
    iteration = Iteration(oracles, calls, points, following, names, free, (), solution, name=name)
    return at_rest(iteration, draft.rounded)


def _state_names(step: Callable[..., Any]) -> tuple[str, ...]:
    parameters = inspect.signature(step).parameters.values() if callable(step) else []
    names = tuple(
        each.name for each in parameters
        if each.default is each.empty and each.kind in (each.POSITIONAL_ONLY, each.POSITIONAL_OR_KEYWORD)
    )  # fmt: skip
    if not 0 < len(names) <= limits.RATE_STATE:
        raise InputError(
            f"An iteration is a function with one argument for each vector of its state, and at most "
            f"{limits.RATE_STATE}. Write one such as lambda x: x - f.gradient(x)."
        )
    return names


def _one_call(draft: Draft, step: Callable[..., Any], size: int) -> Traced:
    before, assumed = [len(each) for each in draft.samples], len(draft.assumptions)
    state = [draft.unknown() for _ in range(size)]
    result = step(*(Vector(draft, {k: Fraction(1)}) for k in state))
    result = list(result) if isinstance(result, tuple | list) else [result]
    if len(result) != size or not all(isinstance(each, Vector) and draft_of(each) is draft for each in result):
        raise InputError(f"The iteration must return the next state: {size} vector(s) of its problem, in order.")
    if len(draft.samples) != len(before):
        raise InputError("The iteration declares an oracle at each call. Declare it once, before.")
    new = [(k, s) for k, count in enumerate(before) for s in draft.samples[k][count:] if not s.only_value]
    new.sort(key=lambda each: each[1].g)
    if not 0 < len(new) <= limits.RATE_CALLS:
        raise InputError(f"An iteration needs between 1 and {limits.RATE_CALLS} oracle calls, and has {len(new)}.")
    lines = [*(sample.x for _, sample in new), *(line_of(vector) for vector in result)]
    known, vectors = [*state, *(sample.g for _, sample in new)], expanded(draft.vectors)
    plain = len(set(known)) == len(known) and all(draft.vectors[k].terms is None for k in known)
    causal = all(vectors[k].keys() <= set(known[: size + j + 1]) for j, k in enumerate(lines))
    if not (plain and causal) or len(draft.assumptions) > assumed:
        raise InputError(
            "A rate needs an iteration whose vectors come from its state by gradients, operators, proximal steps and "
            "projections. This one uses a vector from outside, a free point, argmin, or an assumption."
        )
    rows = tuple(tuple(vectors[k].get(index, Fraction(0)) for index in known) for k in lines)
    return tuple(owner for owner, _ in new), rows[: len(new)], rows[len(new) :]


def _checked(oracle: OracleData) -> OracleData:
    if oracle.class_.is_affine:
        raise InputError(f"A rate is over functions, sets and operators, and {oracle.name} is a {oracle.kind}.")
    if scale := oracle.class_.scale:
        raise InputError(f"A linear rate is the same at every scale, so leave out the {scale[0]} of {oracle.name}.")
    return replace(oracle, infimum=None)


def _solution(draft: Draft, used: list[int]) -> tuple[tuple[str, ...], tuple[Table, ...]]:
    """The one that was declared; with none, a zero of the sum."""
    declared: list[Sample | None] = [next((s for s in draft.samples[k] if s.at_solution), None) for k in used]
    pairs: list[tuple[Terms, Terms]]
    if not any(declared):
        slopes = [{k: Fraction(1)} for k in range(1, len(used))] + [dict.fromkeys(range(1, len(used)), Fraction(-1))]
        pairs = [({0: Fraction(1)}, slope) for slope in slopes]
    elif None in declared:
        raise InputError(NOT_FIXED)
    else:
        vectors = expanded(draft.vectors)
        pairs = [(vectors[sample.x], vectors[sample.g]) for sample in filter(None, declared)]
        others = (s for k, each in enumerate(draft.samples) if k not in used for s in each if s.at_solution)
        if {s.x for s in others} & {s.x for s in filter(None, declared)}:
            raise InputError(NOT_FIXED)
    free = sorted({k for pair in pairs for terms in pair for k in terms})
    names = tuple("x_star" if any(k in x for x, _ in pairs) else "g_star" for k in free)
    return names, tuple(tuple(tuple(terms.get(k, Fraction(0)) for k in free) for terms in pair) for pair in pairs)
