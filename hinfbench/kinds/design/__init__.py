"""Kind `design`: the problem that `synth` solves for a plant, by each method that accepts it."""

from hinfbench.kinds.design import judge, rows
from hinfbench.kinds.design.outputs import outputs
from hinfbench.kinds.parameters import ORDER
from hinfbench.study import Kind, Parameter

KINDS = (
    Kind(
        "design",
        rows.METHODS,
        rows.cases,
        judge.truth,
        judge.judge,
        outputs,
        parameters=(
            Parameter("objective", str, choices=("hinf", "h2")),
            ORDER,
            Parameter("period", int, maximum=10_000),
            Parameter("memory", bool),
        ),
        columns={
            "order": "the number of the controller's states",
            "route": "how the method found its controller",
            "worst_at": "the member whose loop is the worst",
            "worst_proved": "whether the worst case is proved to be within 1% of that member's",
            "lower_bound": "the largest optimum of a vertex, which no controller beats",
            "system": "the plant's number among the random ones",
        },
        settings=rows.DesignSettings,
        batch=lambda settings: settings.random.count if settings.random else 1,
        gives="design",
    ),
)
