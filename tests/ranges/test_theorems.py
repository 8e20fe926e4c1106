"""Published bounds are proved for every value of their parameters, and false ones are refuted."""

import io
import json
import pickle
import random
from fractions import Fraction as F
from math import inf

import pytest
import sympy

from pepdesign import InputError, InputWarning, Problem, ProofError, certify, verify, worst_case

from ..helpers import SAMPLES
from ..proof.second_checker import is_valid
from . import theorems
from .theorems import FIRST, SECOND, THIRD, gradient_steps, near_a_solution, posed, proved

EVERY = [*FIRST, *(pytest.param(each, marks=pytest.mark.slow) for each in SECOND + THIRD)]
ATTAINED = "contraction two_steps douglas_rachford three_proximal_steps gradient_norm krasnoselskii_mann nonconvex_step"
RATIONAL_ROOTS = {
    "item_lemma": [{"q": F(1, 4), "A": 0}, {"q": 0, "A": 3}, {"q": F(5, 12), "A": 3}, {"q": F(3, 8), "A": 8}],
    "nesterov_potential": [{"t": 0}, {"t": F(2, 3)}, {"t": F(6, 5)}],
    "strongly_convex_potential": [{"q": F(1, 4)}, {"q": F(1, 100)}],
}


def seeded_points(proof, count=3):
    """Ends of ranges among them."""
    generator, found = random.Random(1), []
    while len(found) < count:
        values = {name: F(generator.choice([0, 10, 30, generator.randrange(40)]), 20) for name in proof.parameters}
        try:
            proof.at(**values)
            found.append(values)
        except InputError:
            continue
    return found


@pytest.mark.parametrize("theorem", EVERY, ids=lambda each: each.__name__)
def test_a_published_bound(theorem):
    p, bound, proof = proved(theorem)
    reread = verify(io.StringIO(proof.to_json()))
    assert sympy.simplify(reread.formula - sympy.sympify(bound)) == 0
    assert reread.attained or theorem.__name__ not in ATTAINED.split()
    for values in RATIONAL_ROOTS.get(theorem.__name__) or seeded_points(proof):
        plain, result = reread.at(**values), worst_case(p.at(**values))
        document = json.loads(plain.to_json())
        assert document["version"] == 2 and is_valid(document)
        assert plain.upper == proof.formula.subs(values)
        assert result.exact[0] <= plain.upper and plain.lower <= result.exact[1]


@pytest.mark.parametrize(
    ("theorem", "most"), [(theorems.contraction, 2), (theorems.two_steps, 5), (theorems.item_lemma, 2)]
)
def test_no_more_inequalities_than_by_hand(theorem, most):
    assert sum("curvature" in name for name in proved(theorem)[2].multipliers) == most


def test_the_weights_of_the_papers_lemma():
    q, A = sympy.symbols("q A")
    B = (2 + (1 + q) * A + 2 * sympy.sqrt((1 + A) * (1 + q * A))) / (1 - q) ** 2
    proof = proved(theorems.item_lemma)[2]
    weights = [x for name, x in proof.multipliers.items() if "curvature" in name]
    assert [sympy.simplify(x / (1 - q) - y) for x, y in zip(weights, (B - A, A))] == [0, 0]
    assert "The remainder is zero." in proof.to_text()


def refuted(p, bound):
    with pytest.raises(ProofError, match="is false at") as caught:
        certify(p, bound=bound)
    where, example = caught.value.where, caught.value.counterexample
    assert all(type(value) is F for value in where.values())
    assert worst_case(p.at(**where), rtol=1e-25).exact[0] > sympy.sympify(bound).subs(where)
    assert example.dimension >= 1
    return where


@pytest.mark.parametrize("longest", ["1.7", "1.60583"])
def test_two_steps_past_their_break_point(longest):
    step = refuted(*posed(gradient_steps, 2, longest))["step"]
    assert (1 - step) ** 4 * (4 * step + 1) > 1 and step <= F(longest)


def with_a_dip(depth):
    p, bound = posed(gradient_steps, 1, F(3, 2))
    return p, sympy.sympify(bound) + (sympy.Symbol("step") - sympy.Rational(0.6372)) ** 2 - sympy.Rational(depth)


def test_a_dip_that_no_sample_meets():
    assert abs(refuted(*with_a_dip(F(1, 10**16)))["step"] - 0.6372) < 1e-8


def test_a_bound_that_touches_the_worst_case_inside_its_range():
    p, bound = with_a_dip(0)
    assert not certify(p, bound=bound).attained


@pytest.mark.slow
def test_a_dip_in_two_parameters():
    (p, bound), (step, q) = posed(theorems.contraction), sympy.symbols("step q")
    where = refuted(p, sympy.sympify(bound) + (step - F(431, 1000)) ** 2 + (q - F(223, 1000)) ** 2 - F(1, 10**10))
    assert abs(where["step"] - 0.431) < 1e-5 and abs(where["q"] - 0.223) < 1e-5


def test_a_counterexample_has_rational_roots():
    where = refuted(posed(theorems.item_lemma)[0], F(-1, 100))
    assert sympy.sqrt((1 + where["A"]) * (1 + where["q"] * where["A"])).is_Rational


def test_a_whole_number_is_refuted_at_a_whole_number():
    p = Problem()
    n, f = p.parameter("n", 1, inf, integer=True), p.function(L=1)
    star, x = near_a_solution(p, f)
    p.measure(f(x - f.gradient(x) / n) - f(star))
    assert refuted(p, F(49, 100))["n"].denominator == 1


def test_not_found_is_not_false():
    p, bound = posed(gradient_steps, 1, 1)
    for options in ({"using": ["f.curvature(x_star, x_0)"]}, {"time_limit": 0}):
        with pytest.raises(ProofError, match=r"No proof was found, and no counterexample.*(Try|Raise)") as caught:
            certify(p, bound=bound, **options)
        assert caught.value.where is None and caught.value.counterexample is None


def test_inequalities_that_are_only_necessary_refute_nothing():
    p = posed(theorems.extragradient_never_grows)[0]
    with pytest.raises(ProofError, match="may hold all the same"):
        certify(p, bound=-1)


def test_the_theorem_names_where_the_problem_is_not_defined():
    assert "0 ≤ q < 1" in proved(theorems.proximal_value)[2].theorem
    assert "0 < step ≤ 3" in proved(theorems.douglas_rachford)[2].theorem
    with pytest.raises(InputError, match="assumes"):
        proved(theorems.proximal_value)[2].at(q=1)
    p = Problem()
    step, f, x, y = p.parameter("step", 0, 3), p.function(mu=-1), p.point(), p.point()
    p.assume((x - y) ** 2 <= 1)
    p.measure((f.prox(x, step) - f.prox(y, step)) ** 2)
    with pytest.warns(InputWarning, match="not defined in a part"):
        assert "0 < step < 1" in certify(p, bound="1/(1 - step)^2").theorem


def test_a_supremum_is_not_called_attained():
    """At q = 0 a step always gains something."""
    proof = proved(theorems.proximal_value)[2]
    assert not proof.attained and proof.lower == -inf and "If q ≠ 0, some such instance" in proof.theorem
    assert proof.at(q=0).lower == -inf and proof.at(q="1/3").lower == F(4, 9)


def test_an_error_of_size_zero_gets_its_own_case():
    p = Problem()
    size, f, error = p.parameter("delta", 0, inf), p.function(F(1, 4), 1), p.point(name="error")
    star, x = near_a_solution(p, f)
    p.assume(error**2 <= size**2)
    p.measure((x - f.gradient(x) - error - star) ** 2)
    proof = certify(p, bound=(F(3, 4) + size) ** 2)
    assert "says that error = 0" in proof.to_text() and proof.at(delta=0).upper == F(9, 16)
    exec(proof.to_script(), {})


def test_an_edge_on_which_the_region_is_a_single_point():
    p = Problem()
    a, b = p.parameter("a", 0, 1), p.parameter("b", 0, 1)
    p.assume(b <= a)
    x, y = p.point(), p.point()
    p.assume(x**2 <= a**2, y**2 <= 1)
    p.measure(x @ y + b)
    proof = certify(p, bound=a + b)
    assert '"impossible"' in proof.to_json() and proof.at(a=0, b=0).upper == 0
    exec(proof.to_script(), {})


def test_a_bound_follows_its_problem_through_at():
    p, bound = posed(theorems.contraction)
    assert certify(p.at(q="1/3"), bound=bound).at(step=1).upper == F(4, 9)
    assert certify(p.at(q="1/3").at(step=1), bound=bound).upper == F(4, 9)


def test_a_search_leaves_the_problem_as_it_was():
    p, bound = posed(theorems.nesterov_potential)
    before = pickle.dumps(p)
    proof = certify(p, bound=bound)
    assert pickle.dumps(p) == before
    assert pickle.loads(pickle.dumps(proof)).theorem == proof.theorem
    with pytest.raises(InputError, match="irrational"):
        proof.at(t=1)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda p, step: [p.parameter(name) for name in "abc"], "limit of 3"),
        (lambda p, step: [p.point() for _ in range(20)], "limit of 16"),
        (lambda p, step: p.assume(step == 1), "cannot assume"),
        (lambda p, step: p.assume(step >= 2), "No values"),
        (lambda p, step: p.parameter("pinned", 1, 1), "No values"),
    ],
)
def test_what_cannot_be_proved_is_refused(change, words):
    p = Problem()
    step, x = p.parameter("step", 0, 1), p.point()
    p.measure(-step * x**2)
    change(p, step)
    with pytest.raises(InputError, match=words):
        certify(p, bound=0)


@pytest.mark.parametrize("text", ["1/(4*h + 2)", "step +", "__import__('os')", "step**step"])
def test_a_bound_that_is_no_formula(text):
    with pytest.raises(InputError, match="as a formula"):
        certify(posed(gradient_steps, 1, 1)[0], bound=text)


@pytest.mark.parametrize(
    ("name", "values", "upper"), [("pieces", {"step": "7/4"}, F(9, 32)), ("root", {"q": 0, "A": 3}, 0)]
)
def test_stored_certificates_open(name, values, upper):
    assert verify(SAMPLES / f"certificate-v6-{name}.json").at(**values).upper == upper


def random_claim(generator):
    """One step of some method, and a bound that may or may not hold."""
    p = Problem()
    t = p.parameter("t", generator.choice([0, F(1, 2)]), generator.choice([1, 2, inf]))
    kind, step = generator.randrange(5), generator.choice([t, 1, t / (1 + t), t**2])
    A = [p.function(L=1 + t), p.function(t / (1 + t), 1), p.function(), p.operator(cocoercive=1), p.quadratic(0, 1)][
        kind
    ]
    star, x = near_a_solution(p, A)
    y = x - step * A(x) if kind == 3 else A.prox(x, step) if generator.random() < 0.4 else x - step * A.gradient(x)
    p.measure((y - star) ** 2 if kind == 3 or generator.random() < 0.5 else A(y) - A(star))
    return p, generator.choice([1, (1 + t) ** 2, 1 / (1 + t), (1 + t) / 2, 1 + t**4])


@pytest.mark.parametrize("seed", [0, 13, *(pytest.param(k, marks=pytest.mark.slow) for k in range(14, 40))])
@pytest.mark.filterwarnings("ignore::pepdesign.AccuracyWarning")
def test_every_verdict_agrees_with_the_worst_case(seed):
    p, bound = random_claim(random.Random(seed))
    try:
        proof = certify(p, bound=bound)
    except ProofError as error:
        assert error.where is not None
        assert worst_case(p.at(**error.where), rtol=1e-20).exact[1] > sympy.sympify(bound).subs(error.where)
    else:
        for values in seeded_points(proof):
            assert worst_case(p.at(**values)).exact[0] <= proof.at(**values).upper
