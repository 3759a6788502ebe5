"""The committed results open whole, and a clean checkout holds every file that they link to."""

import json
import os
import re
import shutil
import subprocess
from html import unescape
from pathlib import Path
from urllib.parse import unquote

import pytest

from hinfbench.harness.bundled import bundled

ROOT = Path(__file__).parents[1]
REFERENCE = ROOT / "results/reference"


@pytest.fixture(scope="module")
def checked_out():
    """What git tracks there; or all that is there, in a copy without git."""
    if not (ROOT / ".git").exists():
        return {path for path in REFERENCE.rglob("*") if path.is_file()}
    listed = subprocess.check_output(["git", "ls-files", "-z", REFERENCE], cwd=ROOT, text=True)
    return {ROOT / name for name in listed.split("\0") if name}


def test_no_link_of_a_page_is_dead(checked_out):
    pages = [path for path in checked_out if path.suffix == ".html"]
    assert len(pages) == len(bundled()) + 1
    for page in pages:
        text = page.read_text(encoding="utf-8")
        for link in re.findall(r'(?:href|src)="(?!data:)([^"]*)"', text):
            file, _, anchor = unquote(unescape(link)).partition("#")
            file = file.partition("?")[0]
            assert not file or Path(os.path.normpath(page.parent / file)) in checked_out, (
                page,
                link,
            )
            assert file or f'id="{anchor}"' in text, (page, link)


def test_they_stay_under_20_mb(checked_out):
    assert sum(path.stat().st_size for path in checked_out) < 20e6


def verdicts(folder):
    claims = json.loads((folder / "claims.json").read_text(encoding="utf-8"))
    return {(claim["experiment"], claim["id"]): claim["verdict"] for claim in claims}


@pytest.mark.parametrize("study", bundled())
def test_the_rows_alone_give_the_verdicts_and_tables_again(study, here, cli, undrawn):
    for file in ("run.json", "results.csv"):
        shutil.copy(REFERENCE / study / file, here)
    assert cli("report", here).stderr == ""
    cli("check", "--strict", here)
    assert verdicts(here) == verdicts(REFERENCE / study)
    tables = [{path.name for path in run.glob("tables/*")} for run in (here, REFERENCE / study)]
    assert tables[0] == tables[1]


NUMBER = r"(?<![\w.])\d+(?:[.,]\d+)*(?:e[-+]?\d+)?"
CITATION = re.compile(
    r"\[([^]]*)\]\((?:\.\./)?results/reference/(\w+)/index\.html#claim-([\w-]+)\)"
)


def numbers(text):
    return {float(found.replace(",", "")) for found in re.findall(NUMBER, text)}


@pytest.mark.parametrize("page", ["README.md", *(f"experiments/{name}.md" for name in bundled())])
def test_a_finding_in_the_manual_has_the_numbers_of_its_claim(page):
    """A finding is written as a link to its claim, which the rows alone decide."""
    cited = CITATION.findall((ROOT / page).read_text(encoding="utf-8"))
    assert cited
    for words, study, anchor in cited:
        claims = json.loads((REFERENCE / study / "claims.json").read_text(encoding="utf-8"))
        (claim,) = (own for own in claims if f"{own['experiment']}-{own['id']}" == anchor)
        assert claim["verdict"] == "reproduced", anchor
        assert numbers(words) <= numbers(f"{claim['statement']} {claim['measured']}"), words
