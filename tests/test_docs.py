"""Every example in the manual runs, and every link leads somewhere.

On each page, in one empty folder: a block whose first line is `# name.ext` is written to that file,
and the other `sh` and `python` blocks are run. `make` and `pip` only rehearse, since the tests
themselves run within `make test`. A study's page runs one experiment of it, and leaves the rest to
`make reproduce`. A command that names no solvers gets the two that hinfbench always has.
"""

import os
import re
import signal
import socket
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest
from ruamel.yaml import YAML

from hinfbench.cli import main
from hinfbench.harness.bundled import bundled
from tests.runs import rows_in

ROOT = Path(__file__).parents[1]
PAGES = [
    ROOT / "README.md",
    ROOT / "CONTRIBUTING.md",
    ROOT / "results/reference/README.md",
    *sorted(ROOT.glob("docs/**/*.md")),
    *sorted(ROOT.glob("experiments/*.md")),
]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)
REHEARSAL = """
make() { command make --dry-run -C "$ROOT" "$@"; }
pip() { (cd "$ROOT" && python -m pip "$@" --dry-run --no-deps --no-build-isolation --no-index); }
"""
TWO_SOLVERS = """
hinfbench() {
  [[ $1 != run && $1 != advise || $* == *--solvers* ]] || set -- "$@" --solvers clarabel,scs
  command hinfbench "$@"
}
"""
ONE_EXPERIMENT = 'hinfbench() {{ command hinfbench "$@" --only {} --solvers clarabel; }}\n'
SHOWN = {
    "docs/extending.md": {
        "results/lennartson": {"method": "schur"},
        "results/barrier": {"solver": "barrier"},
    },
    "docs/tutorial.md": {"results/trial": {"verdict": "right"}},
}
"""What an example is there to show: by page and run folder, a value that some right row has."""
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def run(command, folder):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = os.environ | {"PATH": path, "ROOT": str(ROOT)}
    with (folder / "log").open("w") as log:
        process = subprocess.Popen(
            command, cwd=folder, env=environment, stdout=log, stderr=log, start_new_session=True
        )
        try:
            code = process.wait(900)
        finally:
            with suppress(ProcessLookupError):  # what an example left in the background
                os.killpg(process.pid, signal.SIGKILL)
    said = (folder / "log").read_text()
    assert code == 0, said
    assert "could not be" not in said and "is not used" not in said


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@each_page
def test_the_examples_run(page, here):
    (here / "examples").symlink_to(ROOT / "examples")
    (here / ".venv").symlink_to(sys.prefix)
    prelude = REHEARSAL + TWO_SOLVERS
    if page.parent.name == "experiments":
        first = next(iter(YAML(typ="safe").load(bundled()[page.stem])["experiments"]))
        prelude += ONE_EXPERIMENT.format(first)
    for language, text in BLOCK.findall(page.read_text()):
        if "dask scheduler" in text:
            pytest.importorskip("distributed")
            text = text.replace("8786", str(free_port()))
        if language == "python":
            compile(text, page.name, "exec")
        if named := re.match(r"[#%] (\w+\.\w+)\n", text):
            (here / named[1]).write_text(text)
        elif language == "sh":
            run(["bash", "-e", "-c", prelude + text], here)
        elif language == "python":
            run([sys.executable, "-c", text], here)
        else:
            assert language == "text", f"a {language} block that nothing runs"
    for folder, shown in SHOWN.get(str(page.relative_to(ROOT)), {}).items():
        rows = rows_in(folder).query("verdict == 'right'")
        assert all(value in set(rows[column]) for column, value in shown.items()), folder
    for folder in (found.parent for found in here.glob("**/results.csv")):
        assert "right" in set(rows_in(folder)["verdict"]), f"nothing in {folder} is right"


@each_page
def test_the_links_lead_somewhere(page):
    for file, anchor in re.findall(
        r"\]\(([^):#]*)(?:#([^)]*))?\)", BLOCK.sub("", page.read_text())
    ):
        target = page.parent / file if file else page
        assert target.exists(), file
        if target.suffix == ".html":
            assert not anchor or f'id="{anchor}"' in target.read_text(), anchor
        elif anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_every_flag_is_documented():
    manual = (ROOT / "docs/commands.md").read_text()
    flags = {flag for c in main.commands.values() for p in c.params for flag in p.opts}
    assert not [flag for flag in flags if flag.startswith("--") and flag not in manual]
