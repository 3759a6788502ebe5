"""Kind `multi-objective`: one output-feedback controller for several H2 and H∞ channels."""

from hinfbench.kinds.multi_objective import judge, rows
from hinfbench.kinds.multi_objective.outputs import outputs
from hinfbench.kinds.parameters import FORM, MARGIN
from hinfbench.lmi.multi_objective import HINF_FORMS
from hinfbench.study import Kind, Parameter

KINDS = (
    Kind(
        "multi-objective",
        rows.METHODS,
        rows.cases,
        judge.truth,
        judge.judge,
        outputs,
        parameters=(
            Parameter("b"),
            FORM,
            MARGIN,
            Parameter("hinf_form", str, "scaled", choices=HINF_FORMS),
        ),
        columns={
            "minimised": "what `value` and `achieved` are: mu, or b where no b is given",
            "channel_norms": "each channel's norm on the closed loop, in the order of the config",
            "b_achieved": "the largest norm among the channels that b bounds",
            "channel_scalars": "the multiple of G in each channel with a bound, over the first's",
            "lmis_hold": "whether a search's last point meets its LMIs by more than rounding",
            "lower_bound": "beside `tuned`: the largest optimum of a minimised channel alone",
        },
        settings=rows.TradeoffSettings,
        default_methods=tuple(method.name for method in rows.PUBLISHED),
        gives="design",
    ),
)
