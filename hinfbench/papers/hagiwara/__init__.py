"""Hagiwara and Okada (2008): the sampled-data H∞ norm by modified fast-sample/fast-hold."""

from hinfbench.papers.hagiwara.claims import ANALYSIS_CLAIMS, DESIGN_CLAIMS
from hinfbench.papers.hagiwara.outputs import captioned, outputs
from hinfbench.papers.hagiwara.summary import GLOSSARY, in_short
from hinfbench.papers.hagiwara.table_one import ENTRIES
from hinfbench.study import Paper

PAPERS = (
    Paper(
        "hagiwara",
        "Hagiwara and Okada (2008)",
        claims={"sampled-data": (*ANALYSIS_CLAIMS, *ENTRIES), "sampled-design": DESIGN_CLAIMS},
        outputs={"sampled-data": outputs, "sampled-design": captioned},
        conclusion="modified fast-sample/fast-hold bounds the sampled-data H∞ norm from both "
        "sides, also where D11 ≠ 0, and is more accurate than the conventional method for the "
        "time spent",
        rests_on=(
            "norm-enclosed",
            "gain-enclosed",
            "modified-accurate",
            "conventional-slow",
            "modified-efficient",
        ),
        key_figure=("norm", "convergence"),
        in_short=in_short,
        glossary=GLOSSARY,
    ),
)
