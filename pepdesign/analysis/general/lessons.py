"""What a problem in a loop learns from the last one of its shape: its rays, and the pairs that its proof needed.

Neither is trusted. An old ray counts only if it is an exact ray of the new rows, and the pairs are only a start.
"""

from collections.abc import Hashable
from dataclasses import dataclass, replace

from ...support.arithmetic import Mask
from .findings import Reduced
from .formulation import GeneralFormulation
from .reduction import AlongRay, Slack
from .rows import Rows

_SHAPES = 8  # that are remembered


@dataclass(frozen=True, eq=False)
class Lesson:
    rays: list[AlongRay]
    pairs: Mask

    def applied_to(self, formulation: GeneralFormulation) -> tuple[GeneralFormulation, list[AlongRay]] | None:
        """What is left without the rays, and the steps to it. None if they are no longer rays."""
        steps = []
        for old in self.rays:
            rows = formulation.rows.along(old.directions)
            if old.ray is None or not rows.admits(old.ray):
                return None
            steps.append(replace(old, rows=rows, slack=Slack.at(rows, old.ray)))
            if steps[-1].improves:
                return None
            formulation = formulation.reduced_to(steps[-1].apply())
        formulation.start_with(self.pairs)
        return formulation, steps


_LESSONS: dict[Hashable, Lesson] = {}


def _shape(rows: Rows) -> Hashable:
    return rows.core.tobytes(), rows.phi.tobytes(), rows.pairs.tobytes(), rows.scalars, len(rows.singles)


def forget() -> None:
    _LESSONS.clear()


def lesson_for(rows: Rows) -> Lesson | None:
    return _LESSONS.get(_shape(rows))


def learn(rows: Rows, found: Reduced, known_steps: int) -> None:
    """From the multipliers of a tight bound. The first of their steps needed no search."""
    rays = [step for step in found.steps[known_steps:] if isinstance(step, AlongRay) and step.lifts]
    if len(rays) == len(found.steps) - known_steps and not found.rows.has_unit:
        if len(_LESSONS) >= _SHAPES:
            forget()
        _LESSONS[_shape(rows)] = Lesson(rays, found.pairs_in_use)
