"""The modes that no controller can stabilise."""

import numpy as np
from scipy import linalg
from scipy.linalg import lapack

from hinfbench.errors import NoAnswer
from hinfbench.synthesis.transforms import Scaled, size
from hinfbench.systems import GeneralisedPlant, Matrix

CERTAIN = 1e-14
"""A mode this close to being hidden is hidden, as far as double precision can tell."""

LIKELY = 1e-6
"""Rounding moves a repeated mode this far. Use it only to explain a failure."""


def growth(poles: Matrix, discrete: bool) -> Matrix:
    """Negative for a stable pole."""
    return np.abs(poles) - 1 if discrete else poles.real


def is_stable_matrix(A: Matrix, discrete: bool) -> bool:
    if not np.isfinite(A).all():
        raise np.linalg.LinAlgError("the matrix overflows")
    real, imaginary, _, _, failed = lapack.dgeev(A, 0, 0, 70 * len(A) + 4200)
    return not failed and bool((np.hypot(real, imaginary) - 1 if discrete else real).max() < 0)


def require_stabilisable(
    plant: GeneralisedPlant, tolerance: float = CERTAIN, scaled: Scaled | None = None
) -> None:
    """Raise `NoAnswer`, naming a mode that is not stable and that u cannot move or y cannot see."""
    scaled = scaled or Scaled.of(plant)
    A, _, B2, _, C2, *_ = scaled.plant.blocks
    tests = [(A, B2, "stabilisable", "cannot be moved by the controls u")]
    if plant.nmeas:
        tests.append((A.T, C2.T, "detectable", "does not show in the measurements y"))
    for F, G, quality, fault in tests:
        mode = _hidden_mode(F, G, bool(plant.dt), tolerance)
        if mode is not None:
            place = f"{'z' if plant.dt else 's'} = {_written(mode, scaled.rate)}"
            doubt = "" if tolerance <= CERTAIN else ", or too nearly so"
            raise NoAnswer(
                f"the plant is not {quality}{doubt}: its mode at {place} is not stable, "
                f"and {fault}",
                "infeasible" if tolerance <= CERTAIN else "failed",
            )


def _hidden_mode(A: Matrix, B: Matrix, discrete: bool, tolerance: float) -> complex | None:
    """The Popov–Belevitch–Hautus test."""
    poles = np.linalg.eigvals(A).astype(complex)
    suspects = poles[(growth(poles, discrete) >= -tolerance) & (poles.imag >= 0)]
    B = B / np.where(B.any(axis=0), np.linalg.norm(B, axis=0), 1)
    limit = tolerance * max(1.0, size(A))
    for pole in suspects[np.argsort(-growth(suspects, discrete))]:
        if linalg.svdvals(np.hstack([A - pole * np.eye(len(A)), B]))[-1] <= limit:
            return complex(pole)
    return None


def _written(mode: complex, rate: float) -> str:
    real, imaginary = (round(part, 7) * rate + 0.0 for part in (mode.real, mode.imag))
    return f"{real:.6g} ± {imaginary:.6g}j" if imaginary else f"{real:.6g}"
