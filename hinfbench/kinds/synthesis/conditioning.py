"""The condition numbers of both Riccati equations. They are not part of any method's time."""

import numpy as np

from hinfbench.synthesis.riccati import x_equation, z_equation
from hinfbench.synthesis.riccati_equation import (
    CONDITION_STATES,
    condition_number,
    library_solution,
)
from hinfbench.synthesis.search import FAILURES
from hinfbench.synthesis.slicot import sb10dd
from hinfbench.systems import GeneralisedPlant


def conditioning(plant: GeneralisedPlant, method: str, gamma: float) -> dict[str, float | str]:
    """Exact for `riccati`, estimated for `slicot`; as many as exist, and why the rest do not."""
    found: dict[str, float | str] = {}
    try:
        with np.errstate(all="ignore"):
            if method == "slicot":
                measures = sb10dd(plant, gamma).measures
                found = {name: measures[name] for name in ("estimate_X", "estimate_Z")}
            elif method == "riccati" and plant.states > CONDITION_STATES:
                found["condition_note"] = f"skipped above {CONDITION_STATES} states: it costs n⁶"
            elif method == "riccati":
                first = x_equation(plant, gamma)
                X = library_solution(first)
                found["condition_X"] = condition_number(first, X)
                second, _ = z_equation(plant, first, X)
                found["condition_Z"] = condition_number(second, library_solution(second))
                if np.isnan(list(found.values())).any():
                    found["condition_note"] = "undefined where the solution is zero"
    except FAILURES as failure:
        found["condition_note"] = str(failure)
    return found
