"""Walk the cases in a checked certificate of version 6."""

from collections.abc import Iterator

from .document import Document

Condition = tuple[str, str, str]
"""Two formulas, with one of >=, >, <=, == and != between them."""
_RELATIONS = {"nonnegative": ">=", "positive": ">", "nonzero": "!="}


def assumed(document: Document) -> list[Condition]:
    return [(entry["formula"], _RELATIONS[entry["is"]], "0") for entry in document["region"] if "is" in entry]


def branches(node: Document) -> list[tuple[Condition, Document]]:
    if "split" in node:
        return [((node["split"], "<=", "0"), node["below"]), ((node["split"], ">=", "0"), node["above"])]
    if "apart" in node:
        return [
            ((node["apart"], "!=", node["at"]), node["elsewhere"]),
            ((node["apart"], "==", node["at"]), node["there"]),
        ]
    return []


def cases(node: Document) -> Iterator[tuple[list[Condition], Document]]:
    """Each that can occur, and is not divided further. Its "signs" include those of the cases around it."""
    if not (inner := branches(node)) and "impossible" not in node:
        yield [], node
    for condition, branch in inner:
        for conditions, leaf in cases(branch):
            yield [condition, *conditions], leaf | {"signs": node.get("signs", []) + leaf.get("signs", [])}


def samples_in(entry: list[str], document: Document) -> list[Document]:
    """For an entry of "same" that names an oracle and two labels."""
    samples = next(oracle["samples"] for oracle in document["oracles"] if oracle["name"] == entry[0])
    return [next(each for each in samples if each["label"] == label) for label in entry[1:]]


def defined_by(entry: list[str] | Document, document: Document) -> tuple[str, dict[str, str]]:
    """The unknown that an entry of "same" defines, and the sum that it equals."""
    if isinstance(entry, dict):
        return entry["vector"], entry["sum"]
    first, second = samples_in(entry, document)
    return second["gives"], {first["gives"]: "1"}


def witnessed(document: Document) -> list[tuple[list[Condition], bool]]:
    """Each case, and whether it has a witness."""
    claims = cases(document["claim"])
    return [([*a, *b], "axes" in leaf) for a, claim in claims for b, leaf in cases(claim.get("witness", {}))]
