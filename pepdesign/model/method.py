"""A fixed-step first-order method."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cached_property, partial
from typing import TYPE_CHECKING, TypeAlias, Union, Unpack

import numpy as np
from numpy.typing import ArrayLike

from ..formats import writing
from ..formats.reader import Parsed, about
from ..support import limits
from ..support.arithmetic import Array, Number, exact, exact_text
from ..support.errors import InputError
from ..support.storage import PathLike, Readable
from ..views.display import Report, step_cells
from . import running
from .loading import ReadOptions, parsed
from .minimizing import SciPyOptions, minimize
from .origin import DEFAULT_L, Default, Origin
from .steps import Exact, Recurrence, checked_steps
from .tracing.trace import trace

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

Steps: TypeAlias = Union["Method", Recurrence, np.ndarray, Sequence[Number], Sequence[Sequence[Number]]]
"""A method, or anything that `Method` takes."""


class Method:
    """The method w_{k+1} = w_k − Σ_{j≤k} h_{k+1,j} ∇f(w_j)/L, for k = 0 … N − 1.

    `steps` is a square lower-triangular array, ragged rows, a flat list of steps for a method without
    memory, or another `Method`. Fractions and strings such as "3/2" stay exact in proofs and files.
    """

    name: str | None
    _steps: Array | Recurrence
    _exact: Exact
    _momentum: tuple[Array, Array] | None
    _origin = Origin()

    def __init__(self, steps: Steps, *, name: str | None = None):
        self.name, self._momentum = name, None
        if isinstance(steps, Method):
            self.name = steps.name if name is None else name
            self._steps, self._exact, self._momentum = steps._steps, steps._exact, steps._momentum
            self._origin = steps._origin
        elif isinstance(steps, Recurrence):
            self._steps, self._exact = steps, {}
        else:
            array, self._exact = checked_steps(steps)
            self._steps = Recurrence.memoryless(array) if array.ndim == 1 else array

    @classmethod
    def from_momentum(
        cls, a: Sequence[float] | Array, b: Sequence[float] | Array, *, name: str | None = None
    ) -> "Method":
        """The method with two momentum coefficients a step. From x_0 = w_0:

        x_{k+1} = w_k − ∇f(w_k)/L
        w_{k+1} = x_{k+1} + a_k(x_{k+1} − x_k) + b_k(x_{k+1} − w_k)
        """
        first, second = checked_steps(a)[0], checked_steps(b)[0]
        if first.ndim != 1 or first.shape != second.shape:
            raise InputError("a and b do not match. Give two flat lists with one number for each step.")
        first.flags.writeable = second.flags.writeable = False
        method = cls(Recurrence(1 + (first + second), first, first, first + second), name=name)
        method._momentum = (first, second)
        return method

    @classmethod
    def from_algorithm(
        cls,
        algorithm: Callable[[Array, running.Gradient], ArrayLike],
        *,
        L: Number = DEFAULT_L,
        name: str | None = None,
    ) -> "Method":
        """Find h by tracing `algorithm(w0, gradient)`, which returns its last point.

        `L` is the smoothness constant that the algorithm's own step sizes assume. The code may be run several times.
        """
        method = cls(trace(algorithm, L), name=name or getattr(algorithm, "__name__", None))
        return made(method, Origin(traced_without_L=True) if isinstance(L, Default) else Origin(L=exact(L, "L")))

    @classmethod
    def load(cls, source: Readable, **options: Unpack[ReadOptions]) -> "Method":
        """Read a file, an open stream, or "-" for standard input. docs/formats.md lists the options."""
        return loaded(source, options, "a method kept as a recurrence")[0]

    @property
    def N(self) -> int:
        return len(self._steps.direct if isinstance(self._steps, Recurrence) else self._steps)

    @cached_property
    def h(self) -> Array:
        """The N × N lower-triangular step sizes; `h[k, j]` is the paper's h_{k+1,j}. Read-only."""
        h = self._steps.matrix() if isinstance(self._steps, Recurrence) else self._steps
        h.flags.writeable = False
        return h

    @property
    def momentum(self) -> tuple[Array, Array] | None:
        """The coefficients (a, b) of `from_momentum`, if the method is kept in that form."""
        return self._momentum

    def exact_row(self, k: int) -> list[Fraction]:
        """Row k of h, counted from 0, up to the diagonal and as rationals."""
        row, zero = self.h[k, : k + 1].tolist(), Fraction(0)
        return [self._exact.get((k, j)) or (exact(x, "h") if x else zero) for j, x in enumerate(row)]

    def exact_rows(self) -> list[list[Fraction]]:
        """The step sizes that proofs and files use: a float counts as the decimal that it prints as."""
        return [self.exact_row(k) for k in range(self.N)]

    def run(
        self,
        gradient: running.Gradient,
        w0: ArrayLike,
        *,
        L: Number = DEFAULT_L,
        callback: Callable[[Array], object] | None = None,
    ) -> Array:
        """Take the N steps from `w0` and return w_N.

        `callback` gets w_1 … w_N in turn, and may raise `StopIteration` to end the run there.
        """
        self._origin.check(L)
        if isinstance(L, Default) and self._origin.L in (None, 1):
            gradient = running.watched(gradient)
        return running.follow(running.iterates(self._steps, gradient, w0, L), callback)

    def __call__(self, fun: Callable[..., float], x0: ArrayLike, **options: Unpack[SciPyOptions]) -> "OptimizeResult":
        """Serve as `scipy.optimize.minimize(fun, x0, jac=…, method=this, options={"L": …})`."""
        if (L := options.get("L")) is not None:
            self._origin.check(L)
        return minimize(partial(running.iterates, self._steps), self.N, fun, x0, **options)

    def _written(self, k: int, j: int, value: float) -> float | str:
        return exact_text(self._exact[k, j]) if (k, j) in self._exact else value

    def _written_rows(self) -> writing.Rows:
        return [[self._written(k, j, x) for j, x in enumerate(row[: k + 1].tolist())] for k, row in enumerate(self.h)]

    def to_csv(self) -> str:
        return writing.to_csv(self._written_rows())

    def to_json(self) -> str:
        """Past 2,000 steps, the momentum coefficients or the schedule stand in for h."""
        steps, long, parts = self._steps, limits.HORIZON["a matrix that is written out"] < self.N, dict[str, object]()
        if self.momentum is not None:
            parts["momentum"] = {"a": self.momentum[0].tolist(), "b": self.momentum[1].tolist()}
        elif long and isinstance(steps, Recurrence) and not steps.recall.any():
            parts["steps"] = [self._written(k, k, x) for k, x in enumerate(steps.direct.tolist())]
        if not (long and parts):
            parts["h"] = self._written_rows()
        return writing.to_json(self.name, self.N, parts)

    def to_latex(self) -> str:
        return writing.to_latex(self._written_rows())

    def save(self, path: PathLike) -> None:
        """Write CSV, JSON or LaTeX, by the extension. Every digit is kept."""
        writers = {"csv": self.to_csv, "json": self.to_json, "latex": self.to_latex}
        writing.save(writers[writing.kind_for(path, self.N)](), path)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Method):
            return NotImplemented
        return self.N == other.N and self._exact == other._exact and bool(np.array_equal(self.h, other.h))

    def __hash__(self) -> int:
        return hash(self.N)

    def __repr__(self) -> str:
        return f"<Method {self._title()}>"

    def __str__(self) -> str:
        return Report(f"Method {self._title()}", steps=self._cells()).text()

    def _repr_html_(self) -> str:
        return Report(f"Method {self._title()}", steps=self._cells()).html()

    def _cells(self) -> list[list[str]]:
        steps = self._steps
        return step_cells(self.N, steps.entry if isinstance(steps, Recurrence) else steps.item)

    def _title(self) -> str:
        return f"{self.name}, N = {self.N}" if self.name else f"with N = {self.N}"


def loaded(source: Readable, options: ReadOptions, job: str) -> tuple[Method, Parsed]:
    """Saved momentum coefficients count, unless the file also has an h that says otherwise."""
    found = parsed(source, options, job)
    with about(found.source):
        method = None if found.steps is None else Method(found.steps, name=found.name)
        if found.momentum is not None:
            compact = Method.from_momentum(*found.momentum, name=found.name)  # type: ignore[arg-type]
            method = compact if method in (None, compact) else method
    assert method is not None
    return method, found


def made(method: Method, origin: Origin) -> Method:
    """Record how a new method came about."""
    method._origin = origin
    return method


def origin_of(method: Method) -> Origin:
    return method._origin


def steps_of(method: Method) -> Array | Recurrence:
    """As they are kept."""
    return method._steps


def exact_steps_of(method: Method) -> Exact:
    """Those that their floats do not give."""
    return method._exact
