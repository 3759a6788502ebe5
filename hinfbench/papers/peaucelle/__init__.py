"""The paper's claims."""

from hinfbench.papers.peaucelle.claims import CLAIMS
from hinfbench.study import Paper

PAPERS = (Paper("peaucelle", claims={"periodic": CLAIMS}),)
