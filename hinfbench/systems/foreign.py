"""python-control and scipy.signal systems ─▶ plant descriptions, without importing either."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.linalg import block_diag

from hinfbench.errors import InputError
from hinfbench.systems.models import TransferFunction


def foreign_description(system: Any) -> dict[str, Any]:
    if not hasattr(system, "dt"):
        raise InputError(
            f"a {type(system).__name__} is not a plant: give a file's name, a dict, "
            "or a python-control or scipy.signal system"
        )
    # None is continuous time to scipy.signal, and either to python-control.
    unknown_time = system.dt is None and type(system).__module__.startswith("control")
    time = {} if unknown_time else {"dt": system.dt or 0}
    if all(hasattr(system, name) for name in "ABCD"):
        return {name: np.array(getattr(system, name)) for name in "ABCD"} | time
    if hasattr(system, "num") and hasattr(system, "den"):
        if isinstance(system.den, np.ndarray):  # scipy.signal: one input, one denominator
            rows = np.atleast_2d(system.num)
            return transfer_matrix([[row] for row in rows], [[system.den]] * len(rows)) | time
        return transfer_matrix(system.num, system.den) | time
    if hasattr(system, "gain") and hasattr(system, "to_tf"):
        return {
            "num": [[float(system.gain)], *_factors(system.zeros)],
            "den": [[1.0], *_factors(system.poles)],
        } | time
    raise InputError(f"a {type(system).__name__} has no state-space or transfer-function form")


def _factors(roots: Any) -> list[list[float]]:
    """Real factors of the first and second degree: multiplying them out would lose the roots."""
    roots = np.asarray(roots, dtype=complex)
    real = np.abs(roots.imag) <= 1e-14 * np.abs(roots)
    upper, lower = roots[~real & (roots.imag > 0)], roots[~real & (roots.imag < 0)]
    if len(upper) != len(lower) or not np.allclose(np.poly(upper), np.poly(lower.conj())):
        raise InputError("complex poles and zeros must come in conjugate pairs")
    pairs = [[1.0, -2 * root.real, root.real**2 + root.imag**2] for root in upper]
    return [[1.0, -root.real] for root in roots[real]] + pairs


def transfer_matrix(num: Sequence[Sequence[Any]], den: Sequence[Sequence[Any]]) -> dict[str, Any]:
    """A description of entry (i, j) = num[i][j]/den[i][j].

    Entries of one column that share their denominator share their states.
    """
    if len(num) == len(num[0]) == 1:
        return {"num": np.ravel(num[0][0]), "den": np.ravel(den[0][0])}
    p, m = len(num), len(num[0])
    parts: dict[tuple[int, bytes], list[Any]] = {}
    D = np.zeros((p, m))
    for i, j in np.ndindex(p, m):
        polynomials = ((tuple(np.ravel(table[i][j]).astype(float)),) for table in (num, den))
        A, B, C, gain = TransferFunction(next(polynomials), next(polynomials)).companion().matrices
        blank = [A, np.outer(B, np.arange(m) == j), np.zeros((p, len(A)))]
        parts.setdefault((j, A.tobytes()), blank)[2][i], D[i, j] = C[0], gain.item()
    As, Bs, Cs = zip(*parts.values(), strict=True)
    return {"A": block_diag(*As), "B": np.vstack(Bs), "C": np.hstack(Cs), "D": D}
