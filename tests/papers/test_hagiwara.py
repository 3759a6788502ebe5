import pytest

from hinfbench.papers.hagiwara import PAPERS
from hinfbench.report.claims import check_claims
from tests.study_runs import holds, outputs, run_config, tampered

CLAIMS = {claim.id: claim for claims in PAPERS[0].claims.values() for claim in claims}
MISSED = ("N == 1", {"verdict": "wrong"})
AGAINST = {
    "norm-enclosed": MISSED,
    "gain-enclosed": MISSED,
    "sharper-bounds": MISSED,
    "design-within-bound": MISSED,
    "error-vanishes": ("N > 1", {"hs_error": 0.03}),
    "modified-accurate": ("N == 4", {"upper": 111.9772}),
    "conventional-slow": ("N == 100", {"rel_error": 1e-8}),
    "modified-dearer": ("N == 3", {"inputs": 3, "outputs": 6}),
    "operator-norm-bounds": ("N == 2", {"operator_error": 1.0}),
    "factorisation": ("method == 'modified-gramians'", {"value": 111.977}),
    "exact-norm": ("N > 0", {"reference": 111.97716}),
    "gramians-lose-digits": ("N == 5", {"hs_error": 1e-6}),
    "sharper-needs-zero-d11": ("N > 0", {"value": 0.99}),
    "conventional-unsafe": ("N > 0", {"verdict": "right"}),
}
ENTRY_COLUMNS = {
    "conventional": "value",
    "upper": "upper",
    "lower": "lower",
    "hs-error": "hs_error",
}


@pytest.fixture(scope="module")
def run():
    return run_config("hagiwara", quick=True)


def listing(run, claim):
    return next(results for results in run.results.values() if claim in results.published)


def test_the_quick_run_gives_every_expected_verdict(run):
    faults = []
    checked = check_claims(run, faults)
    assert not faults and not [claim.id for claim in checked if claim.fails(strict=True)]
    assert {claim.id for claim in checked} == set(CLAIMS)
    assert {claim.category for claim in checked if claim.verdict == "not-reproduced"} <= {
        "text",
        "ours",
    }
    assert holds(run.results["norm"], "conventional-dearer") is None  # it timed other code


def test_the_tables_and_the_unsafe_design(run):
    table = outputs(run.results["norm"])["table-1"].frame
    assert list(table["N = 1"][:2]) == pytest.approx([102.8926262, 102.8916], abs=1e-7)
    drawn = outputs(run.results["choice-of-x"])["convergence"].panels[0].series
    assert len({series.label for series in drawn}) == 4
    _, value, exact = outputs(run.results["high-pass"])["convergence"].panels[0].series
    assert (value.y > exact.y).all()
    designs = run.results["design"].rows.query("N == 1").set_index("method")
    assert designs.value["conventional"] == pytest.approx(9.87, abs=0.01)
    assert designs.achieved["conventional"] > 1e4
    assert designs.achieved["modified"] == pytest.approx(19.453804, rel=1e-5)


@pytest.mark.parametrize("claim", AGAINST)
def test_each_statement_can_fail(run, claim):
    results, (where, columns) = listing(run, claim), AGAINST[claim]
    assert holds(tampered(results, where, **columns), claim, results.published[claim]) in (False,)


def test_each_entry_is_held_to_its_printed_digits(run):
    rest = set(CLAIMS) - {*AGAINST, "conventional-dearer", "printed-stable"}
    assert len(rest) == 21
    for claim in rest:
        line, _, N = claim.rpartition("-")
        for value, verdict in ((1.2344, True), (1.2346, False)):
            rows = tampered(run.results["norm"], f"N == {N}", **{ENTRY_COLUMNS[line]: value})
            assert holds(rows, claim, "1.234") == verdict


def test_the_plant_of_our_copy_is_unstable(run):
    results = run.results["printed-plant"]
    assert holds(results, "printed-stable") in (False,)
    assert holds(tampered(results, "divisor == 1", spectral_radius=0.9), "printed-stable")
