"""Read what a certificate of version 3 is about: one iteration, and the fixed point that each solution gives it."""

from typing import Any

from flint import fmpq, fmpq_mat

from ...support import limits
from ...support.document import Document
from ...support.errors import ProofError
from .cost import Meter, common_size
from .problem import Problem
from .reading import field, require

_NO_FORM: Document = {"products": [], "scalars": {}, "constant": "0"}


class Iteration:
    """The first sample of each oracle is at the solution, and the others are calls.

    `points` and `following` are matrices with a column for each vector of the state, and then for each call's answer.
    """

    def __init__(self, document: Any):
        parts = {key: document.get(key) for key in ("oracles", "vectors", "scalars")}
        problem = Problem(parts | {"assumptions": [], "measures": [_NO_FORM]})
        self.oracles, self._entries = problem.oracles, document["oracles"]
        for name, oracle in self.oracles.items():
            unscaled = oracle.kind == "operator" or oracle.constants.keys() <= {"mu", "L"}
            plain = oracle.kind in ("function", "set", "operator") and unscaled and oracle.infimum is None
            require(plain and len(oracle.samples) > 1, f"{name} cannot be an oracle of an iteration")
        state, following, fixed = (
            [problem.vector(name) for name in field(document, key, list)] for key in ("state", "next", "fixed_point")
        )
        self.size, self.steps = len(state), field(document, "steps", int)
        require(0 < self.size == len(following) == len(fixed) <= limits.RATE_STATE, "the state has a wrong size")
        calls = [
            (name, k, sample, next(iter(oracle.samples.values())))
            for name, oracle in self.oracles.items()
            for k, sample in enumerate(oracle.samples.values())
            if k
        ]
        require(0 < self.steps <= len(calls) <= limits.RATE_CALLS, "it has too many calls or steps")
        moving = [*state, *(call[2].g for call in calls)]
        require(
            len(set(moving) & set(problem.unknowns)) == len(moving), "a state or an answer is no unknown of its own"
        )
        calls.sort(key=lambda call: problem.unknowns.index(call[2].g))
        moving = [*state, *(call[2].g for call in calls)]
        self.calls = [(name, k) for name, k, *_ in calls]

        def rows(names: list[str]) -> fmpq_mat:
            require(all(problem.vectors[name].keys() <= set(moving) for name in names), "the iteration uses a solution")
            entries = [problem.vectors[name].get(key, fmpq(0)) for name in names for key in moving]
            return fmpq_mat(len(names), len(moving), entries)

        self.points, self.following = rows([call[2].x for call in calls]), rows(following)
        resting, at = [*fixed, *(call[3].g for call in calls)], [call[3].x for call in calls]
        apart = not any(problem.vectors[name].keys() & set(moving) for name in (*resting, *at))
        require(apart, "the fixed point depends on the run")
        rest = problem.matrix(resting)
        self.bits = common_size([*self.points.entries(), *self.following.entries()])
        Meter(0).products(
            2, (len(moving), len(moving), rest.ncols()), self.bits + common_size(rest.entries()), "the fixed point"
        )
        if self.points * rest != problem.matrix(at) or self.following * rest != problem.matrix(fixed):
            raise ProofError("The rate is not proved: a solution is no fixed point of the iteration.")

    def window(self, iterations: int) -> Document:
        """The start of a document of version 2, for some iterations less their values at the fixed point.

        Shifting an oracle's points and answers keeps it in its class, and makes a set a convex function. Its value is
        then f(x) − f(x⋆) − ⟨g⋆, x − x⋆⟩, plus any constant.
        """
        require(iterations * len(self.calls) <= limits.RATE_SAMPLES, "it spans too many iterations")
        vectors: list[Document] = [{"name": "0", "sum": {}}, *({"name": name} for name in self.state(0))]
        samples = {name: [{"label": "star", "at": "0", "gives": "0", "value": f"star {name}"}] for name in self.oracles}
        for k in range(iterations):
            known = self.state(k) + self.answers(k)
            points = [f"point {k}.{j}" for j in range(len(self.calls))]
            vectors += [{"name": name} for name in self.answers(k)]
            for name, row in zip(points + self.state(k + 1), self.points.tolist() + self.following.tolist()):
                vectors.append({"name": name, "sum": {key: str(x) for key, x in zip(known, row) if x}})
            for (name, count), point, answer in zip(self.calls, points, self.answers(k)):
                samples[name].append({"label": f"{k}.{count}", "at": point, "gives": answer, "value": f"at {point}"})
        oracles = []
        for entry in self._entries:
            valued, own = entry["class"] != "operator", samples[entry["name"]]
            listed = [{key: each[key] for key in each if valued or key != "value"} for each in own]
            oracles.append(
                entry | {"samples": listed} | ({"class": "function", "mu": "0"} if entry["class"] == "set" else {})
            )
        scalars = [sample["value"] for oracle in oracles for sample in oracle["samples"] if "value" in sample]
        return {"oracles": oracles, "vectors": vectors, "scalars": scalars, "assumptions": [], "measures": [_NO_FORM]}

    def state(self, k: int) -> list[str]:
        return [f"state {k}.{j}" for j in range(self.size)]

    def answers(self, k: int) -> list[str]:
        return [f"answer {k}.{j}" for j in range(len(self.calls))]

    def values(self, k: int) -> list[tuple[str, str]]:
        """For each call to a function or a set: the value there, and that at the solution."""
        return [
            (f"at point {k}.{j}", f"star {name}")
            for j, (name, _) in enumerate(self.calls)
            if self.oracles[name].kind != "operator"
        ]
