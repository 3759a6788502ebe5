"""Kind `sampling`: the H∞ norm of a sampled plant by LMI, against the sampling period."""

from dataclasses import replace

from hinfbench.kinds import sensitivity
from hinfbench.kinds.realisations import REALISATION
from hinfbench.kinds.sampling import judge, rows
from hinfbench.kinds.sampling.outputs import outputs
from hinfbench.study import Kind, Parameter

KINDS = (
    Kind(
        "sampling",
        rows.METHODS,
        rows.cases,
        judge.truth,
        judge.judge,
        outputs,
        parameters=(
            Parameter("h", required=True, maximum=1e12),
            Parameter("objective", str, "gamma-squared", choices=("gamma-squared", "gamma")),
            replace(REALISATION, default=None),
            sensitivity.SENSITIVITY,
        ),
        columns={
            "condition": "the condition number of M at a feasible point far from the optimum",
            "matrix_error": "the relative rounding error of M there, in the scaling of M_δ",
            "barrier_error": "how far that rounding moves log det M",
            **sensitivity.COLUMNS,
        },
        settings=rows.SamplingSettings,
        batch=rows.batch,
    ),
)
