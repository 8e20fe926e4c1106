"""The sections whose targets are in units of time: see `report.unit`."""

from . import cases
from .measure import measure
from .report import row, table, targets, unit


def chain():
    header = ("N = 1,000", "Its matrix", "N = 10,000", "MB", "Proved and verified", "File, MB", "Widest")
    table("Method", *header)
    checks = {}
    for label, (name, q, criterion) in cases.CHAINS.items():
        plain = f"{name}:criterion={criterion}" if name == "optimal" else name
        short, matrix, long, proof = runs = [
            measure(job, (text, N, q, criterion), (text, 60, q, criterion))
            for job, text, N in (
                (cases.by_name, name, 1_000),
                (cases.ours, plain, 1_000),
                (cases.by_name, name, 10_000),
                (cases.proof_by_name, name, 10_000),
            )
        ]
        units, width = [each.seconds / unit() for each in runs], max(each.value[1] for each in runs)
        row(label, *units[:3], round(long.megabytes), units[3], proof.value[0], f"{width:.0e}")
        checks[f"{label} tight, in under 1, 1, 12 and 25 units, and 2 GB"] = (
            width <= 1e-6
            and max(short.seconds, matrix.seconds) < unit()
            and units[2] < 12
            and units[3] < 25
            and long.megabytes < 2000
        )
    print(f"\nA unit is {unit():.3g} s.")
    targets(checks)


def hard():
    table("Method", "N", "Seconds", "Units", "Target", "MB", "Width")
    checks = {}
    for label, (case, most) in cases.HARD.items():
        each = measure(cases.ours, case, (case[0], 3, *case[2:]))
        row(label, case[1], each.seconds, each.seconds / unit(), most, round(each.megabytes), f"{each.value[1]:.0e}")
        checks[f"{label} tight, in under {most} unit(s)"] = each.value[1] <= 1e-6 and each.seconds < most * unit()
    design = measure(cases.memoryless_design, (40,), (2,))
    row(
        "design without memory, on one worker",
        40,
        design.seconds,
        design.seconds / unit(),
        10,
        round(design.megabytes),
        "",
    )
    checks["that design finishes in under 10 units"] = (
        design.value == "locally optimal" and design.seconds < 10 * unit()
    )
    targets(checks)


def rates():
    one, grid = measure(cases.tmm_rate, (0.1,), (0.5,)), measure(cases.heavy_ball_map, (30,), (2,))
    table("Job", "Seconds", "Units", "Result")
    row("triple momentum at q = 0.1, proved and verified", one.seconds, one.seconds / unit(), f"width {one.value:.0e}")
    cells = ", ".join(f"{name}: {count}" for name, count in grid.value.items())
    row("heavy ball's map at q = 0.1, 30 × 30", grid.seconds, grid.seconds / unit(), cells)
    targets(
        {"the rate in under 1/20 unit": one.seconds < unit() / 20, "the map in under 20": grid.seconds < 20 * unit()}
    )


def tuning():
    table("Algorithm", "N", "Seconds", "Units", "Bound", "Optimality")
    runs = {}
    for label, N in zip(cases.tunable.CASES, (10, 10, 5, 10, "")):
        runs[label] = each = measure(cases.tuned, (label, N), (label, 2))
        row(label, N, each.seconds, each.seconds / unit(), f"{each.value[0]:.7g}", each.value[1])
    nonconvex = runs["nonconvex, with memory"]
    targets(
        {"the nonconvex design in under 5 units": nonconvex.seconds < 5 * unit() and nonconvex.value[0] <= 0.121931}
    )
