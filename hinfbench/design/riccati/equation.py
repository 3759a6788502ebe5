"""The Riccati equation of H∞ control, its two solvers, and its condition number."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import linalg
from scipy.linalg import lapack

from hinfbench.errors import NoAnswer
from hinfbench.systems import Matrix
from hinfbench.systems.algebra import growth_rates
from hinfbench.systems.eigenvalues import eigenvalues, workspace

SCHUR_STATES, QZ_STATES = 10, 40
"""Above the first order the QZ algorithm is second choice; above the next, a last resort."""

CONDITION_STATES = 20
"""Above this order the n⁶ operations of an exact condition number would outweigh the design."""

RESIDUAL, INDEFINITE = 1e-6, 1e-8
"""Relative to X. A true solution stays far below both, and a spurious one is off by about 1."""

LARGE = 1e5
"""The basis [I; X] loses digits in proportion to X, so above this the equation is rescaled."""

ASYMMETRY = 1e-5
"""A basis that is less symmetric than this comes from eigenvalues on the stability boundary."""

MOEBIUS = (-0.6, 0.35)
"""Two points well inside the unit disc. Few pencils have an eigenvalue at the image of both."""

SAFE, CHECKED, LAST_RESORT = 1e-4, 1e-6, 1e-13
"""Reciprocal condition numbers of the Möbius map: it is used above the first, or above the last
where QZ is too slow; below the second, its basis must pass a test of symmetry to that accuracy."""

ROUNDING = 1e-13
"""An X below this share of CᵀC is zero."""


@dataclass(frozen=True)
class Equation:
    """X = CᵀC + AᵀXA − LᵀR⁻¹L (Mehrmann and Petkov 2005, eq. 4), or its continuous counterpart.

    The first `opposed` columns of B and D belong to the disturbance, whose weight is −γ².
    """

    name: str
    A: Matrix
    B: Matrix
    C: Matrix
    D: Matrix
    opposed: int
    gamma: float
    discrete: bool

    @cached_property
    def weight(self) -> Matrix:
        weight, m = self.D.T.dot(self.D), self.D.shape[1]
        weight.flat[: self.opposed * m : m + 1] -= self.gamma**2
        return weight

    def terms(self, X: Matrix) -> tuple[Matrix, Matrix]:
        """R and L."""
        BX, cross = self.B.T.dot(X), self.D.T.dot(self.C)
        if self.discrete:
            return self.weight + BX.dot(self.B), cross + BX.dot(self.A)
        return self.weight, cross + BX

    def without_cross_term(self) -> tuple[Matrix, Matrix, Matrix]:
        """F, G and Q of the same equation as X = Q + FᵀX(I + GX)⁻¹F, or Q + FᵀX + XF = XGX."""
        A, B, C, D = self.A, self.B, self.C, self.D
        cross = np.linalg.solve(self.weight, D.T @ C)
        return A - B @ cross, B @ np.linalg.solve(self.weight, B.T), C.T @ (C - D @ cross)

    def failure(self, cause: str) -> NoAnswer:
        return NoAnswer(f"the {self.name} equation {cause}")


EquationSolver = Callable[[Equation], Matrix]
"""Gives the stabilising solution if that is positive semidefinite, and else raises `NoAnswer`."""


def is_stable_matrix(A: Matrix, discrete: bool) -> bool:
    return all(rate < 0 for rate in growth_rates(eigenvalues(A), discrete).tolist())


def library_solution(equation: Equation) -> Matrix:
    """SciPy's answer, unchecked. Its balancing is off: it fails on poles near the unit circle.

    SciPy tests the symmetry of X relative to X itself, so it refuses X = 0 at whichever γ the
    rounding errors are large. Z is zero in every mixed-sensitivity design for a stable plant.
    """
    A, B, C, D = equation.A, equation.B, equation.C, equation.D
    solver = linalg.solve_discrete_are if equation.discrete else linalg.solve_continuous_are
    try:
        return solver(A, B, C.T @ C, equation.weight, s=C.T @ D, balanced=False)
    except (np.linalg.LinAlgError, ValueError) as error:
        if _is_solved_by_zero(equation):
            return np.zeros_like(A)
        raise equation.failure(f"has no stabilising solution ({error})") from None


def _is_solved_by_zero(equation: Equation) -> bool:
    """Whether X = 0 is the stabilising solution."""
    try:
        F, _, Q = equation.without_cross_term()
        vanishes = np.linalg.norm(Q) <= ROUNDING * np.linalg.norm(equation.C) ** 2
        return bool(vanishes) and is_stable_matrix(F, equation.discrete)
    except np.linalg.LinAlgError:
        return False


def solve_as_published(equation: Equation) -> Matrix:
    """A library solver, then the conditions of section 4 and a look at the residual."""
    A, B, C = equation.A, equation.B, equation.C
    X = library_solution(equation)
    R, L = equation.terms(X)
    F = np.linalg.solve(R, L)
    drift = A.T @ X @ A - X if equation.discrete else A.T @ X + X @ A
    scale = np.linalg.norm(X) + np.linalg.norm(C) ** 2
    if not np.linalg.norm(drift + C.T @ C - L.T @ F) <= RESIDUAL * (scale + np.linalg.norm(drift)):
        raise equation.failure("is left with a large residual")
    if np.linalg.eigvalsh(X)[0] < -INDEFINITE * scale:
        raise equation.failure("has an indefinite solution")
    if not is_stable_matrix(A - B @ F, equation.discrete):
        raise equation.failure("has a solution that does not stabilise")
    return X


def solve_by_pencil(equation: Equation, has_digits_to_spare: bool = False) -> Matrix:
    """From a pencil that holds C and D themselves: CᵀC and DᵀD would round a small weight away."""
    X = _from_subspace(equation, has_digits_to_spare)
    magnitude = float(np.abs(X).max(initial=0))
    if magnitude > LARGE:
        s = math.sqrt(magnitude)
        smaller = replace(equation, C=equation.C / s, D=equation.D / s, gamma=equation.gamma / s)
        X = magnitude * _from_subspace(smaller, has_digits_to_spare)
    R, L = equation.terms(X)
    w = equation.opposed
    # X ⪰ 0 exactly if its feedback stabilises with w = 0, and that test needs no threshold.
    feedback = np.linalg.solve(R[w:, w:], L[w:])
    if not is_stable_matrix(equation.A - equation.B[:, w:] @ feedback, equation.discrete):
        raise equation.failure("has an indefinite solution")
    return X


def _from_subspace(equation: Equation, has_digits_to_spare: bool) -> Matrix:
    n = len(equation.A)
    M, N = _pencil(equation)
    least = LAST_RESORT if n > QZ_STATES else SAFE
    is_by_schur = n > SCHUR_STATES or has_digits_to_spare
    basis = _schur_basis(M, N, equation.discrete, least) if is_by_schur else None
    U, count = basis or _qz_basis(M, N, equation.discrete)
    if not _is_graph(U, count, ASYMMETRY):
        raise equation.failure("has no stabilising solution")
    X = np.linalg.solve(U[:n, :n].T, U[n:, :n].T)
    return (X + X.T) / 2


def _is_graph(U: Matrix, count: int, tolerance: float) -> bool:
    """Whether the first `count` columns can span [I; X] with X symmetric."""
    n = len(U) // 2
    product = U[:n, :n].T.dot(U[n:, :n])
    return count == n and float(np.abs(product - product.T).max(initial=0)) < tolerance


def _pencil(equation: Equation) -> tuple[Matrix, Matrix]:
    """The optimality conditions in (x, costate), with input and output projected out."""
    A, C, w = equation.A, equation.C, equation.opposed
    n, (p, m) = len(A), equation.D.shape
    unit = 1 / max(equation.gamma, 1.0)
    units = np.array([unit] * w + [1.0] * (m - w))
    B = equation.B * units
    D = equation.D * units
    I = np.eye(n)
    k = m + p
    x, costate = slice(n), slice(n, 2 * n)
    v, z = slice(2 * n, 2 * n + m), slice(2 * n + m, None)
    # The columns of the input and the output, and then those of (x, costate) in both matrices
    whole = np.zeros((2 * n + k, k + 4 * n), order="F")
    inputs, outputs, both = whole[:, :m], whole[:, m:k], whole[:, k:]
    M, N = both[:, : 2 * n], both[:, 2 * n :]
    M[x, x], inputs[x], N[x, x] = A, B, I
    outputs[costate], outputs[v] = -C.T, -D.T
    M[z, x], inputs[z] = C, D
    signals = [equation.gamma**2 * unit**2] * w + [0.0] * (m - w) + [-1.0] * p
    whole[2 * n :, :k].flat[:: k + 1] = signals
    if equation.discrete:
        M[costate, costate], N[costate, costate], N[v, costate] = I, A.T, B.T
    else:
        M[costate, costate], M[v, costate], N[costate, costate] = -A.T, -B.T, I
    if not np.isfinite(whole).all():
        raise equation.failure("overflows")
    reflectors, scales, *_ = lapack.dgeqrf(whole[:, :k])
    both = lapack.dormqr("L", "T", reflectors, scales, both, 256 * n)[0][k:]
    return both[:, : 2 * n], both[:, 2 * n :]


def _qz_basis(M: Matrix, N: Matrix, discrete: bool) -> tuple[Matrix, int]:
    """An orthogonal matrix whose first `count` columns span the stable deflating subspace."""

    def stable(real: float, imaginary: float, beta: float) -> bool:
        return math.hypot(real, imaginary) < abs(beta) if discrete else real * beta < 0

    result = lapack.dgges(stable, M, N, jobvsl=0, sort_t=1)
    return result[-3], result[2] if result[-1] == 0 else -1


def _schur_basis(M: Matrix, N: Matrix, discrete: bool, least: float) -> tuple[Matrix, int] | None:
    """The same from one matrix, several times faster; None where that may be inaccurate.

    The matrix is a Möbius map of the pencil that takes the stable region to the unit disc. The
    point that it sends to infinity is off the boundary, near which the hard cases have poles.
    """
    for a in MOEBIUS:
        top, bottom = (M - a * N, N - a * M) if discrete else (M + N / abs(a), M - N / abs(a))
        factors, pivots, _ = lapack.dgetrf(bottom)
        reciprocal = lapack.dgecon(factors, lapack.dlange("1", bottom))[0]
        if reciprocal > least:
            image = lapack.dgetrs(factors, pivots, top)[0]
            _, count, _, _, U, _, failed = lapack.dgees(_is_inside, image, 1, 1, workspace(M))
            if failed:
                raise np.linalg.LinAlgError("the eigenvalues cannot be ordered")
            return (U, count) if reciprocal > CHECKED or _is_graph(U, count, CHECKED) else None
    return None


def _is_inside(real: float, imaginary: float) -> bool:
    return real * real + imaginary * imaginary <= 1


def condition_number(equation: Equation, X: Matrix) -> float:
    """The exact relative condition number of X in the F, G and Q of `without_cross_term`.

    It is that of the appendix of Mehrmann and Petkov 2005, or its like in continuous time. It is
    NaN where X is zero to rounding, since no relative error is defined there.
    """
    n, norm = len(X), np.linalg.norm
    if norm(X) <= ROUNDING * norm(equation.C) ** 2:
        return math.nan
    F, G, Q = equation.without_cross_term()
    I = np.eye(n)
    if equation.discrete:
        closed = np.linalg.solve(I + G @ X, F)
        W, lyapunov = closed.T @ X, np.kron(closed.T, closed.T) - np.eye(n * n)
    else:
        closed = F - G @ X
        W = X
        lyapunov = np.kron(I, closed.T) + np.kron(closed.T, I)
    transposing = np.arange(n * n).reshape(n, n).T.ravel()
    perturbations = [
        norm(Q) * np.eye(n * n),
        norm(F) * (np.kron(I, W) + np.kron(W, I)[:, transposing]),
        -norm(G) * np.kron(W, W),
    ]
    return float(norm(np.linalg.solve(lyapunov, np.hstack(perturbations)), 2) / norm(X))
