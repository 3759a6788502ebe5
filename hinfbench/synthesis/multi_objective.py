"""The controller behind a solution of the multi-objective LMIs, and the norms that it achieves."""

import math
from collections.abc import Sequence

import numpy as np

from hinfbench.errors import InputError, NoAnswer
from hinfbench.lmi.multi_objective import Channel, ChannelsLmi
from hinfbench.references.h2 import h2_norm
from hinfbench.references.hinf import hinf_peak, is_stable
from hinfbench.systems import GeneralisedPlant, StateSpace, close_loop


def recover_controller(plant: GeneralisedPlant, solved: ChannelsLmi) -> StateSpace:
    """Undo the change of variables (Hilhorst et al. 2014, after Theorem 12), then allow for D22."""
    A, _, Bu, _, Cy, _, _, _, D22 = plant.blocks
    X, Y, S, hats = solved.X.value, solved.Y.value, solved.S.value, np.array(solved.K.value)
    n, nu, ny = plant.states, plant.ncon, plant.nmeas
    try:
        with np.errstate(all="ignore"):
            # V U = S − Y X, split evenly so that neither factor is worse conditioned
            left, sigma, right = np.linalg.svd(S - Y @ X)
            V, U = left * np.sqrt(sigma), np.sqrt(sigma)[:, None] * right
            hats[:n, :n] -= Y @ A @ X
            K = np.linalg.solve(np.block([[V, Y @ Bu], [np.zeros((nu, n)), np.eye(nu)]]), hats)
            K = np.linalg.solve(np.block([[U, np.zeros((n, ny))], [Cy @ X, np.eye(ny)]]).T, K.T).T
            # That controller expects y − D22 u.
            K = K @ np.linalg.inv(np.eye(n + ny) + np.pad(D22, ((n, 0), (n, 0))) @ K)
            return StateSpace(K[:n, :n], K[:n, n:], K[n:, :n], K[n:, n:], plant.dt)
    except (np.linalg.LinAlgError, InputError):
        raise NoAnswer("the solution gives no controller: S − Y X is singular") from None


def channel_norms(
    plant: GeneralisedPlant, controller: StateSpace, channels: Sequence[Channel]
) -> list[float]:
    """Each channel's norm on the closed loop; all infinite where it is unstable or ill-posed."""
    try:
        loop = close_loop(plant, controller)
    except InputError:
        return [math.inf] * len(channels)
    if not is_stable(loop):
        return [math.inf] * len(channels)
    norms = []
    for channel in channels:
        w, z = list(channel.inputs), list(channel.outputs)
        part = StateSpace(loop.A, loop.B[:, w], loop.C[z], loop.D[z][:, w], loop.dt)
        norms.append(h2_norm(part) if channel.norm == "h2" else hinf_peak(part).gain)
    return norms
