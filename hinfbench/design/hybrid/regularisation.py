"""Regular plants near a singular one."""

from dataclasses import replace

import numpy as np

from hinfbench.systems import GeneralisedPlant, StateSpace


def regularised(plant: GeneralisedPlant, epsilon: float) -> GeneralisedPlant:
    """The plant with ε(x, u) added to z, and noise of size ε on x and y.

    It is regular, and its closed loop holds the plant's as a block, so no norm is understated.
    """
    if not epsilon:
        return plant
    A, B1, B2, C1, C2, D11, D12, D21, D22 = plant.blocks
    n = plant.states
    penalty = epsilon * np.eye(n + plant.ncon)
    noise = epsilon * np.eye(n + plant.nmeas, n + plant.nmeas if plant.nmeas else 0)
    return GeneralisedPlant.from_blocks(
        A,
        np.hstack([B1, noise[:n]]),
        B2,
        np.vstack([C1, penalty[:, :n]]),
        C2,
        np.pad(D11, ((0, len(penalty)), (0, noise.shape[1]))),
        np.vstack([D12, penalty[:, n:]]),
        np.hstack([D21, noise[n:]]),
        D22,
        plant.dt,
    )


def amplified(plant: GeneralisedPlant, factor: float) -> GeneralisedPlant:
    """The plant with every closed-loop norm multiplied by the factor, shared between w and z."""
    A, B, C, D = plant.system.matrices
    inputs = np.where(np.arange(B.shape[1]) < plant.disturbances, factor**0.5, 1.0)
    outputs = np.where(np.arange(len(C)) < plant.errors, factor**0.5, 1.0)[:, None]
    return replace(
        plant, system=StateSpace(A, B * inputs, outputs * C, outputs * D * inputs, plant.dt)
    )
