"""What every result has: a status and stats, a pickle, and types that a user's checker understands."""

import json
import pickle
import warnings

import numpy as np
import pytest

import pepdesign
from pepdesign import AccuracyWarning, Problem, Stats, Status, Sweep, certify, problems, rate, sweep, worst_case
from pepdesign.support.storage import strict_json

from .helpers import ROOT, SAMPLES


def one_step(step, bounded=True, impossible=False):
    p = Problem()
    f = p.function(L=1)
    star, x = p.solution(f), p.point(name="x")
    p.assume(*[(x - star) ** 2 <= 1] * bounded, *[f.gradient(x) ** 2 >= 2] * impossible)
    p.measure(f(x - step * f.gradient(x)) - f(star))
    return p


def from_pepit():
    from PEPit import PEP
    from PEPit.functions import SmoothConvexFunction

    pep = PEP()
    f = pep.declare_function(SmoothConvexFunction, L=1)
    star, x = f.stationary_point(), pep.set_initial_point()
    pep.set_initial_condition((x - star) ** 2 <= 1)
    pep.set_performance_metric(f(x - f.gradient(x)) - f(star))
    return pep


GRID = {"step": [1], "momentum": [0]}
RESULTS = {
    "steps": lambda: worst_case([1.5, 2], 0.1, progress=True),
    "chain": lambda: worst_case(np.ones(60), 0, 1, "value/distance"),
    "problem": lambda: worst_case(problems.fista(N=2), progress=True),
    "pepit": lambda: worst_case(from_pepit()),
    "proof": lambda: certify([1.5, 2], 0.1),
    "stated proof": lambda: certify([1], 0, 1, "value/distance", bound=1),
    "problem's proof": lambda: certify(one_step(1)),
    "rate": lambda: rate("gd", 0.1),
    "rate's proof": lambda: rate("gd", 0.1).certify(),
    "design": lambda: pepdesign.optimal_method(0.1, 1, 2, structure="constant"),
    "tuned": lambda: pepdesign.tune(one_step, 1.0),
    "sweep": lambda: sweep("gd", 0.1, 1, [1, 2], workers=1),
    "map": lambda: pepdesign.rate_map("heavy-ball", GRID, 0.5, workers=1),
}


@pytest.mark.parametrize("kind", RESULTS)
def test_status_stats_and_pickle(kind):
    result = RESULTS[kind]()
    assert result.status is Status.SOLVED
    assert result.stats.iterations > 0 and result.stats.seconds > 0 and result.stats.rows > 0
    assert set(result.stats.route.split(" + ")) <= ({"chain"} if kind == "chain" else {"dense", "small"})
    printed = json.loads(strict_json(result.to_dict()))
    assert printed["status"] == "solved" and Stats(**printed["stats"]) == result.stats
    copy = pickle.loads(pickle.dumps(result))
    assert (repr(copy), copy.to_dict()) == (repr(result), result.to_dict())


def test_a_problem_result_still_works_after_a_pickle():
    p = one_step(1)
    result, x = worst_case(p), p.point()
    copy, _ = pickle.loads(pickle.dumps((result, x)))
    assert copy.multipliers == result.multipliers
    assert copy.evaluate("x") == pytest.approx(result.evaluate("x"))
    assert worst_case(copy.problem).upper == pytest.approx(1 / 6, rel=1e-6)


@pytest.mark.parametrize(
    "job, status",
    [
        (lambda: worst_case(one_step(1, bounded=False)), Status.UNBOUNDED),
        (lambda: worst_case([1], 0, 1, "distance/value"), Status.UNBOUNDED),
        (lambda: worst_case(one_step(1, impossible=True)), Status.INFEASIBLE),
        (lambda: worst_case(one_step(1), time_limit=0), Status.OUT_OF_TIME),
        (lambda: worst_case(np.eye(20), 0.1, memory_limit="10kB"), Status.OUT_OF_MEMORY),
        (lambda: worst_case([1.9, 1.9], 0.1, relaxation=True), Status.LOOSE),
        (lambda: rate("heavy-ball", 0.01), Status.CYCLES),
        (lambda: rate("gd", 0), Status.NO_LINEAR_RATE),
        (lambda: pepdesign.tune(one_step, 1.0, time_limit=0), Status.OUT_OF_TIME),
        (lambda: pepdesign.optimal_method(0.1, 1, 3, structure="memoryless", time_limit=0), Status.OUT_OF_TIME),
        (lambda: sweep("gd", 0.1, 1, 3, time_limit=0, workers=1), Status.OUT_OF_TIME),
    ],
)
def test_each_ending_has_its_status(job, status):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", AccuracyWarning)
        assert job().status is status


def test_a_released_map_is_resumed_with_the_status_of_each_cell(tmp_path):
    store = tmp_path / "map.jsonl"
    store.write_bytes(released := (SAMPLES / "sweep-v1-map.jsonl").read_bytes())
    found = pepdesign.rate_map("heavy-ball", {"step": [1, 3.3], "momentum": [0.7]}, 0.01, store=store, workers=1)
    assert store.read_bytes() == released
    assert found.regions.tolist() == [["converges"], ["cycles"]]


def test_a_store_keeps_status_and_stats(tmp_path):
    table = sweep("gd", 0.1, 1, [1, 2], store=tmp_path / "store", workers=1)
    assert [cell.to_dict() for cell in Sweep.load(tmp_path / "store")] == [cell.to_dict() for cell in table]


@pytest.mark.slow
def test_a_users_code_type_checks(tmp_path, monkeypatch):
    api = pytest.importorskip("mypy.api")
    (tmp_path / "user.py").write_text(
        "from pepdesign import Problem, Status, certify, worst_case\n"
        "from pepdesign import nonsense\n"
        "p = Problem()\n"
        "length: float = worst_case(p).evaluate(p.point() ** 2) + worst_case(p).multipliers['start']\n"
        "done: bool = certify(p).relaxation or worst_case([1.5], 0.1).status is Status.SOLVED\n"
        "worst_case([1.5], 0.1).evaluate('x')\n"
    )
    monkeypatch.chdir(ROOT)
    report = api.run([str(tmp_path / "user.py"), "--cache-dir", str(tmp_path / "cache")])[0]
    assert [line.split("user.py:")[1][0] for line in report.splitlines() if ": error" in line] == ["2", "6"]
