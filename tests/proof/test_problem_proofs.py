"""Exact proofs for problems, and bounds that the user states."""

import json
import math
import shutil
import subprocess
from fractions import Fraction

import pytest

from pepdesign import AccuracyWarning, InputError, Problem, ProofError, certify, methods, problems, verify, worst_case

from ..analysis.problem_cases import CASES, nesterov_potential, potential, stated
from ..helpers import SAMPLES, cli, close
from ..problems.test_named import CLOSED_FORMS
from .second_checker import is_valid


@pytest.mark.parametrize("N", [1, 5, 15])
@pytest.mark.parametrize("name", problems.__all__)
def test_every_named_problem(name, N):
    N = min(N, 2 + (N > 5)) if name == "chambolle_pock" else N  # its matrix makes it far larger than the others
    proof = certify(getattr(problems, name)(N=N))
    assert 0 <= proof.upper - proof.lower <= proof.upper / 10**6
    if name in CLOSED_FORMS:  # a float, and for the ideal steps
        assert proof.lower * (1 - 1e-13) <= CLOSED_FORMS[name](N) <= proof.upper * (1 + 1e-13)
    if N == 1:
        assert is_valid(json.loads(proof.to_json()))


@pytest.mark.parametrize("name", sorted(CASES.keys() - {"a_potential_in_floats"}))
def test_the_edges(name):
    problem, truth = stated(name)
    if math.isinf(truth):
        with pytest.raises(ProofError, match="no finite bound"):
            certify(problem)
    else:
        proof = certify(problem)
        assert proof.tight
        assert proof.lower - 1e-13 * abs(truth) <= truth <= proof.upper + 1e-13 * abs(truth)


def test_bounds_with_no_slack():
    for problem, truth in ((problems.proximal_gradient(N=5), Fraction(1, 20)), (problems.halpern(N=5), Fraction(1, 9))):
        for proof in (certify(problem), certify(problem, bound=truth)):
            assert proof.lower == proof.upper == truth
            assert "attains this bound" in proof.theorem
            assert is_valid(json.loads(proof.to_json()))


@pytest.mark.parametrize(
    "state",
    [
        lambda p, extra: potential(p, extra, k=3),
        lambda p, extra: potential(p, extra, k=Fraction(41, 2)),
        lambda p, extra: nesterov_potential(p, Fraction(15, 4), Fraction(25, 4), extra),  # (A′ − A)² = A′
        lambda p, extra: nesterov_potential(p, Fraction(3), Fraction(5), extra),
    ],
)
def test_potential_functions(state):
    state(p := Problem(), 0)
    proof = certify(p, bound=0)
    assert proof.lower == proof.upper == 0
    assert is_valid(json.loads(proof.to_json()))
    for extra in (1, Fraction(1, 1000)):
        state(p := Problem(), extra)
        with pytest.raises(ProofError, match="is false") as caught:
            certify(p, bound=0)
        assert caught.value.counterexample.evaluate("x_0").ndim == 1


def test_a_stated_bound_for_a_problem():
    p = Problem()
    f, h = p.function(L=1), p.function()
    star = p.solution(f, h)
    x = y = start = p.point()
    for k in range(10):
        x, previous = h.prox(y - f.gradient(y), step=1), x
        y = x + k / (k + 3) * (x - previous)
    gap = f(x) + h(x) - f(star) - h(star)
    p.assume((start - star) ** 2 <= 1)
    p.measure(gap)
    assert json.loads(certify(p, bound="2/151").to_json())["bound"] == "2/151"
    with pytest.raises(ProofError, match="is false") as caught:
        certify(p, bound="1/77")
    example = caught.value.counterexample
    assert example.evaluate(gap) > example.evaluate((start - star) ** 2) / 77
    with pytest.raises(ProofError, match="is false"):
        certify(problems.proximal_gradient(N=2), bound=Fraction(1, 8) - Fraction(1, 10**8))
    with pytest.raises(ProofError, match="is false"):
        certify(stated("the_distance_from_the_value")[0], bound=100)
    with pytest.raises(ProofError, match="may hold all the same"):
        certify(problems.extragradient(N=2), bound=0.1)


@pytest.mark.parametrize(
    ("steps", "mu", "criterion", "truth"),
    [
        ([1, 1, 1], 0, "value/distance", Fraction(1, 14)),
        ([1, 1], 0.1, "value/value", Fraction(9, 10) ** 4),
        ([1, 1, 1], 0, "gradient/value", Fraction(2, 7)),
    ],
)
def test_a_stated_bound_for_a_method(steps, mu, criterion, truth):
    for bound in (truth, truth + Fraction(1, 10**9), 2 * truth):
        proof = certify(steps, mu, 1, criterion, bound=bound)
        assert (proof.upper, json.loads(proof.to_json())["version"]) == (bound, 1)
    with pytest.raises(ProofError, match="is false") as caught:
        certify(steps, mu, 1, criterion, bound=truth * Fraction(99, 100))
    assert caught.value.counterexample.ratio() > truth * 0.99


def test_choosing_the_inequalities():
    assert certify(problems.fista(N=4), using="neighbours").tight
    with pytest.warns(AccuracyWarning, match="The chosen inequalities give the bound"):
        few = worst_case(problems.pogm(N=5), using="neighbours")
    assert close(few.lower, 0.0210228, 1e-5)
    assert few.upper > 1.1 * few.lower
    with pytest.warns(AccuracyWarning, match="chosen"):
        proof = certify(problems.pogm(N=5), using=few.multipliers)
    assert close(proof.upper, few.upper, 1e-5)
    assert proof.multipliers.keys() <= few.multipliers.keys()
    with pytest.warns(AccuracyWarning, match="give no bound"):
        assert worst_case(problems.fista(N=2), using=["f.*"]).upper == math.inf
    with pytest.raises(InputError, match="No inequality is called"):
        worst_case(problems.fista(N=2), using=["g.*"])

    classical = [*(("*", k) for k in range(4)), (0, 1), (1, 2), (2, 3)]
    assert certify([1, 1, 1], 0, 1, "value/distance", using=classical).multipliers.keys() == set(classical)
    with pytest.warns(AccuracyWarning, match="chosen"):
        assert worst_case(methods.silver(N=7), 0, 1, "value/distance", using="neighbours").width > 0.1


def test_simplifying():
    full = certify(problems.fista(N=4))
    short = full.simplified()
    assert short.tight
    assert len(short.multipliers) < len(full.multipliers) / 2
    assert len(short.plot().axes) == 4


def test_the_theorem_is_whole():
    text = certify(problems.proximal_gradient(N=1, L=2)).theorem
    for part in (
        "f be a differentiable convex function with curvature at most L = 2; h be a closed convex function",
        "x_1 = x_0 − (1/2)·∇f(x_0) − (1/2)·h'(x_1),  h'(x_1) ∈ ∂h(x_1)",
        "−∇f(x_star) ∈ ∂h(x_star)",
        "‖x_0 − x_star‖² ≤ 1",
        "f(x_1) + h(x_1) − f(x_star) − h(x_star) ≤ 1/2",
    ):
        assert part in text
    assert "no member of the classes is claimed to attain it" in certify(problems.extragradient(N=1)).theorem


def test_a_remainder_of_low_rank_is_written_out():
    text = certify(problems.halpern(N=3)).to_text()
    assert text.split("The remainder is\n")[1].count("‖²") == 1
    assert "w_2 = w_1 − (g_1)/L" in certify([1, 1], 0, 1, "value/distance").to_text()


def test_released_certificates_still_verify():
    assert verify(SAMPLES / "certificate-v2-proximal.json").upper == Fraction(1, 8)
    assert verify(SAMPLES / "certificate-v2-set.json").tight


def test_the_commands(tmp_path):
    done = cli("certify", "halpern", "-N", "5", "--bound", "1/9", "-o", tmp_path / "p.json")
    assert done.returncode == 0
    assert "‖x_5 − T(x_5)‖² ≤ 1/9" in cli("verify", tmp_path / "p.json").stdout
    assert json.loads(cli("verify", tmp_path / "p.json", "--json").stdout)["lower"] == "1/9"
    assert cli("analyze", "pogm", "-N", "5", "--using", "neighbours").returncode == 3
    assert cli("certify", "halpern", "-N", "5", "--bound", "0.11").returncode == 1
    assert "holds no step matrix" in cli("analyze", tmp_path / "p.json").stderr


def odd_names():
    p = Problem(name=r"50% \of & {all}")
    f = p.function(L=1, name="φ$")
    star, x = p.solution(f), p.point(name=r"x^\input{a}_~")
    p.assume((x - star) ** 2 <= 1, name="100% near #1")
    p.measure(f(x - f.gradient(x)) - f(star))
    return p


@pytest.mark.skipif(shutil.which("pdflatex") is None, reason="needs pdflatex")
@pytest.mark.parametrize(
    "make",
    [
        lambda: certify(problems.halpern(N=2)),
        lambda: certify(problems.pogm(N=12)),
        lambda: certify(problems.nonconvex_gd(N=3)),
        lambda: certify(odd_names()),
        lambda: certify([1, 1], 0, 1, "value/distance"),
        lambda: certify(methods.item(N=20, mu=0.1), 0.1),
    ],
)
def test_the_latex_compiles_and_fits_the_page(make, tmp_path):
    (tmp_path / "proof.tex").write_text(make().to_latex(), encoding="ascii")
    (tmp_path / "paper.tex").write_text(
        r"\documentclass{article}\usepackage{longtable}\begin{document}\input{proof}\typeout{WENT ON}\end{document}"
    )
    for name in ("proof", "paper"):
        done = subprocess.run(
            ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", name],
            cwd=tmp_path,
            capture_output=True,
            text=True,
        )
        assert (done.returncode, "Overfull" in done.stdout, "WENT ON" in done.stdout) == (0, False, name == "paper"), (
            done.stdout[-900:]
        )
