import shutil

import pytest

import hinfbench as hb
from tests.runs import MISBEHAVING

AWKWARD = r"""
title: '<script>alert(1)</script> 100% $x^$ & [bold]é|☃'
experiments:
  '../../=1+1 <i>':
    kind: sampling
    title: '\input{secret} $\oops$ <img src=x onerror=alert(1)> [/]'
    plant: {num: [1], den: [1, 1]}
    sweep: {h: {from: 1, to: 0.01, count: 60}}
    methods: [delta]
    solvers: [{name: clarabel, label: '=A1 $_#~[red]<u>'}, lies, scs]
    published: {claims: {delta-accurate: {published: 1e-7, expect: reproduced, revision: 2}}}
"""


@pytest.fixture(scope="session")
def awkward_run(tmp_path_factory):
    """A run whose every text means something to HTML, LaTeX, a terminal or a spreadsheet."""
    folder = tmp_path_factory.mktemp("awkward")
    (folder / "c.yaml").write_text(AWKWARD, encoding="utf-8")
    hb.run(folder / "c.yaml", folder / "a/b/run", plugins=MISBEHAVING)
    return folder / "a/b/run"


@pytest.fixture
def run(awkward_run, here):
    """A copy, without the store."""
    return shutil.copytree(awkward_run, here / "run", ignore=shutil.ignore_patterns("store*"))
