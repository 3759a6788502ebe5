"""Peaucelle, Ebihara and Arzelier (2008): robust H2 performance of periodic systems."""

from hinfbench.papers.peaucelle import claims, memory, merging, outputs, size_claims, summary, times
from hinfbench.study import Paper

PAPERS = (
    Paper(
        "peaucelle",
        "Peaucelle, Ebihara and Arzelier (2008)",
        claims={
            "periodic": (*claims.CLAIMS, *size_claims.CLAIMS, *times.CLAIMS, *merging.CLAIMS),
            "design": memory.CLAIMS,
        },
        outputs={"periodic": outputs.outputs, "design": memory.outputs},
        conclusion="LMIs over a whole period can bound a periodic system's worst H2 norm more "
        "tightly than earlier ones, and at a lower computational cost: with fewer rows and, "
        "given many vertices, fewer variables",
        rests_on=(
            "table-values",
            "bounds-hold",
            "noncausal-improves",
            "noncausal-converges",
            "fewer-rows-than-farges",
            "fewer-variables-than-farges",
            "less-time-than-farges",
        ),
        key_figure=("repeated", "repeats"),
        in_short=summary.in_short,
        glossary=summary.GLOSSARY,
        retired={
            "restricted-farges-lower": "the text available to us has one inequality reversed, and "
            "Table 1 has it right; proposition-order tests that",
            "slack-rows": "one row more or less depends on how a solver is called; size-formulas "
            "tests the paper's own count",
            "proposition-sizes": "the counts depend on whether P_N is kept apart from P_0; "
            "size-formulas tests the paper's own count",
            "repeats-lower-noncausal": "the paper says so of its example only; repeat-can-raise is "
            "what we found beyond it",
        },
    ),
)
