"""Mehrmann and Petkov (2005): Riccati equations against LMIs in discrete-time H∞ synthesis."""

from hinfbench.papers.mehrmann import claims, outputs, own_claims, routine_claims, sensitivity
from hinfbench.papers.mehrmann.summary import GLOSSARY, in_short
from hinfbench.study import Paper

_OUR_METHOD = "the paper only wishes for such a method; hybrid-near-optimum tests ours"

PAPERS = (
    Paper(
        "mehrmann",
        "Mehrmann and Petkov (2005)",
        claims={
            "synthesis": (
                *claims.CLAIMS,
                *routine_claims.CLAIMS,
                *own_claims.CLAIMS,
                *sensitivity.CLAIMS,
            ),
            "sampling": sensitivity.CLAIMS,
        },
        outputs={"synthesis": outputs.outputs, "sampling": sensitivity.outputs},
        conclusion="near a singular plant the LMI method is more reliable than the Riccati "
        "equations without regularisation, and much dearer",
        rests_on=(
            "lmi-more-reliable",
            "condition-alpha",
            "gains-beta",
            "singular-needs-lmi",
            "lmi-dearer",
        ),
        key_figure=("alpha", "gamma"),
        in_short=in_short,
        glossary=GLOSSARY,
        retired={
            "least-gamma": "the optimum is zero, so it compared each method's rounding errors",
            "lmi-sensitive": "the paper leaves this open; lmi-more-sensitive is what we found",
            "hybrid-reliable": _OUR_METHOD,
            "hybrid-efficient": _OUR_METHOD,
        },
    ),
)
