"""Kind `state-feedback`: a robust H2 gain for a polytope, or for each of a random batch."""

from hinfbench.kinds.parameters import FORM, MARGIN
from hinfbench.kinds.state_feedback import judge, rows
from hinfbench.kinds.state_feedback.outputs import outputs
from hinfbench.study import Kind

KINDS = (
    Kind(
        "state-feedback",
        rows.METHODS,
        rows.cases,
        judge.truth,
        judge.judge,
        outputs,
        parameters=(FORM, MARGIN),
        columns={
            "nw": "the size of w",
            "nz": "the size of z",
            "system": "the system's number among the random ones of its size",
            "worst_at": "the member whose loop has the largest H2 norm, or is unstable",
            "worst_proved": "whether the worst case is proved to be within 1% of that member's",
            "lower_bound": "beside `tuned`: the largest optimum of a vertex, which no gain beats",
            "scalar": "the ξ with the lowest bound, after a search",
        },
        settings=rows.FeedbackSettings,
        batch=rows.batch_size,
        default_methods=tuple(method.name for method in rows.DEFAULTS),
        gives="design",
    ),
)
