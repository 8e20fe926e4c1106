"""Why a problem has no finite answer, or no tight one, in the user's own names."""

from ...model.problem.statement import Statement
from ...support.rationals import nearest
from ...support.status import Outcome, Status
from .findings import Reduced
from .reduction import AlongRay
from .rows import Rows

NO_INTERIOR = Outcome(
    Status.STALLED,
    "No points were found that meet every assumption with room to spare, which the lower bound needs. "
    "If an assumption can only hold with equality, state it with ==, or build it into the algorithm.",
)
UNDECIDED = Outcome(
    Status.STALLED,
    "No assumption sets a scale, so the answer is 0 or infinite, but rounding left it open which. "
    "Write the coefficients as Fractions, or give the measure some slack.",
)
NO_BOUND = Outcome(
    Status.STALLED,
    "No upper bound was found, and no exact proof that there is none. "
    "Assume a bound on every start, or try a smaller N, for which higher precision is within reach.",
)
ONLY_BY_ROUNDING = Outcome(
    Status.STALLED,
    "As written the worst case is infinite, but perhaps only through the rounding of its floats. "
    "Write the coefficients as Fractions, or give the measure some slack.",
)
PERHAPS_ZERO = Outcome(
    Status.STALLED,
    "The answer is too small to tell from 0, but was not shown to be 0. "
    "If it should be, write the coefficients as Fractions.",
)
_LIKE_ROUNDING = 10**13  # times smaller than the other weights
_NO_SCALE = (
    "the measure can be positive, and no assumption sets a scale. Add an initial condition, such as "
    "p.assume((x0 - star) ** 2 <= 1). If this checks a potential function, then that potential can grow."
)


def _listed(names: list[str]) -> str:
    return ", ".join(names[:4]) + ", …" * (len(names) > 4)


def unbounded(statement: Statement, steps: list[AlongRay]) -> Outcome:
    status, verdict = Status.UNBOUNDED, "The worst case is infinite"
    if not any(condition.form.constant for condition in statement.assumptions) and steps[0].rows.is_homogeneous:
        return Outcome(status, f"{verdict}: {_NO_SCALE}")
    unknowns = [line.name for line in statement.vectors if line.terms is None]
    names = [str(unknowns[k]) for step in steps for k in sorted(step.directions) if k < len(unknowns)]
    if not names and (ray := steps[-1].ray) is not None:
        names = [
            str(unknowns[k])
            for k in sorted(steps[-1].rows.loose)
            if k < len(unknowns) and any(ray.gram[k, l] for l in range(len(unknowns)))
        ]
        names += [str(statement.scalars[k - 1]) for k, x in ray.scalars.items() if x and k <= len(statement.scalars)]
    return Outcome(
        status,
        f"{verdict}: nothing bounds {_listed(names) or 'the measure'}. Assume a bound on the start, use a smaller "
        "class (with L, lipschitz or diameter), or check that a solution is a fixed point of the algorithm.",
    )


def infeasible(found: Reduced) -> Outcome:
    weights = next(found.proposals()).weights
    names = [row.name for row in found.rows.singles if row.key in weights and not row.is_measure]
    listed = _listed([*dict.fromkeys(names)])
    detail = f"The problem is infeasible: no member of the classes meets {listed}. Check their constants."
    return Outcome(Status.INFEASIBLE, detail)


def unrepaired_sum(statement: Statement, rows: Rows) -> str | None:
    """A warning if a vector holds the solution, or a gradient at it, with a weight that looks like rounding.

    Nothing bounds those, so even such a weight can change the answer altogether.
    """
    unknowns = [k for k, line in enumerate(statement.vectors) if line.terms is None]
    resting = {
        index for _, sample in statement.samples_in_order() if sample.at_solution for index in (sample.x, sample.g)
    }
    columns = [column for column, index in enumerate(unknowns) if index in resting]
    for vector in [*rows.left, *rows.right, *(each for row in rows.singles for pair in row.products for each in pair)]:
        for column in (k for k in columns if k in vector):
            if abs(vector[column]) * _LIKE_ROUNDING < max(map(abs, vector.values())):
                return (
                    f"Some coefficients miss 0 or 1 by rounding alone, so the algorithm depends on "
                    f"{statement.vectors[unknowns[column]].name} by a weight of {abs(nearest(vector[column])):.0e}. "
                    "The result is about it as written. Use Fractions, or write each step with differences."
                )
    return None
