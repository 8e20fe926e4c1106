import numpy as np
import pytest

from pepdesign import Criterion, InputError, Method, methods, worst_case

from ..helpers import CRITERIA, close, interpolation, random_steps

CASES = [
    *((Method(random_steps(seed, 6)), 0.2, 2, criterion) for seed, criterion in enumerate(CRITERIA)),
    (Method(random_steps(1, 5)), 0, 3, "gradient/value"),
    (Method([2.5, 0.5, 2.5]), 0, 1, "value/value"),
    (Method([3, 0, 1]), 0.1, 1, Criterion("value", 0.3, 2)),
    (methods.heavy_ball(N=8, mu=0.1), 0.1, 1, "distance/distance"),
    (methods.fgm(N=30, mu=0.3), 0.3, 1, "value/distance"),
    (methods.item(N=40, mu=0.1), 0.1, 1, "distance/distance"),
    (methods.gd(N=4), 0, 1e-6, "value/distance"),
]


@pytest.mark.parametrize(("method", "mu", "L", "criterion"), CASES)
def test_it_is_in_the_class_and_attains_the_lower_bound(method, mu, L, criterion):
    result = worst_case(method, mu, L, criterion)
    f, criterion = result.worst_function(), Criterion.of(criterion)
    last = method.run(f.gradient, f.w0, L=L)
    output = {"distance": last @ last, "value": f(last), "gradient": f.gradient(last) @ f.gradient(last)}
    ratio = output[criterion.output] / (criterion.c_w * f.w0 @ f.w0 + criterion.c_f * f(f.w0))
    assert result.lower * (1 - 2e-7) <= ratio <= result.upper
    assert close(f.ratio(), ratio, 1e-12)

    generator, iterates, origin = np.random.default_rng(0), f.iterates(), 0 * f.w0
    assert f(origin) == 0
    assert not f.gradient(origin).any()
    near = iterates[:12] + 0.3 * np.abs(iterates[:12]) * generator.normal(size=iterates[:12].shape)
    points = [(x, f.gradient(x), f(x)) for x in [origin, *iterates, *near]]
    for a in points:
        for b in points:
            assert interpolation(a, b, mu, L) <= 1e-9 * L * (a[0] @ a[0] + b[0] @ b[0])


@pytest.mark.parametrize(
    ("method", "mu", "criterion", "dimension"),
    [
        (methods.item(N=10, mu=0.1), 0.1, "distance/distance", 1),
        (methods.ogm(N=10), 0, "value/distance", 1),
        (methods.fgm(N=20, mu=0.01), 0.01, "value/distance", 1),
        (methods.heavy_ball(N=4, mu=0.1), 0.1, "value/distance", 2),
    ],
)
def test_few_dimensions_and_their_plot(method, mu, criterion, dimension):
    f = worst_case(method, mu, 1, criterion).worst_function()
    assert f.dimension == dimension
    drawn = next(line for line in f.plot().axes[0].lines if line.get_label() == "iterates")
    np.testing.assert_array_equal(drawn.get_xdata(), f.iterates()[:, 0])
    assert f.plot()._repr_png_().startswith(b"\x89PNG")


def test_a_long_method_needs_few_dimensions_too():
    assert worst_case(methods.fgm(N=60, mu=0.01), 0.01, 1, "value/distance").worst_function().dimension <= 4


def test_what_cannot_be_shown():
    assert "outside the range" in repr(worst_case([1e200] * 3).worst_function())
    with pytest.raises(InputError, match="infinite"):
        worst_case([1], 0, 1, "distance/value").worst_function()


def test_in_many_dimensions_the_run_is_plotted():
    result = worst_case(methods.heavy_ball(N=8, mu=0.1), 0.1)
    f = result.worst_function()
    distance, value, gradient = (axes.lines[0].get_ydata() for axes in f.plot().axes)
    assert f.dimension > 2
    assert len(distance) == len(value) == len(gradient) == 9
    assert np.isclose(distance[-1] / distance[0], result.lower, rtol=1e-6)
