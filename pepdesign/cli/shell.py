"""What every command does alike: grouped options, output, warnings and the exit status."""

import functools
import inspect
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import fields
from pathlib import Path
from typing import Any

import typer
from typer.core import TyperCommand, TyperGroup

from ..support.errors import AccuracyWarning, InputError, InputWarning, ProofError, SolverError
from ..support.storage import strict_json
from .options import Group

DONE, FAILED, BAD_INPUT, FELL_SHORT, INTERRUPTED = 0, 1, 2, 3, 130


class _WithBareFlags:
    """A flag takes no value, so its help shows no type."""

    def get_params(self, context: Any) -> list[Any]:
        parameters: list[Any] = super().get_params(context)  # type: ignore[misc]
        for parameter in parameters:
            if getattr(parameter, "is_flag", False):
                parameter.metavar = ""
        return parameters


class Command(_WithBareFlags, TyperCommand):
    pass


class Commands(_WithBareFlags, TyperGroup):
    pass


def command(function: Callable[..., int]) -> Callable[..., None]:
    """Spread each `Group` parameter into options, and turn errors into a message and a status."""
    groups: dict[str, Any] = {}
    parameters: list[inspect.Parameter] = []
    for name, parameter in inspect.signature(function).parameters.items():
        if isinstance(parameter.annotation, type) and issubclass(parameter.annotation, Group):
            groups[name] = parameter.annotation
            parameters += inspect.signature(parameter.annotation).parameters.values()
        else:
            parameters.append(parameter)

    @functools.wraps(function)
    def run(**values: Any) -> None:
        for name, group in groups.items():
            values[name] = group(**{field.name: values.pop(field.name) for field in fields(group)})
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("always", AccuracyWarning)
                warnings.simplefilter("always", InputWarning)
                warnings.showwarning = lambda message, *_, **__: tell(f"Warning: {message}")
                status = function(**values)
        except (InputError, ProofError, SolverError) as error:
            tell(f"Error: {error}")
            status = (
                BAD_INPUT if isinstance(error, InputError) else FAILED if isinstance(error, ProofError) else FELL_SHORT
            )
        except MemoryError:
            tell("Error: Out of memory. Use a smaller N.")
            status = FELL_SHORT
        except KeyboardInterrupt:
            tell("Interrupted.")
            status = INTERRUPTED
        raise typer.Exit(status)

    keywords = [parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY) for parameter in parameters]
    run.__signature__ = inspect.Signature(keywords)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in keywords}
    return run


def tell(message: object) -> None:
    with suppress(BrokenPipeError):  # a reader that has left must not end the work
        print(message, file=sys.stderr)


@contextmanager
def saved_first(*outputs: tuple[Path | None, Callable[[Path], object]]) -> Iterator[None]:
    """Write each output that has a path, and only then print. If one fails, the rest and the printing still happen."""
    failures: list[BaseException] = []
    for path, save in outputs:
        try:
            if path is not None:
                save(path)
                tell(f"Wrote {path}")
        except (Exception, KeyboardInterrupt) as error:
            failures.append(error)
    yield
    if failures:
        raise failures[0]


def emit(as_json: bool, document: Callable[[], dict[str, Any]], *parts: object, reading: Any = None) -> None:
    """Print the JSON document, or the parts for people; either with the account of a file that was read."""
    if as_json:
        print(strict_json(document() | ({"input": reading.to_dict()} if reading else {})))
    else:
        print(*(part for part in (reading, *parts) if part is not None), sep="\n")
