"""The paper's claims."""

from hinfbench.papers.mehrmann.claims import CLAIMS
from hinfbench.study import Paper

PAPERS = (Paper("mehrmann", claims={"synthesis": CLAIMS}),)
