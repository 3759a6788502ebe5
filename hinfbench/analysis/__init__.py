"""The one analysis of a plant or a loop, known or uncertain. Every design is verified by it."""

from collections.abc import Iterator

import numpy as np

from hinfbench.analysis.family import family_steps
from hinfbench.analysis.known import known_steps, sampled
from hinfbench.analysis.result import Analysis, Care, FoundNorm
from hinfbench.analysis.robustness import robustness_steps
from hinfbench.errors import TimeIsUp
from hinfbench.systems import Plant
from hinfbench.systems.loops import Loop
from hinfbench.systems.requirements import BOTH_NORMS, Requirements

__all__ = ["Analysis", "Care", "FoundNorm", "analyse", "sampled"]

USUAL = Care()


@np.errstate(all="ignore")
def analyse(
    subject: Plant | Loop, requirements: Requirements = BOTH_NORMS, care: Care = USUAL
) -> Analysis:
    """Where a time limit strikes, the result is what was known by then, and says so."""
    found, following = None, ""
    try:
        for step in _steps(subject, requirements, care):
            if isinstance(step, str):
                following = step
            else:
                found = step
    except TimeIsUp:
        if found is None:
            raise
        return found.cut_short(following)
    assert found is not None
    return found


def _steps(
    subject: Plant | Loop, requirements: Requirements, care: Care
) -> Iterator[Analysis | str]:
    """Each result knows more than the last. A text names the work that comes next."""
    plant = subject.plant if isinstance(subject, Loop) else subject
    steps = family_steps if plant.is_uncertain else known_steps
    found = yield from steps(subject, requirements, care)
    if care.margins and isinstance(subject, Loop) and found.stable is not False:
        yield from robustness_steps(subject, found, care)
