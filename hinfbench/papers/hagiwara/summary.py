"""The plain words that open the paper's page."""

from collections.abc import Mapping

from hinfbench.papers.hagiwara.claims import ANALYSIS_CLAIMS, DESIGN_CLAIMS
from hinfbench.study import Results, require_findings

GLOSSARY = {
    "FSFH": "fast-sample/fast-hold, which cuts each sampling period into N parts to get a "
    "discrete-time model of the loop, with its behaviour between the samples",
    "conventional": "FSFH that holds the disturbance and samples the error on each part",
    "modified": "the paper's FSFH, which fits a small matrix to each part and bounds what is left",
    "modified-operator": "modified FSFH with the fit of least operator norm",
    "modified-gramians": "modified FSFH computed through the Gramians of the paper's (29)",
    "‖E′‖_HS": "the size of what modified FSFH leaves out, and so half the distance between its "
    "bounds",
    "D11": "the direct feedthrough from the disturbance to the error",
}

_BASIS = {
    "norm": ("norm-enclosed", "conventional-slow", "modified-efficient"),
    "design": ("design-within-bound", "conventional-unsafe"),
}


def in_short(run: Mapping[str, Results]) -> tuple[str, str]:
    require_findings(run, (*ANALYSIS_CLAIMS, *DESIGN_CLAIMS), _BASIS)
    return (
        "That holds on their example: with the period cut into 4 parts, the modified method's "
        "bounds are closer to the exact norm than the conventional method is with 100, and take "
        "less time.",
        "Design sampled-data controllers on modified FSFH, as hinfbench synth --sample does: they "
        "kept their bound, while conventional designs missed their γ, by more with fewer parts.",
    )
