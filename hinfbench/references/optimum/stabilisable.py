"""Finding the unstable modes that no controller can stabilise."""

import numpy as np
from scipy import linalg

from hinfbench.errors import NoAnswer
from hinfbench.systems import GeneralisedPlant, Matrix
from hinfbench.systems.algebra import growth_rates, spectral_norm
from hinfbench.systems.eigenvalues import eigenvalues
from hinfbench.systems.scaling import Units, even_units

CERTAIN = 1e-14
"""A mode this close to being hidden is hidden, as far as double precision can tell."""

LIKELY = 1e-6
"""Rounding moves a repeated mode this far. Use it only to explain a failure."""


def require_stabilisable(
    plant: GeneralisedPlant, tolerance: float = CERTAIN, units: Units | None = None
) -> None:
    """Raise `NoAnswer`, naming a mode that is not stable and that u cannot move or y cannot see."""
    units = units or even_units(plant)
    A, _, B2, _, C2, *_ = units.applied(plant).blocks
    poles = eigenvalues(A)
    growth = growth_rates(poles, bool(plant.dt)).tolist()
    by_growth = sorted(zip(growth, poles.tolist(), strict=True), key=lambda pair: -pair[0])
    suspects = [pole for rate, pole in by_growth if rate >= -tolerance and pole.imag >= 0]
    if not suspects:
        return
    tests = [(A, B2, "stabilisable", "cannot be moved by the controls u")]
    if plant.nmeas:
        tests.append((A.T, C2.T, "detectable", "does not show in the measurements y"))
    for F, G, quality, fault in tests:
        mode = _hidden_mode(F, G, suspects, tolerance)
        if mode is not None:
            place = f"{'z' if plant.dt else 's'} = {_written(mode, units.rate)}"
            doubt = "" if tolerance <= CERTAIN else ", or too nearly so"
            raise NoAnswer(
                f"the plant is not {quality}{doubt}: its mode at {place} is not stable, "
                f"and {fault}",
                "infeasible" if tolerance <= CERTAIN else "failed",
            )


def _hidden_mode(A: Matrix, B: Matrix, suspects: list[complex], tolerance: float) -> complex | None:
    """The Popov–Belevitch–Hautus test."""
    B = B / np.where(B.any(axis=0), np.linalg.norm(B, axis=0), 1)
    limit = tolerance * max(1.0, spectral_norm(A))
    for pole in suspects:
        if linalg.svdvals(np.hstack([A - pole * np.eye(len(A)), B]))[-1] <= limit:
            return pole
    return None


def _written(mode: complex, rate: float) -> str:
    real, imaginary = (round(part, 7) * rate + 0.0 for part in (mode.real, mode.imag))
    return f"{real:.6g} ± {imaginary:.6g}j" if imaginary else f"{real:.6g}"
