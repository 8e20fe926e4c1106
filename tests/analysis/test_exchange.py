"""The working set of pairs, against plain loops and against solves that have every pair."""

import numpy as np
import pytest

from pepdesign import Method
from pepdesign.analysis.engine.checks import Evidence
from pepdesign.analysis.engine.closing import close
from pepdesign.analysis.engine.exchange import Exchange
from pepdesign.analysis.matrix.builder import build
from pepdesign.analysis.matrix.formulation import Hint, MatrixFormulation
from pepdesign.model.setting import Setting
from pepdesign.support.budget import Budget

from ..helpers import random_steps

PERMANENT = np.arange(7), np.arange(1, 8)


def slacks(seed):
    slack = np.random.default_rng(seed).normal(size=(8, 8))
    slack[PERMANENT] = 1
    return slack


@pytest.mark.parametrize("seed", range(5))
def test_the_deepest_of_each_row_and_column_come_in(seed):
    slack = slacks(seed)
    deepest = [(i, slack[i].argmin()) for i in range(8)] + [(slack[:, j].argmin(), j) for j in range(8)]
    expected = sorted({pair for pair in deepest if slack[pair] < 0}, key=lambda pair: slack[pair])
    for room in (100, 3):
        change = Exchange(8, *PERMANENT).choose(slack, *PERMANENT, None, room, 0)
        assert list(zip(change.i, change.j)) == expected[:room]
        assert change.wanted == len(expected)
    assert Exchange(8, *PERMANENT).choose(np.abs(slack), *PERMANENT, None, 100, 0) is None


def test_an_idle_row_leaves_unless_it_is_permanent_or_keeps_coming_back():
    exchange, kept = Exchange(8, *PERMANENT), []
    i, j = np.append(PERMANENT[0], 5), np.append(PERMANENT[1], 0)
    for round in range(4):
        slack = np.ones((8, 8))
        slack[5, 0] = -1
        exchange.choose(slack, *PERMANENT, None, 10, 20 * round)
        slack[5, 0], slack[7, round] = 1, -1
        kept.append(exchange.choose(slack, i, j, np.zeros(8), 10, 20 * round + 10).keep.tolist())
    assert kept == [[True] * 7 + [stays] for stays in (False, False, True, True)]


@pytest.mark.parametrize("seed", range(3))
def test_an_exchange_ends_where_all_pairs_do(seed):
    formulation = MatrixFormulation(
        *build(Method(random_steps(seed, 9)), Setting.of(0.05, 1, "value/distance")), Hint()
    )
    few, every, budget = Evidence(formulation), Evidence(formulation), Budget.of()
    with np.errstate(all="ignore"):
        close(few, 1e-7, budget)
        close(every, 1e-7, Budget.of(), only=formulation.pairs)
    assert formulation.first_pairs().sum() - 10 < budget.tally.rows < formulation.pairs.sum() - 10
    assert few.lower <= every.upper <= few.lower * (1 + 3e-7)
