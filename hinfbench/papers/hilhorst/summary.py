"""The plain words that open the paper's page."""

from collections.abc import Mapping

from hinfbench.papers.hilhorst import feedback_claims, remedies
from hinfbench.study import Results, require_findings

GLOSSARY = {
    "T9": "robust state feedback by the paper's Theorem 9, from the controllability Gramian",
    "T10": "robust state feedback by its Theorem 10, from the observability Gramian",
    "T9P": "T9 with one Lyapunov matrix for all vertices, the older and simpler LMI",
    "T10P": "T10 with one Lyapunov matrix for all vertices",
    "T9W": "T9 with the matrix W, whose trace bounds the norm, chosen for each vertex",
    "T10W": "T10 with a W for each vertex",
    "T9-scalar": "T9 with a scalar in its slack variable, found by a search",
    "T10-scalar": "T10 with such a scalar",
    "T12": "output feedback for several H2 and H∞ channels, by the paper's Theorem 12",
    "dOGB02": "the same by the earlier LMI of de Oliveira, Geromel and Bernussou (2002)",
    "SGC97": "the same with one Lyapunov matrix, by Scherer, Gahinet and Chilali (1997)",
    "T12-scalars": "T12 with its own multiple of the slack variable in each channel",
    "dOGB02-scalars": "dOGB02 with such multiples",
    "tuned": "the LMIs' controller, improved by a local search on the closed loop's true norm",
    "lemma": "lemma1 to lemma4 are the paper's LMIs for the H2 norm of a given system, and lemma5 "
    "to lemma8 those for H∞; numbers 3, 4, 7 and 8 are extended by a slack variable",
}

_BASIS = {
    "table-1": ("t10-wins-with-many-outputs", "t9-wins-with-many-inputs", "each-wins-sometimes"),
    "remedies": ("vertex-w-beats-scalar", "tuning-beats-remedies"),
}


def in_short(run: Mapping[str, Results]) -> tuple[str, str]:
    require_findings(run, (*feedback_claims.CLAIMS, *remedies.CLAIMS), _BASIS)
    return (
        "That holds on our random plants: T10 usually gives the lower bound where the outputs to "
        "keep small outnumber the disturbances, and T9 in the opposite case.",
        "Design robust state feedback with both T9W and T10W, and then tune the better gain on "
        "the closed loop, as hinfbench synth does: tuning usually lowers the true norm more than "
        "refining the LMIs does.",
    )
