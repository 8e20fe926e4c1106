import json
import math
import tracemalloc
from importlib import import_module
from itertools import product

import mpmath
import numpy as np
import pytest

from pepdesign import AccuracyWarning, Criterion, methods, optimal_method, worst_case
from pepdesign.analysis.matrix.worst_function import Envelope
from pepdesign.design import convex
from pepdesign.design.lower_bounds import hard_function
from pepdesign.design.minimax import recover, solve_minimax
from pepdesign.model.setting import Setting
from pepdesign.support.budget import Budget

from ..helpers import close, interpolation, item_bound, item_sequences, ogm_theta, random_steps

TABLES = import_module("pepdesign.paper.tables").published()["tables"]
MIXED = Criterion("value", c_w=0.3, c_f=2)


@pytest.mark.parametrize("solver", ["auto", "clarabel", "scs"])
@pytest.mark.parametrize("table", TABLES, ids=lambda table: f"{table['criterion']}-{table['N']}")
def test_every_printed_digit(table, solver):
    design = optimal_method(mu=0.1, L=1, N=table["N"], criterion=table["criterion"], solver=solver)
    assert round(design.bound, 4) == table["bound"]
    assert [[round(x, 4) for x in row[: k + 1]] for k, row in enumerate(design.h.tolist())] == table["h"]
    assert design.tight


@pytest.mark.parametrize(("q", "N"), [(0.1, 1), (0.7, 25), (0.99, 10), (0.1, 40), (0.01, 50)])
def test_the_distance_sdp_finds_item(q, N):
    design = optimal_method(q, 1, N, solver="clarabel")
    assert item_bound(q, N) * (1 - 1e-12) <= design.bound <= item_bound(q, N) * (1 + 1e-6)
    assert design.distance_to_item == np.abs(design.h - methods.item(N=N, mu=q).h).max() < 1e-6
    assert design.optimality == "optimal"


def test_the_report_gives_a_distance_to_item_only_where_it_measured_one():
    assert "these are the steps of its closed form" in str(optimal_method(0.1, 1, 3))
    assert "differ from its closed form by at most" in str(optimal_method(0.1, 1, 3, solver="clarabel"))


@pytest.mark.parametrize("solver", ["auto", "clarabel"])
@pytest.mark.parametrize("N", [1, 2, 12])
def test_at_mu_zero_the_value_design_is_ogm(solver, N):
    design = optimal_method(0, 2, N, "value/distance", solver=solver)
    np.testing.assert_allclose(design.h, methods.ogm(N=N).h, atol=1e-6)
    assert close(design.bound, 1 / ogm_theta(N) ** 2, 1e-6)
    assert design.optimality == "optimal"


@pytest.mark.parametrize(("mu", "L", "N"), [(0.25, 2.5, 1), (0.25, 2.5, 9), (0, 0.3, 6), (70, 100, 12)])
def test_the_routes_agree_on_mixed_weights(mu, L, N):
    fast, sdp = (optimal_method(mu, L, N, MIXED, solver=solver) for solver in ("auto", "clarabel"))
    assert close(sdp.bound, fast.bound, 1e-6)
    np.testing.assert_allclose(sdp.h, fast.h, atol=1e-6)
    setting = Setting.of(mu, L, MIXED)
    value = math.exp(solve_minimax(setting, N, "clarabel", Budget.of()).log_tau) * float(setting.unit)
    assert close(value, fast.bound, 1e-6)


def test_an_inaccurate_solver_is_reported(monkeypatch):
    def rough(*arguments):
        solution = solve_minimax(*arguments)
        return type(solution)(solution.log_tau - 0.1, solution.h * 1.001)

    monkeypatch.setattr(convex, "solve_minimax", rough)
    with pytest.warns(AccuracyWarning, match="scs fell short"):
        design = optimal_method(0.1, 1, 5, solver="scs")
    assert (design.tight, design.optimality) == (False, "best found")
    assert design.bound >= worst_case(design.method, 0.1).lower > item_bound(0.1, 5)


@pytest.mark.parametrize("criterion", ["distance/distance", "value/distance"])
def test_a_margin_past_six_digits_is_reported(criterion):
    assert optimal_method("0.999999", 1, 12, criterion).tight
    with pytest.warns(AccuracyWarning, match="margin for rounding"):
        design = optimal_method("0.999999999999", 1, 12, criterion)
    assert (design.tight, design.optimality) == (False, "best found")


def test_vanishing_multipliers():
    """At μ = 0 the distance SDP is solved by Λ = 0, and nothing may be divided by it."""
    np.testing.assert_array_equal(recover(np.eye(4, 4, k=-3), np.array([0, 0, 0, 1.0]), 0, 1.0, 1.0), np.zeros((3, 3)))
    solution = solve_minimax(Setting.of(0, 1, "distance/distance"), 4, "clarabel", Budget.of())
    assert abs(solution.log_tau) < 1e-8
    assert close(worst_case(solution.h, 0).upper, 1, 1e-6)


def recursion_as_derived(q, c_w, c_f, N, near):
    """(τ, a, b) by bisection on the unscaled equations, in mpmath."""

    def root(a, b, c):
        return (-b + mpmath.sqrt(b * b - 4 * a * c)) / (2 * a)

    def chain(tau):
        T, R, sigma = tau * c_f, tau * (c_f + 2 * c_w), tau * (2 * (1 - q) * c_w - q * c_f)
        flows = [T, root(1 - q + q * R, -2 * R, T * R)]
        while len(flows) <= N and (1 - flows[-1]) > mpmath.sqrt(sigma + q):
            A = flows[-1]
            flows.append(root((1 - q) ** 2 + q * sigma + 2 * q * A, -2 * ((1 + q) * A + sigma), A * A))
        return flows, len(flows) > N and 1 - flows[-1] > mpmath.sqrt(sigma + q)

    low, high = near * (1 - mpmath.mpf("1e-8")), min(near * (1 + mpmath.mpf("1e-8")), 1 / (c_f + 2 * c_w))
    assert chain(low)[1]
    for _ in range(90):
        low, high = (middle, high) if chain(middle := (low + high) / 2)[1] else (low, middle)
    flows, steps = [*chain(low)[0], 1], []
    for k, (A, B, C) in enumerate(zip(flows, flows[1:], flows[2:])):
        r = -(B * (2 - q * B) - (A if k == 0 else 0)) / (A - (1 + q) * B + q * B * B)
        m, c = (1 / C - q) * B / (1 - q) - 1, q * (1 - B) / (1 - q)
        a = (m + c * m * (1 - r)) / (1 - B / A + c) if k else 0
        steps.append((float(a), float(m * (1 - r) - a)))
    return low, *np.array(steps).T


@pytest.mark.parametrize("q", ["1e-12", "1e-7", "1e-3", "0.1", "0.6", "0.99"])
@pytest.mark.parametrize(("c_w", "c_f"), [("1", "0"), ("0", "1"), ("0.3", "2")])
@pytest.mark.parametrize("N", [1, 7, 200])
def test_the_recursion_against_higher_precision(q, c_w, c_f, N):
    design = optimal_method(q, 1, N, Criterion("value", c_w, c_f))
    with mpmath.workdps(80):
        ours = mpmath.mpf(10) ** design.log10_bound
        tau, a, b = recursion_as_derived(*map(mpmath.mpf, (q, c_w, c_f)), N, ours)
        assert abs(ours / tau - 1) < 1e-9
        assert design.bound >= tau
    np.testing.assert_allclose(design.method.momentum, (a, b), rtol=1e-9)


@pytest.mark.parametrize("q", ["1e-12", "0.01", "0.99"])
def test_the_distance_design_against_higher_precision(q):
    design = optimal_method(q, 1, 3000)
    with mpmath.workdps(50):
        truth = 1 / (1 + mpmath.mpf(q) * item_sequences(mpmath.mpf(q), 3000, mpmath.sqrt)[0][-1])
        assert abs(mpmath.mpf(10) ** design.log10_bound / truth - 1) < 1e-9
        assert design.bound >= truth
    assert (design.distance_to_item, design.optimality) == (0, "optimal")


@pytest.mark.parametrize(
    ("q", "N", "criterion"),
    [("0.1", 60, "value/distance"), ("0.1", 300, "value/distance"), ("0.3", 3000, "value/value")],
)
def test_the_rounded_steps_keep_the_bound_on_the_extreme_quadratics(q, N, criterion):
    design = optimal_method(q, 1, N, criterion)
    with mpmath.workdps(50):
        for curvature in (mpmath.mpf(q), mpmath.mpf(1)):
            x = w = mpmath.mpf(1)
            for a, b in zip(*design.method.momentum):
                before, x = x, w - curvature * w
                w = x + a * (x - before) + b * (x - w)
            ratio = w**2 * (curvature / 2 if criterion == "value/distance" else 1)
            assert ratio <= mpmath.mpf(str(design._bound))


@pytest.mark.parametrize("criterion", ["distance/distance", "value/value"])
def test_a_hundred_thousand_steps(criterion):
    short, long = (optimal_method(0.01, 1, N, criterion) for N in (1000, 100_000))
    assert long.bound == 5e-324
    assert abs(long.log10_bound - short.log10_bound - 2 * 99_000 * math.log10(0.9)) < 1e-9
    assert json.loads(json.dumps(long.to_dict()))["h"] is None
    assert long.log10_bound - 0.2 < long.log10_lower_bound <= long.log10_bound


def test_design_memory_is_linear():
    optimal_method(0.01, 1, 2, "value/value")
    tracemalloc.start()
    optimal_method(0.01, 1, 4000, "value/value")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 500 * 4000


@pytest.mark.parametrize("options", [{}, {"solver": "clarabel"}, {"structure": "memoryless"}])
def test_criteria_that_no_method_improves(options):
    for criterion, bound in (("distance/distance", 1), ("value/value", 1), (Criterion("distance", 4, 1), 0.25)):
        design = optimal_method(0, 2, 4, criterion, **options)
        assert design.bound == bound
        assert "no method improves" in design.note
        assert close(worst_case(design.method, 0, 2, criterion).upper, bound, 1e-6)
    design = optimal_method(0, 2, 4, "distance/value", **options)
    assert design.bound == math.inf
    assert "no bound on the distance" in repr(design)


@pytest.mark.parametrize("structure", ["full", "momentum", "memoryless"])
def test_at_mu_zero_the_bound_of_one_is_exact(structure):
    design = optimal_method(0, 1, 5, structure=structure)
    assert design.certify().upper == design.bound == 1
    assert (design.method.momentum is not None) == (structure == "momentum")
    assert "no method improves" in repr(optimal_method(0, 1, 6000, structure=structure))


def test_the_sense_of_optimality_and_the_lower_bound():
    design = optimal_method(0.01, 1, 10, "value/distance")
    assert design.optimality == "optimal for the relaxation"
    assert (round(design.lower_bound, 7), round(design.bound, 7)) == (0.0039727, 0.0042394)
    assert "0.00397" in repr(design)
    assert design.distance_to_item is None
    published = {1: 0.9607882, 2: 0.8064348, 5: 0.4503429, 10: 0.1658216, 20: 0.0207434}
    for N, value in published.items():
        assert abs(optimal_method(0.01, 1, N, "value/value").lower_bound - value) < 1e-7


@pytest.mark.parametrize("criterion", ["value/distance", "value/value", MIXED])
@pytest.mark.parametrize(("q", "N"), [(0.01, 1), (0.01, 2), (0.01, 12), (0.3, 5)])
def test_the_function_behind_the_lower_bound(criterion, q, N):
    """Build it: it is in the class, hides its coordinates, and holds every method above the bound."""
    hard, criterion = hard_function(Setting.of(q, 1, criterion), N), Criterion.of(criterion)
    w0 = np.exp(hard.log_start)
    slopes = (np.diag(hard.ratio) - q / (1 - q) * np.triu(np.ones((N + 1, N + 1)), 1)) * w0
    slopes[N, N - 1] = hard.back * w0[N - 1]
    envelope = Envelope(np.vstack([slopes, 0 * w0]), np.zeros(N + 2))

    def point(x):
        value, slope = envelope(x)
        return x, q * x + (1 - q) * slope, q * x @ x / 2 + (1 - q) * value

    design, generator = optimal_method(q, 1, N, criterion), np.random.default_rng(0)
    points = [point(0 * w0)]
    for k, _ in product(range(N), range(4)):
        points.append(point(w0 * np.append(generator.normal(size=k), np.ones(N + 1 - k))))
        np.testing.assert_allclose(points[-1][1][k + 1 :], 0, atol=1e-12)
    initial = criterion.c_w * w0 @ w0 + criterion.c_f * point(w0)[2]
    for method in (design.method, methods.item(N=N, mu=q), methods.gd(N=N), type(design.method)(random_steps(0, N))):
        method.run(lambda x: point(x)[1], w0, callback=lambda x: points.append(point(x)))
        assert points[-1][2] >= design.lower_bound * initial
    assert max(interpolation(first, second, q, 1) for first in points for second in points) < 1e-12
    best = np.append(np.zeros(N - 1), [-(1 - q) / q * slopes[N, N - 1], w0[N]])
    assert close(point(best)[2], design.lower_bound * initial, 1e-9)
