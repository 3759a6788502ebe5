"""BFGS with a weak Wolfe line search, for functions with kinks (Lewis and Overton 2013).

SciPy's asks for the strong Wolfe condition, which no step across a kink meets.
"""

import math
from collections.abc import Callable

import numpy as np

from hinfbench.systems import Matrix

Function = Callable[[Matrix], tuple[float, Matrix]]
"""Its value, which may be infinite, and its gradient."""

DECREASE, CURVATURE, TRIALS, LONGEST_STEP = 1e-4, 0.5, 25, 30.0
WINDOW = 25
"""A search has stalled when so many iterations gain less than its tolerance."""


def minimise(
    function: Function, x: Matrix, iterations: int, tolerance: float, enough: float = -math.inf
) -> tuple[float, Matrix]:
    """Where no step is found, it starts afresh for as long as that gains something."""
    value, gradient = function(x)
    inverse, history, at_restart = None, [value], value
    while len(history) <= iterations and enough < value < math.inf and gradient.any():
        direction = -gradient / np.linalg.norm(gradient) if inverse is None else -inverse @ gradient
        direction *= min(1, LONGEST_STEP * (1 + np.linalg.norm(x)) / np.linalg.norm(direction))
        step, value, changed, is_wolfe = _line_search(
            function, x, value, gradient, direction, enough
        )
        x = x + step
        turn = changed - gradient
        gradient = changed
        history.append(value)
        if len(history) > WINDOW and history[-WINDOW] - value < tolerance:
            break
        if not is_wolfe or not step @ turn > 0:
            if not at_restart - value > tolerance:
                break
            inverse, at_restart = None, value
            continue
        if inverse is None:
            inverse = np.eye(len(x)) * (step @ turn) / (turn @ turn)
        mapped, weight = inverse @ turn, 1 / (step @ turn)
        mixed = np.outer(
            step, (weight * (1 + weight * (turn @ mapped)) / 2) * step - weight * mapped
        )
        inverse = inverse + mixed + mixed.T
    return value, x


def _line_search(
    function: Function, x: Matrix, value: float, gradient: Matrix, direction: Matrix, enough: float
) -> tuple[Matrix, float, Matrix, bool]:
    """The step, the value and gradient there, and whether it meets both conditions."""
    found = 0 * x, value, gradient, False
    slope = gradient @ direction
    if not slope < 0:
        return found
    short, length, long = 0.0, 1.0, math.inf
    for _ in range(TRIALS):
        trial, changed = function(x + length * direction)
        if not trial < value + DECREASE * length * slope:
            long = length
        elif changed @ direction >= CURVATURE * slope or trial <= enough:
            return length * direction, trial, changed, True
        else:
            short = length
            found = (length * direction, trial, changed, False)
        if math.isinf(long):
            length *= 3
        else:
            length = (short + long) / 2 if short else long / 3
    return found
