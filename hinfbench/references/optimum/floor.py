"""A norm that no controller gets below, for one member and one channel."""

import math
from contextlib import suppress

from hinfbench.errors import NoAnswer
from hinfbench.references.optimum.best_norm import best_gamma, best_h2
from hinfbench.systems import GeneralisedPlant, PeriodicPlant
from hinfbench.systems.algebra import with_a_state
from hinfbench.systems.lifting import cyclic
from hinfbench.systems.loops import restricted
from hinfbench.systems.requirements import Channel

SECONDS, MOST_CYCLIC_STATES = 3.0, 36


def member_optimum(member: GeneralisedPlant | PeriodicPlant, channel: Channel) -> float:
    """Zero where it is not known. No periodic controller beats its cyclic form's optimum."""
    unit = 1.0
    if isinstance(member, PeriodicPlant):
        if len(member.controls) * member.states > MOST_CYCLIC_STATES:
            return 0.0
        unit = math.sqrt(len(member.controls)) if channel.norm == "h2" else 1.0
        member = cyclic(member)
    member = with_a_state(member if channel.is_whole else restricted(channel, member))
    with suppress(NoAnswer):
        best = (best_h2 if channel.norm == "h2" else best_gamma)(member, SECONDS)
        return (best.value or 0.0) / (1 + best.accuracy) / unit
    return 0.0
