import pickle
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pepdesign import Criterion, InputError, Method, certify, methods, optimal_method, worst_case
from pepdesign.reparam import alpha_to_h, h_to_alpha
from pepdesign.support.arithmetic import exact, exact_text, show

from ..helpers import CRITERIA, random_steps, softplus_problem


def test_three_ways_to_write_a_method():
    square = Method([[1.5, 0], [0, 2]])
    assert square == Method([[1.5], [0, 2]]) == Method([1.5, 2]) == Method(np.diag([1.5, 2])) == Method(square)
    assert square != Method([1.5, 2.5])
    assert pickle.loads(pickle.dumps(square)) == square


def test_a_method_cannot_change():
    steps = np.eye(2)
    method = Method(steps)
    steps[0, 0] = 5
    assert method.h[0, 0] == 1
    with pytest.raises(ValueError, match="read-only"):
        method.h[0, 0] = 2


def test_a_float_means_its_decimal_and_fractions_stay_exact():
    method = Method([[0.1], ["1/3", Fraction(2, 7)]])
    assert method.exact_rows() == [[Fraction(1, 10)], [Fraction(1, 3), Fraction(2, 7)]]
    assert Method(np.array([0.1], dtype=np.float32)).exact_rows() == [[Fraction(1, 10)]]
    assert methods.gd(N=2, step="4/3").exact_rows()[1] == [0, Fraction(4, 3)]


@given(st.fractions() | st.decimals(-(10**30), 10**30, places=40).map(Fraction))
def test_exact_text_round_trips_and_rounding_is_outward(value):
    assert exact(exact_text(value), "x") == value
    assert Fraction(show(value, -1)) <= value <= Fraction(show(value, 1))


@given(st.integers(0, 10**6), st.integers(1, 15), st.floats(0, 0.95).map(lambda q: round(q, 6)))
def test_h_to_alpha_and_back(seed, N, q):
    h = random_steps(seed, N)
    np.testing.assert_allclose(alpha_to_h(h_to_alpha(h, q), q), h, atol=1e-10)
    np.testing.assert_allclose(h_to_alpha(alpha_to_h(h, q), q), h, atol=1e-10)


def test_both_forms_give_the_same_iterates():
    mu, L, h = 0.6, 3, random_steps(1, 7)
    _, gradient, w0 = softplus_problem(mu, L)
    by_h, by_alpha = [], [w0]
    Method(h).run(gradient, w0, L=L, callback=by_h.append)
    for row in h_to_alpha(h, mu / L):
        by_alpha.append(
            w0 * (1 - mu / L * row.sum()) - sum(a / L * (gradient(w) - mu * w) for a, w in zip(row, by_alpha))
        )
    np.testing.assert_allclose(by_h, by_alpha[1:], atol=1e-12)


def test_criteria():
    assert [str(Criterion(name)) for name in CRITERIA] == CRITERIA
    assert Criterion() == Criterion("distance/distance")
    assert Criterion("value", c_f=1) == Criterion("value/value")
    weighted = Criterion("value", c_w=0.3, c_f=2)
    assert (weighted.output, weighted.c_w, weighted.c_f) == ("value", 0.3, 2)
    for arguments in (("value", -1, 2), ("value", 0, 0), ("value/value", 1), ("value", float("nan"))):
        with pytest.raises(InputError):
            Criterion(*arguments)


BAD_SETTINGS = [
    ({"mu": 1}, "not below L.*Use 0 <= mu < L"),
    ({"mu": 3, "L": 2}, "not below L.*Use 0 <= mu < L"),
    ({"mu": -0.1}, "negative.*Use 0 <= mu < L"),
    ({"mu": float("nan")}, "mu is not a finite number.*Give a real number"),
    ({"L": float("inf")}, "L is not a finite number.*Give a real number"),
    ({"L": 0}, "not positive.*L > 0"),
    ({"mu": "1e999999999"}, "past the limit.*Rescale"),
    ({"mu": None}, "not a finite number"),
    ({"criterion": "speed/value"}, "Unknown criterion.*Use one of distance/distance"),
    ({"criterion": "value"}, "Unknown criterion.*Use one of"),
    ({"time_limit": -1}, "negative.*seconds"),
    ({"memory_limit": "plenty"}, "not a usable size.*4GB"),
]


@pytest.mark.parametrize(("arguments", "message"), BAD_SETTINGS)
def test_a_bad_setting_is_refused_with_cause_and_remedy(arguments, message):
    for call in (lambda **a: worst_case([1], **a), lambda **a: certify([1], **a), lambda **a: optimal_method(N=2, **a)):
        with pytest.raises(InputError, match=message):
            call(**arguments)


@pytest.mark.parametrize("solver", ["guess", "osqp"])
def test_an_unknown_solver_is_refused(solver):
    for call in (lambda: worst_case([1], solver=solver), lambda: optimal_method(N=1, solver=solver)):
        with pytest.raises(InputError, match=r"Unknown solver.*Use auto.*clarabel"):
            call()


@pytest.mark.parametrize(
    ("N", "message"), [(0, "N >= 1"), (-3, "N >= 1"), (2.5, "whole"), (None, "whole"), (10**12, "limit")]
)
def test_a_bad_horizon_is_refused(N, message):
    for call in (optimal_method, methods.gd, methods.item, methods.ogm, methods.silver, methods.fgm, methods.tmm):
        with pytest.raises(InputError, match=message):
            call(N=N, mu=0.1)


@pytest.mark.parametrize(
    ("steps", "message"),
    [
        ([[1, 2], [0, 1]], "Row 1, column 2.*above the diagonal.*transposed"),
        ([[1, 2], [3, 1]], "above the diagonal.*Set it to zero"),
        ([[1, "1e-400"], [3, 1]], "above the diagonal"),
        ([[1], [2, float("nan")]], "Row 2, column 2 is not a finite number"),
        (np.array([1, np.inf]), "Step 2 is not a finite number"),
        ([[1], [2]], "Row 2 of 2 has 1 entries"),
        ([], "N >= 1"),
        ([1, 1j], "not a finite number"),
        (["1e400"], "too large"),
        (np.ones((2, 2, 2)), "not a finite number"),
        ("steps.csv", "Method.load"),
    ],
)
def test_bad_steps_are_refused(steps, message):
    with pytest.raises(InputError, match=message):
        Method(steps)


def test_each_job_has_its_limit():
    for call in (
        lambda: worst_case(methods.gd(N=20_001)),
        lambda: worst_case(np.tril(np.random.default_rng(0).random((2001, 2001)))),
        lambda: worst_case(methods.gd(N=2001), relaxation=True),
        lambda: certify(methods.gd(N=20_001)),
        lambda: certify(np.tril(np.random.default_rng(0).random((501, 501)))),
        lambda: worst_case(methods.gd(N=151), solver="scs"),
        lambda: optimal_method(0.1, 1, 101, "gradient/distance"),
        lambda: methods.gd(N=5001).h,
    ):
        with pytest.raises(InputError, match="past the limit"):
            call()


def test_large_matrices_are_abbreviated_without_being_built():
    design = optimal_method(0.01, 1, 20_000)
    assert "⋱" in repr(design)
    assert len(repr(design)) < 2000
    assert len(design._repr_html_()) < 6000
    method = methods.ogm(N=12)
    assert f"{method.h[11, 1]:.6f}" in str(method).splitlines()[-1]
    assert "&lt;b&gt;" in Method([1], name="<b>")._repr_html_()
