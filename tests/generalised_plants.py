"""Plants whose H∞ optimum is known in closed form, and a norm that shares no code with ours."""

import math

import numpy as np

from hinfbench.systems import GeneralisedPlant, StateSpace


def plant_of(A, B, C, D, dt, nmeas=1, ncon=1):
    return GeneralisedPlant(StateSpace(A, B, C, D, dt), nmeas, ncon)


def example_1():
    """Mehrmann and Petkov 2005: K = −1 removes w from z altogether."""
    A = [[2.1, -1, 1], [4, -1.8, 2], [-2, 1, -0.7]]
    return plant_of(A, [[-1, -1], [-2, -2], [1, 1]], [[-2, 1, -1]] * 2, [[1, 1], [1, 0]], True)


def example_2(alpha, beta=1.0, eta=1.0):
    """The optimum is 9/40; or 17/70 at α = 0; or 4/15 at βη = 0."""
    A, I8, I3 = np.diag([0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 1 - alpha, alpha - 1]), np.eye(8), np.eye(3)
    signs = np.diag([1, -1, 1])
    B1, B2, C1, C2 = 0.1 * I8[:, :3] @ signs, I8[:, 6:], signs @ I8[:3], I8[6:]
    D = 0.1 * I3, beta * I3[:, 1:], eta * I3[1:], np.zeros((2, 2))
    return GeneralisedPlant.from_blocks(A, B1, B2, C1, C2, *D, True)


def least_effort(pole, dt, D22=0.0):
    """Stabilise 1/(s − pole) with the least u against noise on y; and the optimum.

    KS must equal 1/P there, whatever K: the optimum is 2·pole, or pole² − 1 in discrete time.
    """
    plant = plant_of([[pole]], [[0, 1]], [[0], [1]], [[0, 1], [1, D22]], dt)
    return plant, pole**2 - 1 if dt else 2 * pole


def coprime_integrator():
    """The four-block problem of 1/s, whose optimum is √2."""
    D = [[0, 1, 0], [0, 0, 1], [0, 1, 0]]
    return plant_of([[0]], [[1, 0, 1]], [[1], [0], [1]], D, 0), math.sqrt(2)


def swept_norm(plant, controller, points=3001):
    """The largest gain of P11 + P12 K (I − P22 K)⁻¹ P21 on a grid; infinite if unstable."""
    A, _, B2, _, C2, *_, D22 = plant.blocks
    AK, BK, CK, DK = controller.matrices
    n, k, u, y = len(A), len(AK), plant.ncon, plant.nmeas
    signals = np.linalg.solve(
        np.block([[np.eye(u), -DK], [-D22, np.eye(y)]]),
        np.block([[np.zeros((u, n)), CK], [C2, np.zeros((y, k))]]),
    )
    drift = np.vstack([np.pad(A, ((0, 0), (0, k))), np.pad(AK, ((0, 0), (n, 0)))])
    poles = np.linalg.eigvals(drift + np.vstack([B2 @ signals[:u], BK @ signals[u:]]))
    if ((np.abs(poles) - 1 if plant.dt else poles.real) >= 0).any():
        return math.inf
    grid = np.geomspace(1e-5, 1e5, points)
    at = np.exp(2j * np.arctan(grid)) if plant.dt else 1j * grid

    def response(system):
        shifted = at[:, None, None] * np.eye(system.states) - system.A
        return system.C @ np.linalg.solve(shifted, system.B[None]) + system.D

    P, K, w, z = response(plant.system), response(controller), plant.disturbances, plant.errors
    back = np.linalg.solve(np.eye(y) - P[:, z:, w:] @ K, P[:, z:, :w])
    return np.linalg.norm(P[:, :z, :w] + P[:, :z, w:] @ K @ back, 2, axis=(1, 2)).max()


def designed(plant, method, solve, objective=None):
    """By this method alone, on a solver in this process."""
    from hinfbench.budget import UNLIMITED
    from hinfbench.design import choice
    from hinfbench.design.problem import DesignProblem

    return choice.design(
        DesignProblem.of(plant, objective), choice.find_designer(method), solve, UNLIMITED
    )
