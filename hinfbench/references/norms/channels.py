"""The norms of several channels of one closed loop."""

import math
from collections.abc import Sequence

from hinfbench.errors import InputError
from hinfbench.references.norms.h2 import h2_norm
from hinfbench.references.norms.hinf import hinf_peak, is_stable
from hinfbench.systems import GeneralisedPlant, StateSpace, close_loop
from hinfbench.systems.requirements import Channel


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
