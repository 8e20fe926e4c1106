"""The commands `methods` and `export`."""

import inspect
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ..methods.catalogue import BUILDERS, CATALOGUE, PROBLEMS, Named, parameters
from ..model.method import origin_of
from .options import Horizon, Json, Limits, MethodText, Question, Source, check_outputs
from .shell import DONE, FELL_SHORT, emit, saved_first, tell


def methods(
    *,
    name: Annotated[str | None, Argument(help="Show this method's recurrence, bound and source.")] = None,
    json: Json = False,
) -> int:
    """List the named methods and problems."""
    names = list(BUILDERS) if name is None else [Named.parse(name).name]
    docs = {each: inspect.getdoc(BUILDERS[each]) or "" for each in names}
    lines = []
    for each, doc in docs.items():
        if name is None and each == next(iter(PROBLEMS)):
            lines.append("\nProblems, with proximal steps, sets, operators or no convexity:")
        settings = ", ".join(key if value is None else f"{key}={value}" for key, value in parameters(each).items())
        lines.append(doc if name else f"{each:<21}{doc.splitlines()[0]}")
        lines += [f"{'' if name else ' ' * 21}Settings: {settings}"] if settings else []
    if name is not None:
        point = "x" if names[0] in PROBLEMS else "w"
        lines.append(f"Symbols: {point}_0 is the start, {point}⋆ a solution, f⋆ = f({point}⋆), and q = μ/L.")
    lines.append(
        "\nSet values as in heavy-ball:step=1,momentum=0.5." + ("" if name else " `pepdesign methods NAME` shows more.")
    )
    listed = [{"name": each, "settings": parameters(each), "description": doc} for each, doc in docs.items()]
    parts = {"methods": set(CATALOGUE), "problems": set(PROBLEMS)}
    emit(json, lambda: {key: [each for each in listed if each["name"] in part] for key, part in parts.items()}, *lines)
    return DONE


def export(
    *,
    method: MethodText,
    N: Horizon = None,
    question: Question,
    output: Annotated[
        Path | None, Option("-o", "--output", help="A .csv, .json or .tex file; by default CSV is printed.")
    ] = None,
    budget: Limits,
    source: Source,
    json: Json = False,
) -> int:
    """Write a method's step sizes h, with every digit."""
    check_outputs([output], [method])
    if output is not None:
        from ..formats.writing import kind_for

        kind_for(output, N or 1)
    steps, reading = source.method(method, N, question, "a method kept as a recurrence", budget)
    if reading is not None:
        tell(reading)
    with saved_first((output, steps.save)):
        if json or output is None:
            print(steps.to_json() if json else steps.to_csv(), end="")
    return FELL_SHORT if origin_of(steps).shortfall else DONE
