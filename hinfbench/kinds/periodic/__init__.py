"""Kind `periodic`: stability, and bounds on the norms, of a periodic system or a polytope."""

from hinfbench.kinds.periodic import cases, judge, outputs
from hinfbench.kinds.periodic.methods import (
    BOUNDS,
    NOMINAL,
    SEPARATE,
    SEPARATE_BOUNDS,
    STABILITY_TESTS,
)
from hinfbench.study import Kind

KIND = Kind(
    name="periodic",
    methods=(*BOUNDS, NOMINAL, SEPARATE, *SEPARATE_BOUNDS, *STABILITY_TESTS),
    cases=cases.cases,
    truth=judge.truth,
    judge=judge.judge,
    outputs=outputs.outputs,
    parameters=cases.PARAMETERS,
    columns={
        "stand_in": "true where the plant stands in for another",
        "length": "N, the number of instants in the period as repeated",
        "vertices": "the number of vertices; 1 for a known plant",
        "worst_at": "the member with the largest norm, or an unstable one",
        "worst_proved": "whether the worst case is proved to be within 1% of that member's",
        "excess": "value / reference − 1; below zero, the bound is under the true worst case",
    },
    settings=cases.PeriodicSettings,
    batch=cases.batch,
    default_methods=tuple(method.name for method in (*BOUNDS, NOMINAL)),
    gives="bound",
)
KINDS = (KIND,)
