"""The constraint objects of PEPit's classes. Building them takes most of PEPit's time, so it is done only on need."""

from typing import TYPE_CHECKING, Any

from .classes import Counterpart

if TYPE_CHECKING:
    import PEPit


def are_built(function: "PEPit.Function") -> bool:
    return bool(vars(function).get("list_of_class_constraints") or vars(function).get("list_of_class_psd"))


def _count(function: "PEPit.Function") -> int:
    return len(function.list_of_points) + len(getattr(vars(function).get("T"), "list_of_points", ()))


def build(function: "PEPit.Function") -> None:
    """Keep those that exist, which the user may have switched off, unless the function has new samples."""
    built = are_built(function)
    if built and vars(function).setdefault("_samples_constrained", _count(function)) == _count(function):
        return
    every = [*function.list_of_class_constraints, *function.list_of_class_psd] if built else []
    off = {each.name for each in every if not each.activated} - {None}
    function.list_of_class_psd, function.tables_of_constraints = [], {}
    function.set_class_constraints()
    function._samples_constrained = _count(function)
    for each in [*function.list_of_class_constraints, *function.list_of_class_psd]:
        each.activated &= each.name not in off


def build_partition(partition: "PEPit.BlockPartition") -> None:
    if vars(partition).get("_points_constrained") != len(partition.blocks_dict):
        partition.add_partition_constraints()
        partition._points_constrained = len(partition.blocks_dict)


def covered(function: "PEPit.Function", ours: Counterpart) -> list[Any]:
    """The built constraints that the counterpart stands for."""
    tables = [table for name, table in function.tables_of_constraints.items() if name in ours.tables]
    found = [each for table in tables for each in table.to_numpy().flat if hasattr(each, "activated")]
    if ours.has_transpose:
        found = function.list_of_class_constraints[: len(function.list_of_points) * len(function.T.list_of_points)]
        return found + function.list_of_class_psd[:2]
    return found + function.list_of_class_psd[: ours.class_.is_affine]
