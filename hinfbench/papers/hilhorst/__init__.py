"""Hilhorst, Pipeleers, Oliveira, Peres and Swevers (2014): extended LMIs for H2 and H∞ control."""

from hinfbench.papers.hilhorst import (
    feedback_claims,
    lemma_claims,
    remedies,
    scalars,
    summary,
    tradeoff_claims,
    tuned_curve,
)
from hinfbench.papers.hilhorst.feedback_outputs import feedback_outputs
from hinfbench.papers.hilhorst.tradeoff_outputs import tradeoff_outputs
from hinfbench.study import Paper

_COUNTED = (
    "the paper counted the gains that its SeDuMi found on its own random systems, which we do "
    "not have; our tables show ours beside them"
)

PAPERS = (
    Paper(
        "hilhorst",
        "Hilhorst, Pipeleers, Oliveira, Peres and Swevers (2014)",
        claims={
            "norm": lemma_claims.CLAIMS,
            "state-feedback": (*feedback_claims.CLAIMS, *remedies.CLAIMS),
            "multi-objective": (*tradeoff_claims.CLAIMS, *scalars.CLAIMS, *tuned_curve.CLAIMS),
        },
        outputs={"state-feedback": feedback_outputs, "multi-objective": tradeoff_outputs},
        conclusion="the two extended H2 LMIs give different bounds in robust and multi-objective "
        "design, and each is at times the better, so both should be tried",
        rests_on=(
            "h2-lemmas-differ",
            "t10-wins-with-many-outputs",
            "t9-wins-with-many-inputs",
            "each-wins-sometimes",
            "t12-less-conservative",
        ),
        key_figure=("table-1", "shares"),
        in_short=summary.in_short,
        glossary=summary.GLOSSARY,
        retired={
            "table-1-wins": "the shares depend on the family of random systems, and the paper's is "
            "not published; see families-differ",
            "a-family-matches": "it tested ten shares one by one, and together they differ from "
            "Table 1's; see families-differ",
            "t10-finds-more-gains": _COUNTED,
            "t10p-finds-more-than-t9": _COUNTED,
            "counts-differ-by-theorem": "the paper does not assert it; see feasible-together",
            "smallest-b-as-printed": "the paper does not print how its H∞ LMIs are scaled, and it "
            "defines its smallest b without the H2 LMI; see scaling-matters",
        },
    ),
)
