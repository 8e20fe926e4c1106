"""A default that contradicts what is known gives a warning, and names the fix."""

import numpy as np
import pytest

from pepdesign import InputWarning, Method, certify, methods, optimal_method, sweep, worst_case

from ..helpers import close, no_warning


def test_a_design_that_is_run_without_its_L():
    for method in (optimal_method(0.4, 4, 5).method, methods.fgm(N=5, mu=0.4, L=4), methods.named("gd", N=5, L=4)):
        with pytest.warns(InputWarning, match="made for L = 4.*Pass L=4"):
            method.run(lambda x: 4 * x, [1.0])
        with no_warning():
            assert abs(method.run(lambda x: 4 * x, [1.0], L=4)[0]) < 1
            method.run(lambda x: x, [1.0], L=1)


def test_a_run_that_shows_a_larger_L():
    with pytest.warns(InputWarning, match="4 times as fast"):
        assert Method([1, 1]).run(lambda x: 4 * x, [1.0]) == 9
    with no_warning():
        methods.fgm(N=500, mu=0.5).run(lambda x: np.array([0.5, 1]) * (x - 3), [1.0, 2.0])


def test_code_that_is_traced_without_its_L():
    def descent(x, gradient):
        for _ in range(3):
            x = x - gradient(x) / 10
        return x

    with pytest.warns(InputWarning, match=r"from_algorithm\(…, L=10\)"):
        assert close(worst_case(Method.from_algorithm(descent), 0, 10, "value/distance").upper, 3.125, 1e-6)
    with no_warning():
        assert close(worst_case(Method.from_algorithm(descent, L=10), 0, 10, "value/distance").upper, 10 / 14, 1e-6)
        worst_case(Method.from_algorithm(descent, L=1), 0, 10, "value/distance")
    with pytest.warns(InputWarning, match="Pass L=10"):
        certify(Method.from_algorithm(descent, L=10), criterion="value/distance")


def test_an_analysis_that_leaves_out_mu():
    with pytest.warns(InputWarning, match="Pass mu=0.1"):
        worst_case(methods.item(N=2, mu=0.1), criterion="value/distance")
    with no_warning():
        worst_case(methods.item(N=2, mu=0.1), mu=0, criterion="value/distance")


@pytest.mark.parametrize("criterion", ["distance/distance", "value/value"])
def test_a_criterion_that_says_nothing(criterion):
    for job in (worst_case, certify):
        with pytest.warns(InputWarning, match="says nothing.*value/distance"):
            job([1, 1], criterion=criterion)
    with pytest.warns(InputWarning, match="says nothing"):
        assert "says nothing" in repr(sweep(["gd", "ogm"], N=[1, 2], criterion=criterion, workers=1))


def test_silver_steps_that_are_cut():
    for cut in (lambda: methods.silver(N=8), lambda: methods.named("silver", N=8)):
        with pytest.warns(InputWarning, match="cut at N = 8.*7 or 15"):
            cut()
    with pytest.warns(InputWarning, match="cut at N = 2, 4") as caught:
        sweep("silver", N=range(1, 5), criterion="value/distance", workers=1)
    assert len(caught) == 1
    with no_warning():
        methods.silver(N=7), methods.silver(N=6, mu=0.1)
