"""The plain words that open the paper's page."""

from collections.abc import Mapping

from hinfbench.papers.lennartson import claims, family
from hinfbench.study import Results, require_findings

GLOSSARY = {
    "M_q": "the usual LMI for the H∞ norm, in the shift operator (method shift); it is badly "
    "scaled, and subtracts two nearly equal matrices",
    "M_S": "M_q with only its scaling mended (method scaled)",
    "M_Δ": "M_q with only that subtraction removed (method difference)",
    "M_δ": "the LMI in the delta operator, which mends both (method delta)",
    "ε_S": "the constant in the paper's law that the error of M_S is ε_S/h, at the period h",
    "realisation": "the choice of states in which the plant is written",
}

_BASIS = {
    "sampling-sweep": ("shift-first", "scaled-practical", "delta-accurate"),
    "family": ("light-damping-fails",),
}


def in_short(run: Mapping[str, Results]) -> tuple[str, str]:
    require_findings(run, (*claims.CLAIMS, *family.CLAIMS), _BASIS)
    return (
        "That holds on their plant, where the usual LMI fails at far longer sampling periods than "
        "the scaled one; but on lightly damped plants some solvers fail on the scaled and the "
        "delta form too.",
        "Write a fast-sampled plant's LMI in the delta operator, or at least scale it, and check "
        "its value against a norm found without an LMI, such as hinfbench norm gives.",
    )
