"""Leaves that PEPit makes, but that can be set outright. Left free, they give the problem no interior."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

Substitutions = dict[Any, dict[Any, float]]
"""For some leaf points, the combination of the others that each stands for."""


def blocks_of_zero(partitions: list[Any]) -> Substitutions:
    """Orthogonal blocks that add up to 0 are each 0."""
    whole = [each for each in partitions if all(constraint.activated for constraint in each.list_of_constraints)]
    zeros = (blocks for each in whole for x, blocks in each.blocks_dict.items() if not x.decomposition_dict)
    return {leaf: {} for blocks in zeros for leaf in blocks[:-1]}


def unused_normals(sets: list[Any], functions: list[Any], expressions: Iterator[Any]) -> Substitutions:
    """Asking for an indicator's value also makes a normal. If nothing else refers to that, 0 will do."""
    triplets = [triplet for each in functions for triplet in each.list_of_points] if sets else []
    uses = Counter(leaf for x, g, _ in triplets for point in (x, g) for leaf in point.decomposition_dict)
    for expression in (*expressions, *(value for *_, value in triplets)) if sets else ():
        uses.update({leaf for key in expression.decomposition_dict if isinstance(key, tuple) for leaf in key})
    found: Substitutions = {}
    for _, normal, _ in (triplet for each in sets for triplet in each.list_of_points):
        terms = normal.decomposition_dict
        if (spare := next((leaf for leaf in terms if uses[leaf] == 1), None)) is not None:
            found[spare] = {leaf: -weight / terms[spare] for leaf, weight in terms.items() if leaf is not spare}
    return found
