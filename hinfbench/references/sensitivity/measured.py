"""A condition number, with what an actual change of the data gave."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from hinfbench.systems import Matrix

EFFECT = 1e-5
"""An actual change is sized to move the answer by this share: a hundred times the error of the
least accurate reference, and small enough for the first order to rule."""


class Sensitivity(NamedTuple):
    """`observed` is the answer's relative rise over ε, under the change that should be the worst.

    It is None where the changed problem has no known answer.
    """

    condition: float
    observed: float | None


def along_the_gradient(
    value: float,
    gradients: Sequence[Matrix],
    sizes: Sequence[float],
    value_after: Callable[[list[Matrix]], float | None],
) -> Sensitivity:
    """From the gradient by each matrix, and that matrix's size. `value_after` gets the changes."""
    slopes = [float(np.linalg.norm(gradient)) for gradient in gradients]
    condition = float(np.dot(slopes, sizes)) / value
    epsilon = EFFECT / condition
    parts = zip(gradients, slopes, sizes, strict=True)
    moved = value_after([G * (epsilon * size / (slope or 1.0)) for G, slope, size in parts])
    return Sensitivity(condition, None if moved is None else (moved / value - 1) / epsilon)
