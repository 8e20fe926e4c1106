"""Tuned parameters, with their bound and the sense in which they are optimal."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from ..analysis.result import WorstCase, bracket_in, with_rtol
from ..analysis.worst_case import statement_worst_case
from ..design.result import BEST_FOUND, LOCALLY_OPTIMAL
from ..design.trust_region import State
from ..model.problem.draft import draft_of
from ..model.problem.iteration import Iteration
from ..model.problem.problem import Problem, statement_in
from ..proof.certificate import Certificate
from ..proof.certify import certify
from ..proof.rates.search import RateSearch
from ..rates.result import Rate
from ..support.arithmetic import INFINITY, float_above, rounded, show
from ..support.budget import Budget
from ..support.errors import InputError
from ..support.status import Outcome, Stats, Status
from ..support.storage import PathLike, Readable, write_whole
from ..views.display import Report, Reported, shown
from . import problem_landscape, storing
from .parameters import Parameters

_RTOL, _RATE_RTOL = 1e-6, 1e-5
_FOR_THE_PROOF = Decimal("2e-7")  # added to a worst case's bound, so that `certify` proves this very number
_LEAST_HISTORY = 4  # of the last analysis of a rate
_SAME = Decimal("1e-5")  # how closely two analyses of one algorithm agree
_LOCAL = "No small change of the parameters lowers the {}; distant ones may do better."
_CHANGED = "The bound holds, but is not the one at which the search ended. Tune again from these parameters."


@dataclass(frozen=True, repr=False, eq=False)
class Tuned(Reported):
    """At these `parameters`, the worst case of the `algorithm`, or its rate, is at most `bound`."""

    parameters: Parameters
    algorithm: Problem | Iteration
    analysis: WorstCase | Rate
    stats: Stats
    _outcome: Outcome
    _bound: Decimal
    _history: int

    @property
    def status(self) -> Status:
        return self._outcome.status

    @property
    def optimality(self) -> str:
        """ "locally optimal", or "best found" if the search stopped short."""
        return LOCALLY_OPTIMAL if self.status == Status.SOLVED else BEST_FOUND

    @property
    def note(self) -> str:
        return str(self._outcome.reason)

    @property
    def bound(self) -> float:
        return float_above(self._bound)

    @property
    def tight(self) -> bool:
        """False if the search stopped short. The bound holds either way."""
        return self.optimality != BEST_FOUND

    def certify(self, *, progress: bool | None = None) -> Certificate:
        """An exact proof of the bound."""
        if isinstance(self.analysis, Rate):
            return self.analysis.certify()
        assert isinstance(self.algorithm, Problem)
        return certify(self.algorithm, bound=Fraction(self._bound), rtol=float(_FOR_THE_PROOF), progress=progress)

    def run(self, given: Mapping[Any, Any], iterations: int | None = None) -> Any:
        """`algorithm.run`, with oracles and starts by name. Only an iteration takes a count."""
        if isinstance(self.algorithm, Iteration):
            return self.algorithm.run(given, iterations)
        if iterations is not None:
            raise InputError("A problem has its own number of steps. Leave out iterations.")
        return self.algorithm.run(given)

    def to_dict(self) -> dict[str, Any]:
        return {
            "name": self.algorithm.name,
            "kind": "rate" if isinstance(self.algorithm, Iteration) else "worst case",
            "parameters": storing.plain(self.parameters),
            **{name: getattr(self, name) for name in ("bound", "optimality", "note", "tight")},
            "status": self.status.value,
            "stats": self.stats.to_dict(),
        }

    def save(self, path: PathLike) -> None:
        """Write the parameters and the algorithm itself, so that the file needs none of your code."""
        verdict = {
            "bound": str(self._bound),
            "optimality": self.optimality,
            "note": self.note,
            "history": self._history,
        }
        write_whole(path, storing.text(self.parameters, self.algorithm, verdict))

    @classmethod
    def load(cls, source: Readable) -> "Tuned":
        """The bound is not taken on trust: the algorithm is analyzed again."""
        stored = storing.read(source)
        outcome = Outcome(Status.SOLVED if stored.optimality == LOCALLY_OPTIMAL else Status.STALLED, stored.note)
        result = judged(analyzed(stored.parameters, stored.algorithm, stored.history, Budget.of()), outcome)
        if not result._bound.is_finite():
            raise InputError(f"The stored algorithm has no finite bound, so it was not tuned. {result.analysis.reason}")
        if result._bound <= stored.bound <= result._bound + _SAME * abs(result._bound):
            return replace(result, _bound=stored.bound) if isinstance(result.analysis, WorstCase) else result
        is_same = abs(result._bound - stored.bound) <= _SAME * abs(result._bound)
        return result if is_same else replace(result, _outcome=Outcome(Status.STALLED, _CHANGED))

    def _report(self) -> Report:
        named = self.parameters if isinstance(self.parameters, dict) else {"parameters": self.parameters}
        given = list(draft_of(self.algorithm).values) if isinstance(self.algorithm, Problem) else []
        if isinstance(self.parameters, np.ndarray) and self.parameters.shape == (len(given),):
            named = dict(zip(given, self.parameters))
        rows = [(name, _listed(np.ravel(value))) for name, value in named.items()]
        rows = [("…", "") if k is None else rows[k] for k in shown(len(rows), 40, 10)]
        about = draft_of(self.algorithm).about if isinstance(self.algorithm, Problem) else {}
        facts = [("criterion", about["formula"])] if "formula" in about else []
        facts += [
            ("rate" if isinstance(self.analysis, Rate) else "bound", show(self._bound, 1)),
            ("optimality", f"{self.optimality}. {self.note}"),
        ]
        constants = ", ".join(f"{key} = {about[key]:g}" for key in ("N", "mu", "L") if key in about)
        return Report(
            f"Tuned {self.algorithm.name or 'algorithm'}" + f": {constants}" * bool(constants), [*facts, *rows]
        )


def analyzed(parameters: Parameters, algorithm: Problem | Iteration, history: int, budget: Budget) -> Tuned:
    """A fresh analysis of exactly these parameters, with no verdict yet."""
    analysis: WorstCase | Rate
    with budget.part() as part:
        if isinstance(algorithm, Problem):
            finest = statement_worst_case(statement_in(algorithm), part, problem_landscape.FINEST, problem=algorithm)
            analysis, upper = with_rtol(finest, _RTOL), bracket_in(finest).upper
            bound = rounded(upper + abs(upper) * _FOR_THE_PROOF, 9, 1) if upper.is_finite() else upper
        else:
            search = RateSearch(algorithm, part, _RATE_RTOL, max(history, _LEAST_HISTORY)).run()
            analysis, bound = (
                Rate(search),
                rounded(search.upper, 40, 1).normalize() if search.upper < np.inf else INFINITY,
            )
    return Tuned(parameters, algorithm, analysis, budget.tally.stats(), Outcome(Status.STALLED), bound, history)


def judged(tuned: Tuned, outcome: Outcome, best: State | None = None) -> Tuned:
    """With a search's verdict, which holds for these parameters only if it ended at their bound."""
    analysis = tuned.analysis
    if outcome.status != Status.SOLVED:
        outcome = replace(outcome, detail=str(outcome.reason).replace("this method", "these parameters"))
    elif best is not None and tuned._bound > best.bound + _SAME * abs(best.bound):
        outcome = Outcome(Status.STALLED, _CHANGED)
    elif isinstance(analysis, WorstCase) and not analysis.tight:
        note = f"The bound holds, but may be loose by a relative {analysis.width:.0e}. {analysis.reason}"
        outcome = Outcome(analysis.status, note)
    else:
        what = "worst case" if isinstance(analysis, WorstCase) else f"rate that a history of {tuned._history} shows"
        outcome = Outcome(detail=_LOCAL.format(what))
    return replace(tuned, _outcome=outcome)


def beats(tuned: Tuned, other: Tuned) -> bool:
    """Certainly, unless the other's own bracket is wide."""
    return tuned._bound <= other._bound and (tuned.analysis.upper <= other.analysis.lower or not other.analysis.tight)


def _listed(values: np.ndarray) -> str:
    return "  ".join("…" if k is None else f"{values[k]:.6g}" for k in shown(len(values), 12, 5))
