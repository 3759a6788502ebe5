"""The committed LaTeX tables, as pdflatex sets them."""

import re
import shutil
import subprocess
from pathlib import Path

import pytest

from hinfbench.report.tables import as_latex
from tests.study_runs import outputs, run_config

REFERENCE = Path(__file__).parents[2] / "results/reference"
pytestmark = pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not on PATH")


@pytest.mark.parametrize("folder", sorted(REFERENCE.glob("**/tables")), ids=lambda p: p.parent.name)
def test_every_table_fits_an_articles_page_and_has_a_label_of_its_own(folder, here):
    tables = sorted(folder.glob("*.tex"))
    inputs = "".join(rf"\typeout{{{t.name}}}\input{{{t}}}\clearpage" + "\n" for t in tables)
    document = rf"\documentclass{{article}}\usepackage{{booktabs}}\begin{{document}}{inputs}"
    (here / "all.tex").write_text(document + r"\end{document}")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "all.tex"]
    log = subprocess.check_output(command, text=True, errors="replace", timeout=300)
    assert not re.findall(r"Overfull.*|Float too large.*|.*multiply.defined.*", log)
    assert tables and all(r"\label{" in table.read_text() for table in tables)


def test_hagiwaras_table_one_is_one_table_that_fits_one_of_two_columns(here):
    results = run_config("hagiwara", only="norm", quick=True).results["norm"]
    text = as_latex(outputs(results)["table-1"])
    assert text.count(r"\begin{tabular}") == 1 and r"\clearpage" not in text
    assert "111.9770 " in text and r"\mathrm{HS}" in text
    (here / "table.tex").write_text(text)
    preamble = r"\documentclass[twocolumn]{article}\usepackage{booktabs}"
    (here / "paper.tex").write_text(preamble + r"\begin{document}Text.\input{table}\end{document}")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "paper.tex"]
    log = subprocess.check_output(command, text=True, errors="replace", timeout=60)
    assert "Overfull" not in log and "(1 page" in log
