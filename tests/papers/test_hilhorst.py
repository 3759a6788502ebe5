import math
from dataclasses import replace

import pandas as pd
import pytest

from hinfbench.kinds.state_feedback.random_polytopes import Batch
from hinfbench.papers.hilhorst import PAPERS
from hinfbench.papers.hilhorst.families import PAIRS, Contests
from hinfbench.papers.hilhorst.optima import optima
from hinfbench.study import NotTested
from tests.study_runs import holds, outputs, run_config, tampered

CLAIMS = {kind: [claim.id for claim in claims] for kind, claims in PAPERS[0].claims.items()}
EXPERIMENTS = "lemmas-known,lemmas-polytope,table-1,trade-off,trade-off-printed,smallest-b,scalars"


@pytest.fixture(scope="module")
def quick():
    return run_config("hilhorst", only=EXPERIMENTS.split(","), quick=True).results


def fails(results, claim, published=None):
    return holds(results, claim, published) in (False,)


def test_a_proof_comes_first_and_then_the_lowest_sound_solve():
    rows = pd.DataFrame(
        {
            "b": 1,
            "method": ["proved", "solved", "solved", "solved", "solved", "lost"],
            "proved_value": [math.inf, *[math.nan] * 5],
            "value": [1, 2, 3, 4, 5, 6],
            "verdict": ["right", "wrong", "right", "right", "right", "wrong"],
            "violation": [0, 0, 1e-3, 0, 0, 0],
            "proof_s": [1, *[math.nan] * 5],
        }
    )
    assert optima(rows, ["b"]).iloc[0].dropna().to_dict() == {"proved": math.inf, "solved": 4}
    tried = optima(rows.assign(proof_s=1.0), ["b"])
    assert tried.iloc[0].dropna().to_dict() == {"proved": math.inf}


@pytest.mark.parametrize("claim", CLAIMS["norm"])
def test_each_claim_on_the_lemmas_holds_and_can_fail(quick, claim):
    known, polytope = quick["lemmas-known"], quick["lemmas-polytope"]
    own, other = (known, polytope) if claim == "lemmas-exact" else (polytope, known)
    assert holds(own, claim) and holds(other, claim) is None
    assert fails(tampered(own, "method in ('lemma3', 'lemma4', 'lemma6')", proved_value=9.0), claim)


@pytest.fixture(scope="module")
def printed(quick):
    """Rows with the wins of the paper's Table 1, and no bound where neither of a pair wins."""
    lines = []
    for line in quick["table-1"].published["table"]:
        for ten, nine in PAIRS:
            gap, shaped = 1.1 + 0.1 * abs(line["nw"] - line["nz"]), 2 if "P" in ten else 1
            bounds = [(1, gap)] * line[ten][0] + [(gap, 1)] * line[nine][0]
            bounds += [(math.inf, math.inf)] * (100 - len(bounds))
            for system, pair in enumerate(bounds):
                for method, bound in zip((ten, nine), pair, strict=True):
                    lines.append((line["nw"], line["nz"], system, method, shaped * bound))
    rows = pd.DataFrame(lines, columns=["nw", "nz", "system", "method", "proved_value"])
    rows = rows.assign(value=rows.proved_value, achieved=1 / rows.proved_value, violation=0.0)
    rows = rows.assign(case=rows.groupby(["nw", "system"]).ngroup(), proof_s=math.nan)
    return replace(quick["table-1"], rows=rows.assign(solver="clarabel", verdict="right"))


def as_families(first, second):
    contractive, hard = (
        replace(
            results, settings=results.settings.model_copy(update={"random": Batch(family=name)})
        )
        for results, name in ((first, "contractive"), (second, "hard"))
    )
    return replace(contractive, run={"hard": hard})


AGAINST = {
    "t10-wins-with-many-outputs": ("method == 'T10'", {"proved_value": 3.0}),
    "t9-wins-with-many-inputs": ("method == 'T9'", {"proved_value": 3.0}),
    "wins-follow-sizes": ("method == 'T10' and nw == 5", {"proved_value": 0.5}),
    "gap-grows-with-sizes": ("method == 'T10' and nw == 3", {"proved_value": 3.0}),
    "each-wins-sometimes": ("method == 'T10'", {"proved_value": 0.5}),
    "extended-below-shaping": ("method == 'T9P' and system == 0", {"proved_value": 0.5}),
    "t10-wins-overall": ("method == 'T10'", {"proved_value": 3.0}),
    "bound-misleads": ("system >= 0", {"achieved": lambda norm: 1 / norm}),
    "feasible-together": ("method == 'T9' and system == 0", {"proved_value": math.inf}),
}


@pytest.mark.parametrize("claim", AGAINST)
def test_each_claim_on_table_1_holds_on_the_papers_counts_and_can_fail(quick, printed, claim):
    where, columns = AGAINST[claim]
    other = tampered(printed, where, **columns)
    assert holds(as_families(printed, printed), claim)
    assert fails(as_families(other, other), claim)
    assert holds(quick["table-1"], claim) is None  # too few systems


def test_shares_that_each_pass_for_the_papers_differ_together(printed):
    assert fails(as_families(printed, printed), "families-differ")
    # T10 loses 13 wins in each of three rows. No one row shows that at the level of 0.5%.
    other = tampered(printed, "method == 'T10' and 1 < nw < 5 and system < 13", proved_value=3.0)
    assert holds(as_families(other, other), "families-differ")
    assert fails(as_families(other, printed), "families-differ")


def test_an_unproved_rival_is_not_beaten_and_an_infeasible_one_is(printed):
    for value, wins in (math.nan, 0), (math.inf, 100):
        rival = tampered(printed, "method == 'T9'", proved_value=value, proof_s=1.0)
        family = Contests(rival)
        assert family.wins(family.optimal).T10[1, 5] == wins


def test_no_verdict_rests_on_one_family_or_on_a_solver_that_misses_its_lmis(printed):
    other = tampered(printed, "method == 'T10'", proved_value=3.0)
    assert holds(as_families(printed, other), "t10-wins-overall") is None
    loose = tampered(printed, "system >= 0", proved_value=math.nan, violation=1e-3)
    assert holds(as_families(loose, loose), "wins-follow-sizes") is None


def test_table_1_stands_beside_the_papers(quick):
    made = outputs(quick["table-1"])
    assert made["wins"].frame["paper's T9P"].iloc[0] == "4 (84)"
    table = made["families"].frame.set_index(["systems", "(n_w, n_z)"])
    assert list(table.loc["contractive", "T10"]) == list(made["wins"].frame["T10"])


def test_the_curves_cross_under_both_scalings(quick):
    scaled, printed = (
        optima(quick[name].rows, ["b"]) for name in ("trade-off", "trade-off-printed")
    )
    assert list(scaled.loc[8, ["T12", "dOGB02"]]) == pytest.approx([15.9770, 16.2241], abs=2e-4)
    assert list(printed.loc[12, ["T12", "dOGB02"]]) == pytest.approx([14.5832, 14.5717], abs=2e-4)
    assert fails(quick["trade-off"], "t12-lower-at-every-b")
    assert len(outputs(quick["trade-off"])["curves"].panels) == 4


def test_one_scaling_without_a_crossing_is_enough_if_its_sweep_is_dense(quick):
    results = tampered(quick["trade-off"], "method == 'T12'", value=lambda value: 0.9 * value)
    assert holds(results, "t12-lower-at-every-b") is None
    dense = pd.concat(results.rows.assign(b=results.rows.b + k / 1000) for k in range(3))
    assert holds(replace(results, rows=dense.reset_index()), "t12-lower-at-every-b")


@pytest.mark.parametrize(
    "claim",
    [c for c in CLAIMS["multi-objective"] if not c.startswith(("t12-lower", "scalars", "tuning"))],
)
def test_each_claim_on_the_trade_off_holds_and_can_fail(quick, claim):
    results = quick["smallest-b" if claim in quick["smallest-b"].published else "trade-off"]
    worse = tampered(results, "method == 'T12' and form == 'scaled'", proved_value=30.0)
    if claim == "same-smallest-b":
        results = tampered(results, "b < 7.5", proved_value=20.0)
        worse = tampered(results, "b < 7.5 and method == 'T12'", proved_value=math.inf)
    assert holds(results, claim, 6.87)
    assert fails(worse, claim, 6.87)


@pytest.mark.parametrize("claim", ["scalars-lower-mu", "scalars-lower-b"])
def test_scalars_count_only_where_the_lmis_and_the_loop_bear_them_out(quick, claim):
    results = quick["scalars"]
    assert holds(results, claim)
    for change in {"lmis_hold": False}, {"verdict": "wrong"}:
        assert holds(tampered(results, "b > 0", **change), claim) is None
    worse = tampered(tampered(results, "b < 6.8", lmis_hold=False), "b > 6.8", value=15.98)
    assert fails(worse, claim)
    assert holds(replace(results, run={}), claim) is None
    assert holds(quick["trade-off"], claim) is None


def test_the_figure_of_scalars_and_the_table_of_scalings(quick):
    bounds, norms = outputs(quick["scalars"])["curves"].panels
    assert min(bounds.series[1].x) < min(bounds.series[0].x)
    assert max(norms.series[1].y) < max(bounds.series[1].y)
    table = outputs(quick["trade-off"])["scalings"].frame.set_index("scaling")
    assert list(table["smallest b, T12"]) == pytest.approx([6.8614, 7.5655], rel=1e-3)


@pytest.fixture(scope="module")
def remedies(quick):
    """Eight systems with these bounds and true norms, by T9 and by T10 alike."""
    pairs = {"": (20.0, 10.0), "-scalar": (19.0, 9.9), "W": (16.0, 9.8)}
    designs = [(name + own, *pair) for name in ("T9", "T10") for own, pair in pairs.items()]
    lines = [(k, *line) for k in range(8) for line in (*designs, ("tuned", 9.0, 9.0))]
    rows = pd.DataFrame(lines, columns=["system", "method", "value", "achieved"])
    rows = rows.assign(nw=3, nz=3, verdict="right", violation=0.0, lower_bound=6.0)
    rows = rows.assign(proved_value=math.nan, proof_s=math.nan, worst_proved=True)
    return replace(
        quick["table-1"],
        rows=rows,
        methods=dict.fromkeys(rows.method, ""),
        published={"tuning-beats-remedies": None},
        run={},
        kind_outputs=lambda _: (),
    )


REMEDIES = {
    "vertex-w-beats-scalar": ("method == 'T9-scalar'", {"value": 15.0}),
    "tuning-beats-remedies": ("method == 'tuned'", {"achieved": 9.8}),
}


@pytest.mark.parametrize("claim", REMEDIES)
def test_each_claim_on_the_remedies_can_fail_and_needs_a_sample(quick, remedies, claim):
    where, columns = REMEDIES[claim]
    assert holds(remedies, claim)
    assert fails(tampered(remedies, where, **columns), claim)
    assert holds(tampered(remedies, "system > 2", verdict="wrong"), claim) is None
    assert holds(quick["table-1"], claim) is None


def test_every_claim_on_state_feedback_is_seen_to_fail():
    assert {*AGAINST, *REMEDIES, "families-differ"} == set(CLAIMS["state-feedback"])


def test_the_remedies_are_set_beside_the_tuned_gain(remedies):
    made = outputs(remedies)
    table = made["costs"].frame.set_index("method")
    assert list(table.loc["T9W", ["bound: median", "true norm: median"]]) == ["78%", "8.9%"]
    assert table.loc["lower bound", "true norm: median"] == "-33%"
    savings = [series.y[0] for series in made["remedies"].panels[0].series]
    assert savings == pytest.approx([5, 20, 55, 70])


def test_a_tuned_controller_must_beat_every_lmis(quick):
    rows = quick["scalars"].rows.query("b == 8").assign(method="tuned", lower_bound=14.1)
    published = {"tuning-lowers-trade-off": None}
    tuned = replace(quick["scalars"], rows=rows, methods={"tuned": "tuned"}, published=published)
    low, high = (tampered(tuned, "b > 0", achieved=norm) for norm in (14.3, 15.1))
    assert holds(low, "tuning-lowers-trade-off")
    assert fails(high, "tuning-lowers-trade-off")  # below T12's norm, but not with its scalars
    assert holds(replace(low, run={}), "tuning-lowers-trade-off") is None


def test_the_opening_sentences_need_the_rows(quick, printed, remedies):
    run = {"table-1": as_families(printed, printed), "remedies": remedies}
    assert len(PAPERS[0].in_short(run)) == 2
    for other in quick["table-1"], tampered(remedies, "method == 'tuned'", achieved=9.8):
        with pytest.raises(NotTested):
            PAPERS[0].in_short(run | {"remedies": other})
