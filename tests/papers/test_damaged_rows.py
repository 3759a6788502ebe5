"""The claims and outputs of three papers, on rows that lack what they look for."""

import math
from dataclasses import replace
from functools import cache

import pytest

from hinfbench.harness.catalogue import catalogue
from tests.study_runs import holds, outputs, run_config, tampered

EXPERIMENTS = {
    "lennartson": ["sampling-sweep"],
    "hagiwara": ["norm", "choice-of-x", "no-feedthrough", "design"],
    "hilhorst": ["lemmas-polytope", "table-1", "trade-off", "smallest-b"],
}
ANSWERS = ("value", "rel_error", "achieved", "violation", "lower", "upper", "hs_error", "median_s")


def keeping(results, rows):
    return replace(
        results, rows=rows, methods={m: results.methods[m] for m in rows.method.unique()}
    )


def failed(results):
    lost = dict.fromkeys((name for name in ANSWERS if name in results.rows), math.nan)
    return tampered(results, "case >= 0", status="failed", verdict="no-answer", **lost)


DAMAGE = {
    "all failed": failed,
    "one method": lambda r: keeping(r, r.rows[r.rows.method == r.rows.method.iloc[-1]]),
    "one case": lambda r: keeping(r, r.rows[r.rows.case == 0]),
}


@cache
def quick(paper):
    return run_config(paper, only=EXPERIMENTS[paper], quick=True, prove=False).results


@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize("paper", EXPERIMENTS)
def test_nothing_raises(paper, damage):
    for name in EXPERIMENTS[paper]:
        results = DAMAGE[damage](quick(paper)[name])
        for claim in catalogue(()).papers[paper].claims[results.kind]:
            assert holds(results, claim.id, results.published.get(claim.id)) in (True, False, None)
        assert outputs(results)
