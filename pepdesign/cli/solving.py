"""The commands `design` and `analyze`."""

from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from ..model.method import origin_of
from ..support import limits
from ..support.errors import InputError
from ..support.storage import descriptor_of
from .options import (
    Horizon,
    Json,
    Limits,
    MethodText,
    Question,
    Rtol,
    Solver,
    Source,
    Store,
    Using,
    Workers,
    check_outputs,
    grid_of,
    is_file,
    is_steps,
    named_problem,
)
from .shell import DONE, FELL_SHORT, emit, saved_first

if TYPE_CHECKING:
    from ..design.result import Design
    from ..files import Reading
    from ..tuning.result import Tuned


def design(
    *,
    problem: Annotated[
        str | None, Argument(metavar="[PROBLEM]", help="A named problem, such as fista, whose steps to tune.")
    ] = None,
    N: Horizon = None,
    question: Question,
    structure: Annotated[str, Option(help="full, momentum, memoryless or constant.", metavar="NAME")] = "full",
    solver: Solver = "auto",
    output: Annotated[
        Path | None,
        Option("-o", "--output", help="Write the steps (.csv, .json, .tex), or with --certify the proof."),
    ] = None,
    certify: Annotated[bool, Option("--certify", help="Prove the bound exactly.")] = False,
    start: Annotated[
        str | None, Option(help="Improve this method: a file or a name. For a problem, a tuned file.", metavar="METHOD")
    ] = None,
    keep_pattern: Annotated[bool, Option("--keep-pattern", help="Keep the zeros of --start.")] = False,
    restarts: Annotated[int | None, Option(help="Further random starts of a local search.")] = None,
    seed: Annotated[int, Option(help="The seed of those starts.")] = 0,
    workers: Workers = None,
    budget: Limits,
    source: Source,
    json: Json = False,
) -> int:
    """Design the best step sizes for N steps, or tune those of a named problem."""
    check_outputs([output], [start])
    if problem is not None:
        if structure != "full" or solver != "auto" or keep_pattern:
            raise InputError("--structure, --solver and --keep-pattern are for step matrices. Leave them out.")
        options = {"restarts": restarts or 0, "seed": seed, "workers": workers, **asdict(budget)}
        tuned = _tuned(problem, N, question, source, start, None if certify else output, options)
        return _finished(tuned, tuned.save, certify, output, json, None)
    from ..design.optimal import optimal_method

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
    return _finished(result, result.method.save, certify, output, json, reading)


def _tuned(
    text: str,
    N: int | None,
    question: Question,
    source: Source,
    start: str | None,
    output: Path | None,
    options: dict[str, Any],
) -> "Tuned":
    from ..tuning.storing import read
    from ..tuning.tune import tune

    if is_file(text) or (published := named_problem(text, N, question, source)) is None:
        raise InputError(f"{text!r} is no named problem. To improve a step matrix, pass it as --start.")
    if not published.steps:
        raise InputError(f"{published.name} has no steps to tune: a longer step, or an exact search, is always better.")
    if output is not None and output.suffix.lower() != ".json" and descriptor_of(output) is None:
        raise InputError(
            f"A tuned problem is written as JSON, and not as {output.name}. Use a name that ends in .json."
        )
    steps = published.steps if start is None else read(start).parameters
    if not isinstance(steps, dict) or steps.keys() != published.steps.keys():
        raise InputError(
            f"{start} does not hold the steps of this problem. Start from a design with the same name and N."
        )
    return tune(lambda free: named_problem(text, N, question, source, steps=free) or published, steps, **options)


def _finished(
    result: "Design | Tuned",
    save: Callable[[Path], object],
    certify: bool,
    output: Path | None,
    json: bool,
    reading: "Reading | None",
) -> int:
    try:
        proof = result.certify() if certify else None
    except BaseException:
        emit(json, result.to_dict, result, reading=reading)  # the design is not lost with its proof
        raise
    extra = {"certificate": proof.to_dict()} if proof else {}
    with saved_first((output, proof.save if proof else save)):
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
    plot: Annotated[Path | None, Option(help="Draw the worst function, the worst run by step, or a map.")] = None,
    potential: Annotated[
        Path | None, Option(help="Write a potential function of the method, as a table (.csv) or a picture.")
    ] = None,
    grid: Annotated[
        list[str] | None,
        Option("--map", help="Vary a setting, mu or L. Give one or more.", metavar="NAME=FROM:TO:COUNT"),
    ] = None,
    output: Annotated[Path | None, Option("-o", "--output", help="Write a map's cells.")] = None,
    store: Store = None,
    workers: Workers = None,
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
    check_outputs([plot, potential, output, store], [method])
    if grid:
        if is_file(method) or is_steps(method) or source != Source():
            raise InputError("A map is over the settings of a named method or problem. Give a name, such as gd.")
        if solver != "auto" or relaxation or using or potential:
            raise InputError("--solver, --relaxation, --using and --potential are not for a map. Leave them out.")
        given = {"N": N, "rtol": rtol, "store": store, "workers": workers, **asdict(budget)}
        return _mapped(method, grid, question, given, output, plot, json)
    if output or store or workers is not None:
        raise InputError("-o, --store and --workers are for a map. Add --map, or leave them out.")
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
        result, shortfall = worst_case(steps, **question.arguments(), **options), origin_of(steps).shortfall

    def save_potential(path: Path) -> None:
        found = result.potential()
        save_figure(found.plot(), path) if path in pictures else found.save(path)

    with saved_first((plot, lambda path: save_figure(result.plot(), path)), (potential, save_potential)):
        emit(json, result.to_dict, result, reading=reading)
    return DONE if result.tight and not shortfall else FELL_SHORT


def _mapped(
    name: str,
    grid: list[str],
    question: Question,
    options: dict[str, Any],
    output: Path | None,
    plot: Path | None,
    json: bool,
) -> int:
    from ..comparison.worst_case_map import worst_case_map

    def draw(path: Path) -> None:
        from ..views.plots import save_figure

        save_figure(drawn.plot(), path)

    axes, ((mu, *others), L, criterion) = grid_of(grid), question.as_given()
    if others:
        raise InputError("--mu has several values. For a map over them, write --map mu=0.01,0.1.")
    if plot is not None and sum(len(values) > 1 for values in axes.values()) > 2:
        raise InputError("A picture shows one setting or two. Leave out --plot, or one --map.")
    drawn = worst_case_map(name, axes, mu, L, criterion, **options)
    with saved_first((output, drawn.sweep.save), (plot, draw)):
        emit(json, drawn.to_dict, drawn)
    return DONE if (drawn.tight | ~drawn.inside).all() else FELL_SHORT
