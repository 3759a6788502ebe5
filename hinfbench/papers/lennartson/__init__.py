"""Lennartson, Middleton and Gustafsson (2012): shift and delta operator LMIs at short periods."""

from hinfbench.papers.lennartson import claims, family, realisations
from hinfbench.papers.lennartson.outputs import outputs
from hinfbench.papers.lennartson.summary import GLOSSARY, in_short
from hinfbench.study import Paper

PAPERS = (
    Paper(
        "lennartson",
        "Lennartson, Middleton and Gustafsson (2012)",
        claims={"sampling": (*claims.CLAIMS, *family.CLAIMS, *realisations.CLAIMS)},
        outputs={"sampling": outputs},
        conclusion="at short periods the shift operator's LMI fails through bad scaling far sooner "
        "than through cancellation, so scaling it is as good as the delta operator in practice",
        rests_on=("shift-first", "difference-alike", "scaled-practical", "delta-accurate"),
        key_figure=("sampling-sweep", "scaling-is-enough"),
        in_short=in_short,
        glossary=GLOSSARY,
        retired={
            "delta-every-solver": "the paper reports on its four solvers, and asserts nothing of "
            "every solver",
        },
    ),
)
