"""Frozen models and their algebra; plant files."""

from hinfbench.systems.algebra import (
    balance,
    balancing_scales,
    close_loop,
    sample_delta,
    sample_shift,
    to_continuous,
    tustin,
)
from hinfbench.systems.models import (
    Blocks,
    DeltaSystem,
    GeneralisedPlant,
    Instant,
    Matrix,
    Periodic,
    Plant,
    Polytope,
    SampledLoop,
    StateSpace,
    TransferFunction,
    describe,
)

__all__ = [
    "Blocks",
    "DeltaSystem",
    "GeneralisedPlant",
    "Instant",
    "Matrix",
    "Periodic",
    "Plant",
    "Polytope",
    "SampledLoop",
    "StateSpace",
    "TransferFunction",
    "balance",
    "balancing_scales",
    "close_loop",
    "describe",
    "sample_delta",
    "sample_shift",
    "to_continuous",
    "tustin",
]
