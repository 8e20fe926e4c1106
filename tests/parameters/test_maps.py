import json
import pickle
import signal
import subprocess
import time
import warnings
from collections import Counter
from fractions import Fraction
from itertools import product

import numpy as np
import pytest

from pepdesign import AccuracyWarning, InputError, Problem, Sweep, certify, methods, worst_case, worst_case_map
from pepdesign.analysis.cells.checking import lower_bounds, upper_bounds
from pepdesign.analysis.cells.evaluating import Balls
from pepdesign.analysis.cells.template import Cells

from ..comparison.test_sweep import Counting
from ..helpers import COMMAND, cli, close
from .cases import CASES, contraction, heavy_ball, on_a_quadratic, start, with_numbers, with_parameters


def routes(drawn):
    return Counter(cell.stats.route for cell in drawn.sweep.cells)


def test_every_bracket_holds_the_closed_form():
    """With a step of 0 and μ = 0, at which the structure changes."""
    steps, mus = [Fraction(k, 10) for k in range(21)], [Fraction(k, 10) for k in range(10)]
    drawn = worst_case_map(with_parameters(contraction), {"a": steps, "b": mus})
    assert drawn.tight.all()
    assert routes(drawn)["batch"] > 150
    for (i, step), (j, mu) in product(enumerate(steps), enumerate(mus)):
        assert drawn.lower[i, j] <= max((1 - step * mu) ** 2, (1 - step) ** 2) <= drawn.upper[i, j]


@pytest.mark.parametrize("state", CASES)
def test_batches_agree_with_exact_proofs(state):
    generator = np.random.default_rng(1)
    grid = {"a": generator.uniform(0.05, 1.5, 4).round(3), "b": generator.integers(1, 9, 3) ** 2 / 100}
    drawn = worst_case_map(with_parameters(state), grid)
    assert drawn.tight.all()
    assert (routes(drawn)["batch"] > 6) == (state is not on_a_quadratic)
    for i, j in ((0, 0), (1, 2), (3, 1)):
        proof = certify(with_parameters(state).at(a=grid["a"][i], b=grid["b"][j]), rtol=1e-9)
        assert drawn.lower[i, j] <= proof.upper
        assert proof.lower <= drawn.upper[i, j]


@pytest.mark.parametrize("seed", range(5))
def test_the_batched_checks_pass_no_wrong_bound(seed):
    """Maximize θ ≤ ⟨C, X⟩ with trace X ≤ 1: the answer is C's largest eigenvalue. The offers are near it, or wrong."""
    generator, count = np.random.default_rng(seed), 400
    C = (lambda M: M @ M.mT)(generator.normal(size=(count, 3, 3)))
    values, axes = np.linalg.eigh(C)
    parts = np.stack([-C, np.broadcast_to(np.eye(3), C.shape)], axis=1), [[[1.0], [0.0]]] * count, [[0.0, 1.0]] * count
    cells = Cells(*(Balls(np.array(each), np.zeros(np.shape(each))) for each in parts), np.array([True]))

    def noise(*shape):
        return generator.normal(size=(count, *shape)) * 10.0 ** generator.uniform(-9, 0, (count, *[1] * len(shape)))

    x, anchor = np.zeros((count, 1)), np.tile(np.eye(3) / 2, (count, 1, 1))
    with np.errstate(all="ignore"):
        lower = lower_bounds(cells, (axes[..., 2:] + noise(3, 1), x), (anchor, x))
        upper = upper_bounds(cells, np.column_stack([np.ones(count), values[:, 2]]) + noise(2), np.ones((count, 3)))
    assert (lower <= values[:, 2] * (1 + 1e-14)).all()
    assert (upper >= values[:, 2] * (1 - 1e-14)).all()
    assert np.isfinite(lower).mean() > 0.9
    assert 0.3 < np.isfinite(upper).mean() < 0.7


def test_cells_outside_the_region_and_cells_that_fail():
    p = Problem()
    step, q = p.parameter("a", 0, 2), p.parameter("b", 0, 1)
    p.assume(step * (1 + q) <= 2)
    contraction(p, step, q)
    with pytest.warns(AccuracyWarning, match="1 of 4 cells"):
        drawn = pickle.loads(pickle.dumps(worst_case_map(p, {"b": [0, 0.5, 1], "a": [1, 2, 3]})))
    assert drawn.tight.tolist() == [[True, True, False], [True, False, False], [False] * 3]
    assert np.isnan(drawn.upper[~drawn.tight]).all()
    assert json.loads(json.dumps(drawn.to_dict(), allow_nan=False))["upper"][2] == [None] * 3
    assert "outside  5 of 9" in repr(drawn)
    assert drawn.plot().axes[0].get_xlabel() == "b"


def test_an_infinite_cell_is_not_closed_by_a_batch():
    p = Problem()
    weight, f = p.parameter("weight", -1, 1), p.function(L=1)
    star, x = start(p, f)
    p.measure(f(x) - f(star) + weight * p.point() ** 2)
    drawn = worst_case_map(p, {"weight": np.linspace(-1, 1, 21)})
    assert np.allclose(drawn.upper[:11], 0.5, rtol=1e-6)
    assert (drawn.lower[11:] == np.inf).all()
    assert len(drawn.plot().legends) == 1


def test_a_name_gives_what_its_method_does():
    drawn = worst_case_map("heavy-ball", {"step": [0, 0.5, 1, 2], "momentum": [0, 0.2, 0.4], "L": [2, 3]}, 0.2, N=3)
    assert routes(drawn)["batch"] >= 6  # of the 12 in which neither setting is 0
    known = worst_case(methods.heavy_ball(N=3, mu=0.2, L=3, step=0.5, momentum=0.4), 0.2, 3)
    assert close(drawn.upper[1, 2, 1], known.upper, 2e-6)
    with pytest.warns(AccuracyWarning, match="1 of 2 cells"):
        assert worst_case_map("fgm", {"mu": [0.1, 1]}, N=2, workers=1).tight.tolist() == [True, False]


def test_a_store_answers_only_the_same_problem(tmp_path):
    def computed(N, steps):
        with Counting(2) as executor:
            grid = {"a": steps, "b": [0.5]}
            worst_case_map(with_parameters(heavy_ball, N=N), grid, store=tmp_path / "cells.jsonl", executor=executor)
        return executor.submitted

    assert [computed(1, [1, 2]), computed(1, ["1", 2.0]), computed(1, [1, 1.5]), computed(2, [1])] == [1, 0, 1, 1]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((with_parameters(heavy_ball), {"a": [1]}), "no values of b"),
        ((with_numbers(heavy_ball, 1, 0), {"a": [1]}), "no parameter 'a'"),
        ((with_parameters(heavy_ball), {"a": [5], "b": [0]}), "No cell"),
        ((with_parameters(heavy_ball), {"a": 1, "b": [0]}), "dict of values"),
        ((with_parameters(heavy_ball), {"a": range(2000), "b": range(2000)}), "at most 1,000,000"),
        (("gd", {"step": [1]}), "number of steps"),
    ],
)
def test_mistakes(arguments, message):
    with pytest.raises(InputError, match=message):
        worst_case_map(*arguments)


def test_the_command():
    result = cli("analyze", "gd", "-N", "2", "--criterion", "value/distance", "--map", "step=0:1.5:16", "--json")
    drawn = json.loads(result.stdout)
    assert np.allclose(drawn["upper"], 1 / (8 * np.array(drawn["grid"]["step"]) + 2), rtol=1e-6)


@pytest.mark.slow
def test_a_map_that_is_killed_resumes(tmp_path):
    store = tmp_path / "cells.jsonl"
    grid = "--map", "step=0.1:2:80", "--map", "momentum=0.1:0.9:80"
    command = [*COMMAND, "analyze", "heavy-ball", "-N", "4", "--mu", "0.1", *grid, "--workers", "1", "--store", store]
    with subprocess.Popen(command) as first:
        while first.poll() is None and not (store.exists() and store.stat().st_size > 200_000):
            time.sleep(0.02)
        first.send_signal(signal.SIGKILL)
    kept = store.read_bytes().rpartition(b"\n")[0]
    assert 0 < kept.count(b"\n") < 6400
    subprocess.run(command, check=True)
    assert store.read_bytes().startswith(kept)
    assert store.read_bytes().count(b"\n") == 6401
    with warnings.catch_warnings(action="error"):
        assert all(cell.tight for cell in Sweep.load(store))
