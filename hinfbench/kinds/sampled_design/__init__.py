"""Kind `sampled-design`: discretise once, design in discrete time, and judge the real loop."""

from hinfbench.design.candidate import GAMMA_TOL
from hinfbench.kinds.parameters import PARTS
from hinfbench.kinds.sampled_design import judge, rows
from hinfbench.kinds.sampled_design.outputs import outputs
from hinfbench.study import Kind, Parameter

KINDS = (
    Kind(
        "sampled-design",
        rows.METHODS,
        rows.cases,
        judge.truth,
        judge.judge,
        outputs,
        parameters=(
            PARTS,
            Parameter("h", required=True),
            Parameter("gamma_tol", default=GAMMA_TOL, maximum=1),
        ),
        columns={
            "discrete_gamma": "the γ that the controller was built for, on the discretised plant",
            "hs_error": "‖E′‖_HS, by which the claim may exceed that γ",
            "order": "the controller's states",
        },
        default_methods=("conventional", "modified"),
        gives="design",
    ),
)
