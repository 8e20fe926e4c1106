"""The main loop. Every solve in the package is a path, a goal, and one call of `follow`."""

from ...solvers import tolerances
from ...support.budget import Budget
from ...support.status import Status
from .path import Path


class Goal:
    """What a solve is for: how far to aim, what to keep of each iterate, and when to stop."""

    least_gap = 0.0  # relative. At this gap the steps only centre, which restores feasibility
    task = ""  # for the progress line

    def check(self, path: Path) -> Status | None:
        """Keep what the iterate shows. A status ends the solve."""
        raise NotImplementedError

    def exchange(self, path: Path) -> None:
        if path.point.primal_residual < tolerances.NEARLY_FEASIBLE:
            path.exchange()

    def stop(self, path: Path) -> Status | None:
        """A status ends the solve, now that it is known whether new rows came in."""
        return None


def follow(path: Path, goal: Goal, budget: Budget) -> Status:
    """Step, check, exchange, stop."""
    while budget.seconds_left:
        if path.rows > path.most_rows:
            return Status.OUT_OF_MEMORY
        if not path.advance(goal.least_gap):
            return Status.STALLED
        budget.tally.count(path.route, path.order, path.rows, path.bits)
        precision = f", {path.bits} bits" * (path.bits > 53)
        budget.report(f"Iteration {path.iterations}: {goal.task}{path.rows} rows{precision}, gap {path.gap:.0e}")
        if status := goal.check(path):
            return status
        goal.exchange(path)
        if status := goal.stop(path):
            return status
    return Status.OUT_OF_TIME


class Converge(Goal):
    """Until the gap and the residuals are all this small."""

    def __init__(self, error: float):
        self.error, self.least_gap = error, error / 4

    def check(self, path: Path) -> Status | None:
        return Status.SOLVED if path.error < self.error else None
