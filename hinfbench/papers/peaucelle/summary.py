"""The plain words that open the paper's page."""

from collections.abc import Mapping

from hinfbench.papers.peaucelle import claims, merging, size_claims
from hinfbench.study import NotTested, Results, require_findings

GLOSSARY = {
    "γ_nc": "the paper's bound over a whole period, with a free slack variable; method noncausal",
    "γ_d": "the same with a slack variable that is causal; method dynamic",
    "γ_s": "the same with a slack variable that links only neighbouring steps; method static",
    "γ_z": "the same with the fewest free entries; method zero",
    "γ_f": "the earlier bound of Farges et al., one step at a time; method farges",
    "γ_fz": "γ_f with most of its slack variables set to zero; method farges-zero",
    "γ_q": "the bound with the same Lyapunov matrices for all vertices; method quadratic",
    "noncausal-separate": "γ_nc with the inequalities (10) to (13) kept apart, which the paper "
    "merges into one",
    "zero-separate": "γ_z with those inequalities kept apart",
    "nominal": "the exact LMI for a known plant; nominal-separate is its unmerged form",
    "stability-": "a test of stability alone, by the LMI that the rest of its name gives",
    "lmi": "a periodic state feedback gain from LMIs alone",
    "hybrid": "that gain, tuned by a local search on the closed loop's true norm",
    "memory": "a gain with memory also uses the earlier states of its period",
}

_BASIS = {
    "one-period": ("noncausal-improves", "bounds-hold"),
    "vertices": ("fewer-rows-than-farges",),
    "apart-random": ("merging-explains-rise",),
}


def in_short(run: Mapping[str, Results]) -> tuple[str, str]:
    require_findings(run, (*claims.CLAIMS, *size_claims.CLAIMS, *merging.CLAIMS), _BASIS)
    if size_claims.fewer_variables(run["vertices"], None).holds:
        raise NotTested("the new LMIs do have fewer variables, given enough vertices")
    if not merging.apart_is_tightest(run["apart"]):
        raise NotTested("keeping the inequalities apart does not lower the example's bound")
    return (
        "The tighter bound holds on the paper's example, but the lower cost only in part: the new "
        "LMIs have fewer rows, and can have more variables however many vertices there are.",
        "For a tight bound use noncausal-separate, the paper's best LMI with its inequalities "
        "kept apart: it is tighter still on that example, and a second period raised it on none "
        "of our random plants.",
    )
