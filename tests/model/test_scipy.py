"""As a method for `scipy.optimize.minimize`, ours behave as SciPy's own."""

import numpy as np
import pytest
from scipy.optimize import OptimizeWarning, minimize

from pepdesign import methods

TARGET, SCALE = np.array([1.0, -2.0]), np.array([0.5, 1.0])
OURS = [(methods.ITEM(0.5), {}), (methods.item(N=60, mu=0.5), {"L": 1})]
pytestmark = pytest.mark.parametrize(("method", "options"), OURS)


def value(x):
    x -= TARGET
    return x @ (SCALE * x) / 2


def gradient(x):
    x -= TARGET
    x *= SCALE
    return x


def solve(method, options, fun=value, jac=gradient, start=(0.0, 0.0)):
    return minimize(fun, start, jac=jac, method=method, options=options)


def test_functions_that_change_their_argument(method, options):
    together = solve(method, options, lambda x: (value(x.copy()), gradient(x)), True)
    for result in (solve(method, options | {"gtol": 1e-10}), together):
        assert result.success
        np.testing.assert_allclose(result.x, TARGET, atol=1e-7)


@pytest.mark.parametrize("maxiter", [0, 1, 1.0])
def test_a_run_that_ends_at_maxiter_fails(method, options, maxiter):
    ours, theirs = solve(method, options | {"maxiter": maxiter}), solve("BFGS", {"maxiter": maxiter})
    assert (ours.success, ours.status, ours.nit) == (theirs.success, theirs.status, theirs.nit) == (False, 1, maxiter)
    assert solve(method, options | {"maxiter": 1e3}).success


def test_nan_fails(method, options):
    for broken in ({"fun": lambda x: np.nan}, {"jac": lambda x: x * np.nan}, {"start": [np.nan, 0]}):
        result = solve(method, options, **broken)
        assert (result.success, result.status) == (False, 3)


def test_gtol_and_unknown_options(method, options):
    rough, fine = (solve(method, options | {"gtol": gtol, "return_all": True}) for gtol in (1e-2, 1e-12))
    assert np.abs(fine.jac).max() <= 1e-12 < np.abs(rough.jac).max() <= 1e-2
    assert len(rough.allvecs) == rough.nit + 1
    assert solve(method, options | {"gtol": 1e-5}, start=TARGET).nit == 0
    with pytest.warns(OptimizeWarning, match="Unknown solver options: maxitr"):
        solve(method, options | {"maxitr": 3})
