"""The commands `design` and `analyze`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from ..support import limits
from ..support.errors import InputError
from .options import (
    Horizon,
    Json,
    Limits,
    MethodText,
    Question,
    Rtol,
    Solver,
    Source,
    Using,
    Workers,
    check_outputs,
    named_problem,
)
from .shell import DONE, FELL_SHORT, emit, saved_first


def design(
    *,
    N: Horizon = None,
    question: Question,
    structure: Annotated[str, Option(help="full, momentum, memoryless or constant.", metavar="NAME")] = "full",
    solver: Solver = "auto",
    output: Annotated[
        Path | None,
        Option("-o", "--output", help="Write the steps (.csv, .json, .tex), or with --certify the proof."),
    ] = None,
    certify: Annotated[bool, Option("--certify", help="Prove the bound exactly.")] = False,
    start: Annotated[str | None, Option(help="Improve this method: a file or a name.", metavar="METHOD")] = None,
    keep_pattern: Annotated[bool, Option("--keep-pattern", help="Keep the zeros of --start.")] = False,
    restarts: Annotated[int | None, Option(help="Further random starts of a local search.")] = None,
    seed: Annotated[int, Option(help="The seed of those starts.")] = 0,
    workers: Workers = None,
    budget: Limits,
    source: Source,
    json: Json = False,
) -> int:
    """Design the best step sizes for N steps."""
    from ..design.optimal import optimal_method

    check_outputs([output], [start])
    own, reading = (None, None) if start is None else source.method(start, N, question, "a local search", budget)
    if own is None and N is None:
        raise InputError("The number of steps is missing. Add -N, as in -N 5.")
    N = limits.horizon(N if own is None else own.N, *(["a proof"] if certify else []))
    if output is not None and not certify:
        from ..formats.writing import kind_for

        kind_for(output, N)
    search: dict[str, Any] = {
        "start": own,
        "keep_pattern": keep_pattern,
        "restarts": restarts,
        "seed": seed,
        "workers": workers,
    }
    result = optimal_method(N=N, structure=structure, solver=solver, **(question.arguments() | search | asdict(budget)))
    try:
        proof = result.certify() if certify else None
    except BaseException:
        emit(json, result.to_dict, result, reading=reading)  # the design is not lost with its proof
        raise
    extra = {"certificate": proof.to_dict()} if proof else {}
    with saved_first((output, (proof or result.method).save)):
        emit(json, lambda: result.to_dict() | extra, result, proof and proof.theorem, reading=reading)
    return DONE if result.tight and (proof is None or proof.tight) else FELL_SHORT


def analyze(
    *,
    method: MethodText,
    N: Horizon = None,
    question: Question,
    solver: Solver = "auto",
    rtol: Rtol = 1e-6,
    relaxation: Annotated[
        bool, Option("--relaxation", help="Take the upper bound from the paper's relaxation (R).")
    ] = False,
    using: Using = None,
    plot: Annotated[Path | None, Option(help="Draw the worst function, or the worst run by step.")] = None,
    potential: Annotated[
        Path | None, Option(help="Write a potential function of the method, as a table (.csv) or a picture.")
    ] = None,
    budget: Limits,
    source: Source,
    json: Json = False,
) -> int:
    """Bracket the worst case of a method, or of a named problem."""
    from ..analysis.worst_case import worst_case

    pictures = [path for path in (plot, potential) if path is not None and (path is plot or path.suffix != ".csv")]
    if pictures:
        from ..views.plots import image_kind, save_figure

        for path in pictures:
            image_kind(path)
    check_outputs([plot, potential], [method])
    options: dict[str, Any] = {
        "solver": solver,
        "rtol": rtol,
        "relaxation": relaxation,
        "using": using or None,
        **asdict(budget),
    }
    if (problem := named_problem(method, N, question, source)) is not None:
        result, reading, shortfall = worst_case(problem, **options), None, None
    else:
        steps, reading = source.method(method, N, question, "a worst case", budget)
        result, shortfall = worst_case(steps, **question.arguments(), **options), steps._origin.shortfall

    def save_potential(path: Path) -> None:
        found = result.potential()
        save_figure(found.plot(), path) if path in pictures else found.save(path)

    with saved_first((plot, lambda path: save_figure(result.plot(), path)), (potential, save_potential)):
        emit(json, result.to_dict, result, reading=reading)
    return DONE if result.tight and not shortfall else FELL_SHORT
