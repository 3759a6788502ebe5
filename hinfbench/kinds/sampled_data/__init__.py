"""Kind `sampled-data`: the H∞ norm of a sampled-data loop, or its gain at one frequency."""

from hinfbench.kinds.parameters import PARTS
from hinfbench.kinds.sampled_data import judge, rows
from hinfbench.kinds.sampled_data.outputs import outputs
from hinfbench.study import Kind, Parameter

KINDS = (
    Kind(
        "sampled-data",
        rows.METHODS,
        rows.cases,
        judge.truth,
        judge.judge,
        outputs,
        parameters=(PARTS, Parameter("frequency", minimum=0)),
        columns={
            "lower": "a lower bound on the norm or gain",
            "upper": "an upper bound on it",
            "sharp_lower": "the sharper lower bound that holds where D11 = 0",
            "sharp_upper": "the sharper upper bound that holds where D11 = 0",
            "hs_error": "‖E′‖_HS, the Hilbert–Schmidt norm of what the approximation leaves out",
            "inputs": "the discretised plant's disturbances",
            "outputs": "the discretised plant's performance outputs",
            "spectral_radius": "of the loop at the sampling instants",
            "median_s": "the median time of `timings` further runs",
            "operator_error": "‖E′‖, the operator norm of what the approximation leaves out",
        },
        settings=rows.SampledSettings,
        default_methods=("conventional", "modified"),
    ),
)
