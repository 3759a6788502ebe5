import numpy as np
import pytest
from flint import arb, arb_mat, ctx

from hinfbench.papers.hagiwara import PAPERS
from hinfbench.report.claims import check_claims
from hinfbench.study import NotTested
from hinfbench.systems.high_precision import balls
from tests.loops import example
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
    "modified-efficient": ("N == 4", {"median_s": 1e3}),
    "modified-larger": ("N == 3", {"inputs": 3, "outputs": 6}),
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
    for claim in ("conventional-dearer", "modified-dearer"):  # they timed other code
        assert holds(run.results["norm"], claim) is None


def test_efficiency_needs_both_the_shorter_time_and_the_smaller_error(run):
    timed = tampered(run.results["norm"], "N > 0", median_s=1.0)
    timed = tampered(timed, "N == 100", median_s=3.0)
    assert holds(timed, "modified-efficient")
    assert not holds(tampered(timed, "N == 100", rel_error=1e-8), "modified-efficient")
    assert not holds(tampered(timed, "N == 100", median_s=0.9), "modified-efficient")


def hs_error_in_high_precision(plant, length, nodes=20):
    """‖D′‖²_HS less that of its projection, by the Gramians: 256 bits outlast the cancellation."""
    P, n = plant.blocks, plant.states
    held = np.block([[P.A, P.B2], [np.zeros((plant.ncon, n + plant.ncon))]])
    A, A2, B, C, M = map(balls, (P.A, held, P.B1, P.C1, np.hstack([P.C1, P.D12])))
    roots = (arb.legendre_p_root(nodes, k, weight=True) for k in range(nodes))
    rule = [((x + 1) / 2, w / 2) for x, w in roots]
    seen, reached = arb_mat(len(held), len(held)), arb_mat(n, n)
    fit, whole = arb_mat(len(held), n), arb(0)
    for x, w in rule:
        t, dt = x * length, w * length
        m, b = M * (A2 * t).exp(), (A * t).exp() * B
        seen, reached = seen + m.transpose() * m * dt, reached + b * b.transpose() * dt
        whole += ((C * b).transpose() * C * b).trace() * (length - t) * dt
        rest = (A * (length - t)).exp()
        for y, v in rule:  # over the time t·y since the input
            since = (A * (t * y)).exp() * B
            fit += m.transpose() * C * since * (rest * since).transpose() * (v * t * dt)
    return (whole - (seen.solve(fit) * reached.solve(fit.transpose())).trace()).sqrt()


@pytest.mark.parametrize("N", [3, 4, 5])
def test_where_table_one_differs_from_ours_high_precision_sides_with_ours(run, N):
    with ctx.workprec(256):
        true = float(hs_error_in_high_precision(example().plant, arb(8) / N))
    results = run.results["norm"]
    (ours,) = results.rows.query(f"method == 'modified' and N == {N}").hs_error
    assert ours == pytest.approx(true, rel=1e-6, abs=0)
    assert abs(float(results.published[f"hs-error-{N}"]) / true - 1) > 5e-5
    assert CLAIMS[f"hs-error-{N}"].category == "value"


def test_the_tables_and_the_unsafe_design(run):
    table = outputs(run.results["norm"])["table-1"].frame
    assert list(table["conventional FSFH"][:2]) == [pytest.approx(102.8926262), "102.8916"]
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
    rest = set(CLAIMS) - {*AGAINST, "conventional-dearer", "modified-dearer", "printed-stable"}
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


def test_a_miss_that_grows_with_the_parts_is_not_said_to_shrink(run):
    grown = tampered(run.results["design"], "N == 2", achieved=1e6)
    assert holds(grown, "conventional-unsafe") is False


def test_a_safe_margin_is_not_drawn_as_a_miss(run):
    misses = {s.key: s.y for s in outputs(run.results["design"])["designs"].panels[1].series}
    assert (misses["conventional"] > 0).all() and not misses["modified"].any()


def test_the_opening_sentences_need_the_rows_to_bear_them_out(run):
    timed = tampered(tampered(run.results["norm"], "N > 0", median_s=1.0), "N == 100", median_s=3.0)
    whole = {**run.results, "norm": timed}
    assert len(PAPERS[0].in_short(whole)) == 2
    missed = tampered(whole["design"], "N == 1", verdict="wrong")
    for damaged in ({"norm": timed}, {**whole, "design": missed}):
        with pytest.raises(NotTested):
            PAPERS[0].in_short(damaged)
