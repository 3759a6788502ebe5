"""Modified fast-sample/fast-hold in the two other ways that Hagiwara and Okada (2008) allow."""

import math

import numpy as np

from hinfbench.design.sampled.fsfh import Modified, Part, compressed, lifted, projected, residual
from hinfbench.design.sampled.quadrature import NODES, Mesh
from hinfbench.errors import NoAnswer
from hinfbench.systems.models import GeneralisedPlant, Matrix

_ABOVE_THE_LEAST = 1 + 1e-8
"""Parrott's formula may be singular at the least norm itself."""


def least_operator_norm(plant: GeneralisedPlant, h: float, N: int) -> Modified:
    """With the X that minimises the operator norm γ_N = ‖E′‖ (Remark 1).

    X sets one block of D′₁₁₀, so Parrott's theorem gives the least norm and an X that has it.
    The operators are Galerkin matrices on a mesh that resolves their leading singular functions.
    """
    # With r directions fitted, the worst one that is left has about r + 1 half waves.
    waves = math.pi * (plant.states + plant.ncon + 2) * N / h
    speed = np.abs(np.linalg.eigvals(plant.blocks.A)).max(initial=waves)
    mesh = Mesh.resolving(np.array([1j * speed]), h / N)
    part = Part.of(plant, mesh)
    D = _galerkin(mesh, part.impulse)
    UM = part.UM
    UB = part.UB
    below, beside = D - UM @ (UM.T @ D), D - D @ UB @ UB.T
    corner = below - below @ UB @ UB.T
    core = UM.T @ D @ UB
    if least := max(np.linalg.norm(below, 2), np.linalg.norm(beside, 2)):
        gap = (_ABOVE_THE_LEAST * least) ** 2 * np.eye(len(UB)) - corner.T @ corner
        core += UM.T @ beside @ np.linalg.solve(gap, corner.T @ below @ UB)
    return Modified(
        compressed(plant, h, N, part, core),
        residual(mesh, part, core),
        float(np.linalg.norm(plant.blocks.D11, 2)),
        operator_error=float(np.linalg.norm(D - UM @ core @ UB.T, 2)),
    )


def _galerkin(mesh: Mesh, impulse: Matrix) -> Matrix:
    """D′₁₁₀ on all the mesh's functions. Its kernel has a kink only in the diagonal panels."""
    count, p, m = impulse.shape
    roots = np.sqrt(mesh.weights)
    D = np.zeros((count, p, count, m))
    for start, width in zip(range(0, count, NODES), np.diff(mesh.edges), strict=True):
        own = slice(start, start + NODES)
        panel = Mesh(np.array([0.0, width]))
        kernel = mesh.interpolated(impulse, panel.nodes)
        block = projected(panel, kernel, np.eye(NODES * p), np.eye(NODES * m))
        D[own, :, own] = block.reshape(NODES, p, NODES, m)
        if start:
            kernel = mesh.interpolated(impulse, mesh.nodes[own, None] - mesh.nodes[:start])
            D[own, :, :start] = np.einsum("i,ijpm,j->ipjm", roots[own], kernel, roots[:start])
    return D.reshape(count * p, count * m)


def by_gramians(plant: GeneralisedPlant, h: float, N: int) -> Modified:
    """With W′ and V′ from the factorisation (29), and X and ‖E′‖_HS from the normal equations.

    This squares the condition number, and ‖E′‖²_HS is a difference that cancels as N grows.
    """
    mesh = Mesh.resolving(np.linalg.eigvals(plant.blocks.A).astype(complex), h / N)
    part, D11 = Part.of(plant, mesh), plant.blocks.D11
    n = plant.states
    nodes = len(mesh.nodes)
    p, m = D11.shape
    inputs = part.W.reshape(n, nodes, m).transpose(0, 2, 1).reshape(n * m, nodes)
    kernels = np.vstack([inputs, part.V.reshape(nodes, -1).T])
    factor = _factor(kernels @ kernels.T)  # of (26) to (28)
    s = factor.shape[1]
    W = factor[: n * m].reshape(n, m, s).transpose(0, 2, 1).reshape(n, s * m)
    V = factor[n * m :].T.reshape(s * p, n + plant.ncon)
    fit = projected(mesh, part.impulse, part.V, part.W.T)  # M′* D′₁₁₀ B′*
    left, right = _inverse_root(V.T @ V), _inverse_root(W @ W.T)
    core = left.T @ fit @ right
    whole = mesh.weights * (mesh.length - mesh.nodes) @ (part.impulse**2).sum(axis=(1, 2))
    square = float(whole - np.sum(core**2))
    if square < 0:
        raise NoAnswer(f"the Gramians give ‖E′‖²_HS = {square:.2g}, which is below zero")
    diagonal = V @ left @ core @ (right.T @ W) + np.kron(np.eye(s), D11)
    discrete = lifted(plant, h, N, part.step, W, V, diagonal)
    return Modified(discrete, math.sqrt(square), float(np.linalg.norm(D11, 2)))


def _spectrum(gramian: Matrix) -> tuple[Matrix, Matrix, Matrix]:
    """The roots of its diagonal; and with those divided out, its eigenpairs above rounding.

    It is only semidefinite, so Cholesky's method would stop.
    """
    lengths = np.sqrt(np.diag(gramian))
    lengths = np.where(lengths > 0, lengths, 1.0)[:, None]
    values, vectors = np.linalg.eigh(gramian / lengths / lengths.T)
    kept = values > len(values) * np.finfo(float).eps * values.max(initial=0)
    return lengths, values[kept], vectors[:, kept]


def _factor(gramian: Matrix) -> Matrix:
    """F with F Fᵀ = gramian, and at least one column."""
    lengths, values, vectors = _spectrum(gramian)
    return lengths * vectors * np.sqrt(values) if values.size else np.zeros((len(gramian), 1))


def _inverse_root(gramian: Matrix) -> Matrix:
    """R with Rᵀ gramian R = I."""
    lengths, values, vectors = _spectrum(gramian)
    return vectors / np.sqrt(values) / lengths
