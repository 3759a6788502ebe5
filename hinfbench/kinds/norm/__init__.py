"""Kind `norm`: the H2 or H∞ norm of a plant by LMI, or a bound on it over a polytope."""

from hinfbench.kinds.norm import judge, methods, rows
from hinfbench.kinds.norm.outputs import outputs
from hinfbench.kinds.norm.random_plants import NormSettings
from hinfbench.kinds.parameters import FORM
from hinfbench.kinds.realisations import REALISATION
from hinfbench.study import Kind

KINDS = (
    Kind(
        "norm",
        methods.METHODS,
        rows.cases,
        judge.truth,
        judge.judge,
        outputs,
        parameters=(FORM, REALISATION),
        columns={
            "norm": "which norm the method bounds: h2 or hinf",
            "vertices": "the number of vertices; 1 for a known plant",
            "worst_at": "the member with the largest norm, or an unstable one",
            "worst_proved": "whether the worst case is proved to be within 1% of that member's",
        },
        settings=NormSettings,
        batch=lambda settings: settings.random.count if settings.random else 1,
    ),
)
