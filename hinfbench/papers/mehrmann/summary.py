"""The plain words that open the paper's page."""

from collections.abc import Mapping

from hinfbench.papers.mehrmann import claims, own_claims
from hinfbench.papers.mehrmann.rows import NEAR
from hinfbench.study import Results, require_findings

GLOSSARY = {
    "lmi": "the paper's LMI method: an SDP gives the least γ, and formulas give the controller",
    "riccati": "the paper's section 4: two Riccati equations, in a bisection on γ",
    "riccati-lmi": "the regularised Riccati pair: two Riccati equations with a tiny weight added, "
    "whose solutions go into the LMI method's controller formulas",
    "bilinear": "Riccati equations in continuous time, reached by the bilinear map",
    "slicot": "SB10DD, the SLICOT library's routine for the method of section 4",
    "hybrid": "our default, which scales and regularises the plant, solves Riccati equations "
    "in as many digits as they need, and verifies the closed loop",
    "lmi-radius": "the proved least γ of the LMIs under a limit on the size of their solution",
    "M_q": "the usual LMI for the H∞ norm of a sampled plant, in the shift operator (shift)",
    "M_δ": "the same LMI in the delta operator (delta)",
    "realisation": "the choice of states in which a method gets the plant",
}

_BASIS = {
    "alpha": ("lmi-more-reliable", "hybrid-near-optimum"),
    "beta": ("lmi-more-reliable", "hybrid-near-optimum"),
    "order": ("lmi-dearer",),
}


def in_short(run: Mapping[str, Results]) -> tuple[str, str]:
    require_findings(run, (*claims.CLAIMS, *own_claims.CLAIMS), _BASIS)
    return (
        "That holds on their example: with the solver Clarabel, the LMI method gives a working "
        "controller more often than the plain Riccati equations, and on larger plants it takes "
        "many times as long.",
        "You need not choose between Riccati equations and LMIs: hybrid, the default of "
        f"hinfbench synth, verifies its closed loop, and it came "
        f"within {NEAR:.0%} of the optimum at "
        "every point of the sweeps of α and β.",
    )
