"""Options that several commands share. A parameter typed as one of these groups stands for all its fields."""

import io
import os
import re
import stat
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, cast

from typer import Argument, Option

from ..methods.catalogue import BUILDERS, Named, name_in
from ..model.criterion import Criterion
from ..model.method import Method
from ..model.origin import DEFAULT_CRITERION, DEFAULT_L, DEFAULT_MU
from ..model.problem.problem import Problem
from ..support import limits
from ..support.arithmetic import Number, exact, show
from ..support.budget import TIME_LIMIT
from ..support.errors import InputError
from ..support.storage import check_writable, descriptor_of

if TYPE_CHECKING:
    from ..files import Reading
    from ..model.problem.iteration import Iteration


def _text(*names: str, help: str, metavar: str, panel: str | None = None) -> Any:
    return Option(*names, help=help, metavar=metavar, rich_help_panel=panel)


_STEPS = re.compile(r"(?=.*[\dπ])(?:[\d\s.,;/+\-−*^()\[\]√π]|(?<=[\d.])[eE]|sqrt|pi)++")
_HEAD = 4096  # bytes, in which a file of ours names its format
_FILES = "Reading step sizes"
Json = Annotated[bool, Option("--json", help="Print one JSON document.")]
Horizon = Annotated[int | None, Option("-N", help="The number of steps.")]
Solver = Annotated[str, _text(help="auto, clarabel, scs, or another SDP solver of cvxpy.", metavar="NAME")]
Rtol = Annotated[float, Option(help="The relative width that counts as tight.")]
Using = Annotated[
    list[str] | None,
    _text(
        help="An inequality that the upper bound may use, a pattern of them, or neighbours. Repeat it.", metavar="NAME"
    ),
]
Workers = Annotated[int | None, Option(help="Local processes; by default one for each core.")]
Store = Annotated[Path | None, Option(help="Keep a map's cells here, and resume from it.")]
MethodText = Annotated[
    str,
    Argument(metavar="METHOD", help="A file, - for standard input, steps such as 1.5,4.9,1.5, or a name such as fgm."),
]


class Group:
    pass


@dataclass(frozen=True)
class Curved(Group):
    mu: Annotated[
        str | None,
        _text(help="Strong convexity, such as 0.1, 1/10 or 1e-2; 0 if left out.", metavar="NUMBER"),
    ] = None
    L: Annotated[str, _text("-L", "--L", help="Smoothness.", metavar="NUMBER")] = "1"
    kappa: Annotated[
        str | None, _text("--kappa", "--condition-number", help="L/mu, in place of --mu.", metavar="NUMBER")
    ] = None


@dataclass(frozen=True)
class Question(Curved):
    criterion: Annotated[
        str | None,
        _text(
            help="OUTPUT/INITIAL: distance, value or gradient, over distance or value. By default distance/distance; "
            "a named problem has its own.",
            metavar="NAME",
        ),
    ] = None
    c_w: Annotated[
        str | None,
        _text(
            "--c-w",
            help="Weight of the initial distance; --criterion then names the output alone.",
            metavar="NUMBER",
        ),
    ] = None
    c_f: Annotated[str | None, _text("--c-f", help="Weight of the initial function value.", metavar="NUMBER")] = None

    def mus(self) -> list[Fraction]:
        """Every value in a comma-separated list."""
        if self.kappa is None:
            return [exact(text, "mu") for text in (self.mu if self.mu is not None else "0").split(",")]
        if self.mu is not None:
            raise InputError("--mu and --kappa both set mu. Give one of them.")
        kappas = [exact(text, "The condition number") for text in self.kappa.split(",")]
        if min(kappas) <= 1:
            raise InputError(
                f"The condition number L/mu is {show(min(kappas))}, but must be above 1. For mu/L, use --mu."
            )
        return [exact(self.L, "L") / kappa for kappa in kappas]

    def parsed_criterion(self) -> Criterion:
        if self.c_w is None and self.c_f is None:
            return Criterion.of("distance/distance" if self.criterion is None else self.criterion)
        if self.criterion is None:
            raise InputError("--c-w and --c-f weigh the initial measure. Name the output too, as in --criterion value.")
        return Criterion(self.criterion, self.c_w, self.c_f)

    def as_given(self) -> tuple[list[Number], Number, Criterion | str]:
        """The values of mu, L and the criterion, with a default that a problem may replace by its own."""
        mus: list[Number] = [DEFAULT_MU] if self.mu is None and self.kappa is None else [*self.mus()]
        weighted = self.c_w is not None or self.c_f is not None
        criterion = (
            self.parsed_criterion() if weighted else DEFAULT_CRITERION if self.criterion is None else self.criterion
        )
        return mus, DEFAULT_L if self.L == "1" else self.L, criterion

    def arguments(self) -> dict[str, Any]:
        mu, *others = self.mus()
        if others:
            raise InputError(f"{self.mu or self.kappa!r} has a comma. Give one number, with a decimal point.")
        return {"mu": mu, "L": self.L, "criterion": self.parsed_criterion()}


@dataclass(frozen=True)
class Limits(Group):
    time_limit: Annotated[float, Option(metavar="SECONDS", help="End with the best result so far after this long.")] = (
        TIME_LIMIT
    )
    memory_limit: Annotated[
        str | None,
        _text(help="Such as 8GB. By default 3.5GB, or half of the free memory if that is less.", metavar="SIZE"),
    ] = None


@dataclass(frozen=True)
class Source(Group):
    form: Annotated[str, _text(help="h, cumulative, coefficients or alpha.", metavar="FORM", panel=_FILES)] = "h"
    unnormalized: Annotated[
        bool,
        Option(
            "--unnormalized",
            help="The steps multiply the gradient itself, not gradient/L.",
            rich_help_panel=_FILES,
        ),
    ] = False
    transpose: Annotated[
        bool, Option("--transpose", help="Each column of the file is a step.", rich_help_panel=_FILES)
    ] = False
    delimiter: Annotated[
        str | None, _text(help="comma, semicolon, tab, space or pipe.", metavar="NAME", panel=_FILES)
    ] = None
    decimal: Annotated[str | None, _text(help="point or comma.", metavar="MARK", panel=_FILES)] = None
    header: Annotated[bool | None, Option(help="Whether the first row labels the columns.", rich_help_panel=_FILES)] = (
        None
    )
    index: Annotated[bool | None, Option(help="Whether the first column labels the rows.", rich_help_panel=_FILES)] = (
        None
    )
    variable: Annotated[
        str | None,
        _text(help="The variable to read, where the file has several.", metavar="NAME", panel=_FILES),
    ] = None
    sheet: Annotated[str | None, _text(help="The sheet of a workbook.", metavar="NAME", panel=_FILES)] = None

    def read(self, text: str, question: Question, job: str) -> "Reading":
        """Read a file, or steps that are given in place. A method past the limit for `job` is refused unread."""
        from ..files import read_for

        options, mus = cast(Any, asdict(self)), question.mus()
        options.update(normalized=not options.pop("unnormalized"), mu=mus[0] if len(mus) == 1 else None, L=question.L)
        if not is_steps(text):
            return read_for(job, text, options)
        stream = io.StringIO(text if text.lstrip().startswith("[") else f"[{text}]")
        try:
            reading = read_for(job, stream, options)
        except InputError as error:
            raise InputError(str(error).replace("the stream", "The steps on the command line", 1)) from None
        return replace(reading, source="the command line", format="a list of steps")

    def method(
        self, text: str, N: int | None, question: Question, job: str, budget: Limits
    ) -> tuple[Method, "Reading | None"]:
        """Given steps with the account of how they were read, or a named method."""
        N = None if N is None else limits.horizon(N, job)
        if is_file(text) or is_steps(text):
            reading = self.read(text, question, job)
            if N not in (None, reading.method.N):
                raise InputError(f"{reading.source} has {reading.method.N} steps, but -N is {N}. Leave -N out.")
            return reading.method, reading
        named = Named.parse(text)
        if N is None:
            raise InputError(f"{named.name} needs a number of steps. Add -N, as in -N 20.")
        if self != Source():
            raise InputError(
                f"The options for reading a file do not apply to the named method {named.name}. Leave them out."
            )
        return named.build_and_warn(N, **question.arguments(), **asdict(budget)), None


def stored_algorithm(text: str, N: int | None, question: Question, source: Source) -> "Problem | Iteration | None":
    """That of a file which `design` or `Tuned.save` wrote; None for any other argument."""
    if not (is_file(text) and os.path.isfile(text)):
        return None
    with suppress(OSError), open(text, "rb") as stream:
        if b'"pepdesign-tuned"' in stream.read(_HEAD).replace(b"\0", b""):  # in UTF-16 too
            from ..tuning.storing import read

            if N is not None or question != Question() or source != Source():
                raise InputError("A tuned algorithm holds its own steps, constants and criterion. Leave those out.")
            return read(text).algorithm
    return None


def named_problem(text: str, N: int | None, question: Question, source: Source, **options: object) -> Problem | None:
    """Or the problem of a tuned file. None if the argument means a method."""
    if (stored := stored_algorithm(text, N, question, source)) is not None:
        if not isinstance(stored, Problem):
            raise InputError("This file holds an iteration that was tuned for its rate. Use pepdesign rate.")
        return stored
    if is_file(text) or is_steps(text) or not (named := Named.parse(text)).is_problem:
        return None
    if N is None:
        raise InputError(f"{named.name} needs a number of steps. Add -N, as in -N 20.")
    if source != Source():
        raise InputError(f"The options for reading a file do not apply to the problem {named.name}. Leave them out.")
    (mu, *others), L, criterion = question.as_given()
    if others:
        question.arguments()  # which says why not
    return named.problem(N, mu, L, criterion, **options)


def _axis(text: str) -> tuple[str, list[Fraction]]:
    name, _, values = text.partition("=")
    parts = [exact(part, f"A value of {name}") for part in values.split(":" if ":" in values else ",") if values]
    if ":" not in values and parts:
        return name.strip(), parts
    if len(parts) != 3 or parts[2].denominator > 1 or not 1 < parts[2] <= limits.SWEEP_CELLS:
        raise InputError(f"Cannot read {text!r} as a parameter's values. Write step=0.1:3:30, or step=1,1.5,2.")
    return name.strip(), [parts[0] + (parts[1] - parts[0]) * k / (parts[2] - 1) for k in range(int(parts[2]))]


def grid_of(texts: list[str]) -> dict[str, list[Fraction]]:
    if len(grid := dict(map(_axis, texts))) < len(texts):
        raise InputError("--map names a setting twice. Give all its values at once, as in step=1,1.5,2.")
    return grid


def is_steps(text: str) -> bool:
    """Whether an argument is itself a list of steps."""
    return not os.path.exists(text) and _STEPS.fullmatch(text) is not None and not text.startswith(("./", "../", "/"))


def is_file(text: str) -> bool:
    """Whether an argument means a file rather than steps or a method's name."""
    if name_in(text) in BUILDERS or is_steps(text):
        return os.path.isfile(text)
    return text == "-" or os.path.exists(text) or (any(mark in text for mark in "./\\") and "=" not in text)


def _identity(path: str | Path) -> object:
    """What two names of one file share: through links, and where the file system ignores case."""
    try:
        status = os.fstat(0) if path == "-" else os.stat(path)
    except (OSError, ValueError):
        return os.path.realpath(path).casefold()  # two new files that differ in case alone may turn out to be one
    return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else object()


def check_outputs(outputs: Iterable[Path | None], inputs: Iterable[str | None] = ()) -> None:
    """Before any work, refuse an output that cannot be written, or that would replace an input or another output."""
    taken = {_identity(text) for text in inputs if text is not None and is_file(text)}
    for path in filter(None, outputs):
        if _identity(path) in taken:
            raise InputError(f"{path} is named twice, so one use would overwrite the other. Choose another name.")
        if descriptor_of(path) is None:
            taken.add(_identity(path))
        check_writable(path)
