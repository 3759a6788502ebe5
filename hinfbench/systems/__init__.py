"""Frozen models and SDPs, and their algebra."""

from hinfbench.systems.algebra import (
    balance,
    balancing_scales,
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
    PeriodicPlant,
    SampledLoop,
    StateSpace,
    TransferFunction,
    closed_loop,
)
from hinfbench.systems.plant_set import Plant, PlantSet, Polytope

__all__ = [
    "Blocks",
    "DeltaSystem",
    "GeneralisedPlant",
    "Instant",
    "Matrix",
    "Periodic",
    "PeriodicPlant",
    "Plant",
    "PlantSet",
    "Polytope",
    "SampledLoop",
    "StateSpace",
    "TransferFunction",
    "balance",
    "balancing_scales",
    "closed_loop",
    "sample_delta",
    "sample_shift",
    "to_continuous",
    "tustin",
]
