import numpy as np
import pytest

from pepdesign import AccuracyWarning, Criterion, InputError, Method, methods, optimal_method, worst_case
from pepdesign.analysis.matrix.builder import build
from pepdesign.analysis.matrix.formulation import remainder
from pepdesign.design.starts import anti_transpose, known_methods
from pepdesign.design.step_landscape import derivatives
from pepdesign.design.structures import family_of
from pepdesign.model.setting import Setting

from ..helpers import CRITERIA, close, end_the_search_early, item_bound, ogm_theta, random_steps


def assert_bound_is_the_worst_case(design):
    result = worst_case(design.method, design.mu, design.L, design.criterion)
    assert result.lower <= design.bound <= result.upper * (1 + 1e-7)


@pytest.mark.parametrize(
    ("N", "published", "digit"), [(1, 0.1473, 1e-4), (2, 0.0409, 1e-4), (3, 0.0145, 1e-4), (5, 0.002459, 1e-6)]
)
def test_published_optima_for_the_gradient(N, published, digit):
    design = optimal_method(0.1, 1, N, "gradient/distance")
    assert design.bound <= published + digit / 2
    assert design.optimality == "locally optimal"
    assert 0 < design.lower_bound < design.bound
    assert_bound_is_the_worst_case(design)


@pytest.mark.slow
def test_a_proved_design_for_twenty_five_steps():
    design = optimal_method(0.1, 1, 25, "gradient/distance")
    proof = design.certify()
    assert proof.method == design.method
    assert design.bound * (1 - 1e-6) <= proof.lower <= proof.upper <= design.bound < 5.432e-10


@pytest.mark.parametrize("structure", ["full", "momentum"])
def test_gradient_over_value_at_mu_zero_is_ogm_g(structure):
    assert anti_transpose(methods.ogm(N=6)).h == pytest.approx(methods.ogm_g(N=6).h)
    for start in (None, methods.gd(N=6)):
        design = optimal_method(0, 2, 6, "gradient/value", structure=structure, start=start)
        assert close(design.bound, 4 / ogm_theta(6) ** 2, 1e-6)
        assert (design.method.momentum is not None) == (structure == "momentum")


@pytest.mark.parametrize(("N", "published"), [(1, 0.125), (2, 0.065946), (3, 0.042893), (5, 0.024071)])
def test_published_schedules(N, published):
    design = optimal_method(0, 1, N, "value/distance", structure="memoryless")
    assert design.bound <= published + 5e-7  # half of their last digit
    assert not np.tril(design.h, -1).any()
    assert design.optimality == ("optimal" if N == 1 else "locally optimal")


@pytest.mark.filterwarnings("ignore::pepdesign.AccuracyWarning")
@pytest.mark.parametrize("N", range(1, 26))
def test_no_worse_than_the_optimized_basic_schedule(N, monkeypatch):
    """The best method so far only improves, so it is enough to stop after the first search."""
    if N > 6:
        monkeypatch.setattr("pepdesign.design.search.Search.explore", first_search_only)
    design = optimal_method(0, 1, N, "value/distance", structure="memoryless", restarts=0)
    assert design.bound <= 0.5 / (1 + 2 * np.trace(methods.obs(N=N).h)) * (1 + 4e-8)


def first_search_only(search, structure, N):
    search.run(search.rank(known_methods(search.setting, N, structure))[:1])


@pytest.mark.parametrize("N", [2, 4, 8])
def test_no_worse_than_the_silver_schedule(N):
    design = optimal_method(0.1, 1, N, structure="memoryless", restarts=0)
    assert design.bound <= worst_case(methods.silver(N=N, mu=0.1), 0.1).lower * (1 + 4e-8)


def test_a_constant_step():
    design = optimal_method(0.1, 1, 6, structure="constant")
    np.testing.assert_allclose(design.h, np.eye(6) * 2 / 1.1, atol=1e-6)
    step = optimal_method(0, 1, 5, "value/distance", structure="constant").h[0, 0]
    assert close(1 / (10 * step + 1), (1 - step) ** 10, 1e-5)  # the Huber function and the quadratic tie


def test_from_gradient_descent_to_item():
    design = optimal_method(0.1, 1, start=methods.gd(N=5))
    assert close(design.bound, item_bound(0.1, 5), 1e-6)
    assert design.optimality == "optimal"
    assert design.distance_to_item < 1e-3


@pytest.mark.parametrize("structure", ["full", "momentum", "memoryless", "constant"])
@pytest.mark.parametrize("criterion", [*CRITERIA, Criterion("distance", 1, 2), Criterion("gradient", 0.3, 2)])
def test_every_criterion_and_structure(criterion, structure):
    design = optimal_method(0.4, 2, 2, criterion, structure=structure)
    assert design.tight
    assert design.lower_bound <= design.bound < worst_case(methods.gd(N=2), 0.4, 2, criterion).lower
    assert_bound_is_the_worst_case(design)


def test_keeping_a_pattern():
    start = Method([[1], [0, 1], [0.2, 0, 1], [0, 0, 0, 0]])
    design = optimal_method(0.1, 1, criterion="value/distance", start=start, keep_pattern=True)
    np.testing.assert_array_equal(design.h != 0, start.h != 0)
    assert design.bound < 0.8 * worst_case(start, 0.1, 1, "value/distance").lower


def test_a_start_whose_iterates_coincide():
    design = optimal_method(0.1, 1, start=[[1], [0, 0], [0, 0, 0]])
    assert close(design.bound, item_bound(0.1, 3), 1e-6)


def test_a_start_that_cannot_be_improved_comes_back_unchanged():
    start = Method(["20/11"])
    assert optimal_method(0.1, 1, start=start).method == start


@pytest.mark.parametrize(
    ("q", "N", "criterion"), [(0.01, 10, "value/value"), (0.1, 6, "value/distance"), (0.5, 3, "value/value")]
)
def test_the_search_does_not_improve_the_papers_designs(q, N, criterion):
    paper = optimal_method(q, 1, N, criterion)
    for start in (paper.method, methods.gd(N=N)):
        assert close(optimal_method(q, 1, N, criterion, start=start).bound, paper.bound, 1e-6)


def test_restarts_are_seeded_and_independent_of_the_workers():
    options = {"structure": "memoryless", "start": [1.7, 1.5], "criterion": "value/distance"}
    assert close(optimal_method(**options).bound, 0.066987, 1e-5)  # the local optimum next to constant steps
    serial, parallel = (optimal_method(restarts=4, seed=1, workers=count, **options) for count in (1, 2))
    assert serial.method == parallel.method
    assert close(serial.bound, 0.065946, 1e-5)


@pytest.mark.parametrize("ending", ["time limit", "interrupted"])
def test_an_early_end_returns_the_best_so_far(monkeypatch, ending):
    end_the_search_early(monkeypatch, ending)
    with pytest.warns(AccuracyWarning, match=ending):
        design = optimal_method(0.1, 1, start=methods.gd(N=5))
    assert (design.optimality, design.tight) == ("best found", False)
    assert 2 * item_bound(0.1, 5) < design.bound < 0.9**10 / 1.5
    assert_bound_is_the_worst_case(design)


def test_no_time_at_all_still_gives_a_method():
    with pytest.warns(AccuracyWarning, match="time limit"):
        assert_bound_is_the_worst_case(optimal_method(0.1, 1, 4, "gradient/value", time_limit=0))


@pytest.mark.parametrize("criterion", CRITERIA)
@pytest.mark.parametrize("structure", ["full", "momentum", "constant"])
def test_derivatives_against_differences(criterion, structure):
    family, setting = family_of(structure, 4), Setting.of(0.3, 1, criterion)
    theta = family.fit(Method(random_steps(5, 4)))
    evidence = worst_case(family.method(theta), 0.3, 1, criterion)._bracket.evidence
    slopes = derivatives(evidence.formulation.sensitivity, evidence.dual, family.directions(theta))
    for shift, slope in zip(1e-6 * np.eye(len(theta)), slopes):
        up, down = (remainder(build(family.method(theta + s), setting)[0], evidence.dual)[0] for s in (shift, -shift))
        np.testing.assert_allclose((up - down) / 2e-6, slope, atol=1e-6 * np.abs(slopes).max())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"N": 2, "structure": "sparse"}, "Unknown structure"),
        ({"N": 2, "keep_pattern": True}, "needs a method"),
        ({"N": 3, "start": [1, 1]}, "has 2 steps"),
        ({"start": [[1], [1, 1]], "structure": "memoryless"}, "does not have the structure"),
        ({"N": 2, "restarts": -1}, "out of range"),
        ({"N": 60, "criterion": "gradient/value", "memory_limit": "100MB"}, "memory budget"),
        ({"N": 2, "workers": 0, "structure": "memoryless"}, "workers"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        optimal_method(0.1, 1, **options)
