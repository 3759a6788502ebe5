"""Kind `synthesis`: H∞ output feedback, judged on its closed loop."""

from collections.abc import Iterator

from hinfbench.kinds import sensitivity
from hinfbench.kinds.synthesis import cases, designs, figures, judge, tables
from hinfbench.kinds.synthesis.methods import DESIGNS, TUNED, WITHIN_RADIUS
from hinfbench.study import Kind, Output, Results


def outputs(results: Results) -> Iterator[Output]:
    rows = designs.annotated(results)
    yield from tables.tables(results, rows)
    yield from figures.figures(results, rows)


KIND = Kind(
    "synthesis",
    (*DESIGNS, TUNED, WITHIN_RADIUS),
    cases.cases,
    judge.truth,
    judge.judge,
    outputs,
    parameters=cases.PARAMETERS,
    columns={
        "plant_states": "the number of the plant's states",
        "rank_lacking": "which of D12 and D21 lack full rank; Riccati methods assume neither does",
        "order": "the number of the controller's states",
        **{f"norm_{M}K": f"the spectral norm of the controller's {M}" for M in "ABCD"},
        "DK": "the controller's D, where it is a number",
        "lmi_gamma": "the least γ of the LMIs, as the solver reports it",
        "lmi_iterations": "the solver's iterations for that least γ",
        **{f"norm_{M}": f"the spectral norm of {M} at the least γ of the LMIs" for M in "RS"},
        **{f"norm_{M}": f"the spectral norm of the Riccati solution {M}" for M in "XYZ"},
        **{f"condition_{M}": f"the exact condition number of the {M} equation" for M in "XZ"},
        **{f"estimate_{M}": f"SLICOT's estimate of it, for the {M} equation" for M in "XZ"},
        "condition_note": "why a condition number is missing",
        "achieved_double": "the norm in double precision; infinite if it cannot show stability",
        "exact": "whether `achieved` needed exact arithmetic",
        "route": "how the hybrid found its controller",
        "reference_note": "why the optimum is not known",
        **sensitivity.COLUMNS,
    },
    settings=cases.SynthesisSettings,
    batch=cases.batch,
    default_methods=tuple(method.name for method in DESIGNS),
    gives="design",
)
KINDS = (KIND,)
