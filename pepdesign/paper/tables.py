"""The paper's fifteen tables, by the fast path and by the SDP."""

import json
from dataclasses import asdict, dataclass
from importlib.resources import files
from typing import Any

import numpy as np

from ..analysis.worst_case import quiet_worst_case
from ..design.optimal import quiet_design
from ..model.setting import Setting
from ..support.budget import Budget
from ..views.display import text_table

_DECIMALS = 4


@dataclass(frozen=True)
class Solved:
    """One table by one route."""

    solver: str
    bound: float
    h: list[list[float]]
    lower: float  # the full worst case of these steps
    upper: float
    digits_match: bool
    worst_case_matches: bool


@dataclass(frozen=True)
class Table:
    criterion: str
    N: int
    bound: float  # as printed
    h: list[list[float]]
    routes: list[Solved]

    @property
    def matches(self) -> bool:
        return all(route.digits_match and route.worst_case_matches for route in self.routes)

    def __str__(self) -> str:
        sources: list[Table | Solved] = [self, *self.routes]
        digits = [_DECIMALS] + [_DECIMALS + 3] * len(self.routes)
        rows = [["", "printed", *(route.solver for route in self.routes)]]
        rows.append(["bound", *(f"{source.bound:.{d}f}" for source, d in zip(sources, digits))])
        rows.append(["full PEP", "", *(f"{route.upper:.7f}" for route in self.routes)])
        rows += [
            [f"h[{k + 1},{j}]", *(f"{source.h[k][j]:.{d}f}" for source, d in zip(sources, digits))]
            for k in range(self.N)
            for j in range(k + 1)
        ]
        return f"{self.criterion}, N = {self.N}: {'match' if self.matches else 'MISMATCH'}\n{text_table(rows, '  ')}"


@dataclass(frozen=True, repr=False)
class Tables:
    tables: list[Table]

    @property
    def matches(self) -> bool:
        return all(table.matches for table in self.tables)

    def to_dict(self) -> dict[str, Any]:
        return {
            "matches": self.matches,
            "tables": [asdict(table) | {"matches": table.matches} for table in self.tables],
        }

    def __repr__(self) -> str:
        count = sum(table.matches for table in self.tables)
        return "\n\n".join(
            [*map(str, self.tables), f"{count} of {len(self.tables)} tables match in every printed digit."]
        )


def published() -> dict[str, Any]:
    return dict(json.loads(files(__package__).joinpath("tables.json").read_text(encoding="utf-8")))


def tables(solver: str = "clarabel") -> Tables:
    """Solve each table by the recursion and by the SDP with `solver`, and check both with the full PEP."""
    source = published()

    def solved(table: dict[str, Any], route: str) -> Solved:
        setting = Setting.of(source["mu"], source["L"], table["criterion"])
        design = quiet_design(setting, table["N"], Budget.of(), solver=route)  # a shortfall shows as a mismatch
        check = quiet_worst_case(design.method, setting, Budget.of())
        h = [row[: k + 1] for k, row in enumerate(design.h.tolist())]
        ours, printed = np.hstack([design.bound, *h]), np.hstack([table["bound"], *table["h"]])
        digits = bool((np.abs(ours - printed) <= 0.5 * 10.0**-_DECIMALS).all())
        agrees = check.tight and abs(check.upper / design.bound - 1) <= 1e-6
        return Solved(route, design.bound, h, check.lower, check.upper, digits, agrees)

    routes = list(dict.fromkeys(["auto", solver]))
    return Tables([Table(**table, routes=[solved(table, route) for route in routes]) for table in source["tables"]])
