"""Choose which pairs join the working set and which leave it, so that only the pairs that matter cost anything."""

from dataclasses import dataclass

import numpy as np

from ...support.arithmetic import Array, Indices, Mask

_ROWS_PER_SAMPLE, _FEW_ROWS = 5, 800  # a working set under either size is too cheap to be worth thinning
_KEPT_IN_LINE = 3  # a row among this many tightest of its line of the table is not idle
_TRIAL = 3  # iterations that a new row gets before it can be dropped
_RETURNS = 2  # a pair that had to come back this often stays, so the exchange cannot cycle


@dataclass(frozen=True, eq=False)
class Change:
    keep: Mask  # of the working rows
    i: Indices  # the new pairs
    j: Indices
    wanted: int  # how many would have been added, given the memory


class Exchange:
    """The history of a working set. The pairs that it starts with stay for good."""

    def __init__(self, samples: int, i: Indices, j: Indices):
        self._permanent = np.zeros((samples, samples), dtype=bool)
        self._permanent[i, j] = True
        self._added_at, self._times_added = np.zeros((2, samples, samples), dtype=int)

    def choose(self, slack: Array, i: Indices, j: Indices, rows: int, most_rows: int, iteration: int) -> Change | None:
        """From each pair's relative slack, and the working pairs (i, j). None if no pair is violated."""
        outside = slack.copy()
        outside[i, j] = np.inf
        # While the iterate breaks even the permanent rows, a violation no deeper than theirs means nothing.
        violated = outside < slack[self._permanent].min(initial=0.0)
        if not violated.any():
            return None
        new_i, new_j = np.nonzero(violated & (_least_in_line(outside, 1) >= outside))
        crowded = rows > max(_ROWS_PER_SAMPLE * (len(slack) - 1), _FEW_ROWS)
        keep = ~self._idle(slack, i, j, iteration) if crowded else np.ones(len(i), dtype=bool)
        deepest = np.argsort(slack[new_i, new_j])[: max(most_rows - rows + int((~keep).sum()), 0)]
        change = Change(keep, new_i[deepest], new_j[deepest], wanted=len(new_i))
        self._added_at[change.i, change.j] = iteration
        self._times_added[change.i, change.j] += 1
        return change

    def _idle(self, slack: Array, i: Indices, j: Indices, iteration: int) -> Mask:
        """The working rows that are much slacker than others at both their ends."""
        working = np.full(slack.shape, np.inf)
        working[i, j] = np.abs(slack[i, j])
        working[self._permanent] = np.inf
        tight = np.maximum(_least_in_line(working, _KEPT_IN_LINE), 2 * _least_in_line(working, 1))
        return (
            ~self._permanent[i, j]
            & (slack[i, j] > tight[i, j])
            & (iteration - self._added_at[i, j] >= _TRIAL)
            & (self._times_added[i, j] <= _RETURNS)
        )


def _least_in_line(values: Array, rank: int) -> Array:
    """For each entry, the larger of the rank-th least value of its row and that of its column."""
    rows, columns = (
        np.partition(values, rank - 1, axis=1)[:, rank - 1],
        np.partition(values, rank - 1, axis=0)[rank - 1],
    )
    return np.maximum(rows[:, None], columns)
