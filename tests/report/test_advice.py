"""Advice is given only where the rows tell the choices apart."""

import math
from dataclasses import replace

import pandas as pd
import pytest
from scipy.stats import binomtest

import hinfbench as hb
from hinfbench.report.advice import _listed, advice, unbeaten
from hinfbench.study import beyond_chance
from tests.study_runs import run_config, tampered


@pytest.mark.parametrize(
    ("wins", "losses"), [(251, 248), (5, 0), (6, 0), (60, 40), (61, 39), (0, 9)]
)
@pytest.mark.parametrize("comparisons", [1, 10])
def test_the_sign_test_is_scipys(wins, losses, comparisons):
    chance = binomtest(wins, wins + losses).pvalue * comparisons
    assert beyond_chance(wins, losses, comparisons) == (wins > losses and chance < 0.05)


@pytest.mark.parametrize(
    ("error", "standing"), [(0.99e-3, True), (1.01e-3, False), (math.inf, False)]
)
def test_on_one_problem_the_tolerance_decides(error, standing):
    assert unbeaten(pd.DataFrame([[0.0, error]]), 1e-3, False) == [True, standing]


@pytest.mark.parametrize(
    ("wins", "losses", "standing"), [(251, 248, True), (3, 0, True), (300, 200, False)]
)
def test_on_a_batch_chance_decides(wins, losses, standing):
    errors = pd.DataFrame([[0.0, 1.0]] * wins + [[1.0, 0.0]] * losses)
    assert unbeaten(errors, 1e-3, True) == [True, standing]


def test_among_many_choices_a_lead_must_allow_for_each_comparison():
    # Seven wins in seven have a chance of 1/64, which is rare in one comparison and not in five.
    assert unbeaten(pd.DataFrame([[0.0, 1.0]] * 7), 1e-3, True) == [True, False]
    assert all(unbeaten(pd.DataFrame([[0.0, 1.0, 1.0, 1.0, 1.0, 1.0]] * 7), 1e-3, True))


@pytest.mark.parametrize(
    ("table", "standing"),
    [
        ([[0, 1], [0, 0]], [True, False]),
        ([[0, 1], [0, 1], [1, 0]], [True, True]),  # one loss is enough to end dominance
        ([[0, 1, 1], [1, 0, 1]], [True, True, False]),
        ([[0, 0, 1], [0, 0, 1]], [True, True, False]),
        ([[0, 1, 0], [1, 0, 1], [0, 0, 1]], [True, True, False]),
    ],
)
def test_on_one_plant_a_choice_falls_only_to_one_that_never_loses_to_it(table, standing):
    assert unbeaten(pd.DataFrame(table, dtype=float), 1e-3, False) == standing


def test_a_tie_is_named_and_unchecked_rows_count_for_nothing():
    keys = "kind: sampling, plant: {tf: 1/(s + 1)}, sweep: {h: [1, 0.1]}, methods: [scaled, delta]"
    run = run_config(f"experiments: {{mine: {{{keys}}}}}")
    results = run.results["mine"]

    def advised(**columns):
        run.results["mine"] = tampered(results, "method == 'scaled' and h < 1", **columns)
        (found,) = advice(run, "mine")
        return found

    assert len(advised().best) == 2 and "equally well" in advised().use
    assert len(advised(verdict="unchecked").best) == 2
    found = advised(verdict="wrong")
    assert found.use == f"Use {results.methods['delta']} on clarabel."
    assert found.avoid == "Right less often: M_S on clarabel (1 of 2; always for h ≥ 1)."
    late = advised(verdict="no-answer", status="timeout")
    assert late.use == found.use and late.avoid.startswith("Too slow")
    assert advised(sdp_verdict="impossible").use == found.use
    assert len(advised(sdp_verdict="impossible", achieved=1.0).best) == 2


@pytest.fixture(scope="module")
def sweep():
    """A run in which two forms are right and exact at 14 periods, on two solvers."""
    keys = "kind: sampling, plant: {tf: 1/(s + 1)}, sweep: {h: [1]}, methods: [scaled, delta]"
    run = run_config(f"experiments: {{mine: {{{keys}}}}}", prove=False)
    results = run.results["mine"]
    copies = [
        results.rows.assign(case=k, h=10.0**-k, solver=solver, rel_error=1e-9, solve_s=1.0)
        for k in range(14)
        for solver in ("clarabel", "scs")
    ]
    return run, replace(results, rows=pd.concat(copies, ignore_index=True))


def advice_after(sweep, *changes):
    run, results = sweep
    for where, columns in changes:
        results = tampered(results, where, **columns)
    run.results["mine"] = results
    (found,) = advice(run, "mine")
    return found


def test_six_of_fourteen_is_no_tie_with_fourteen_though_it_is_closer(sweep):
    loose = ("method == 'delta'", {"rel_error": 0.08})
    found = advice_after(sweep, loose, ("method == 'scaled' and case > 5", {"verdict": "wrong"}))
    assert len(found.best) == 4 and found.use == "Right most often: M_δ on any solver."
    assert "may be chance: M_S on any solver (6 of 14; always for h ≥ 1e-05)" in found.evidence
    assert "equally" not in str(found)


def test_choices_that_take_turns_did_not_do_equally_well(sweep):
    turns = "(method == 'delta') == (case < 7)"
    assert "equally well" not in advice_after(sweep, (turns, {"rel_error": 0.08})).use


def test_only_what_is_never_right_is_to_be_avoided(sweep):
    found = advice_after(sweep, ("method == 'scaled' and case > 11", {"verdict": "wrong"}))
    assert "Avoid" not in str(found) and "(12 of 14; always for h ≥ 1e-11)" in found.avoid
    found = advice_after(sweep, ("method == 'scaled'", {"verdict": "wrong"}))
    assert found.avoid == "Avoid M_S on any solver: no answer was right."


def test_a_less_accurate_solver_is_not_recommended_for_its_speed(sweep):
    fast = ("solver == 'scs'", {"solve_s": 0.01})
    assert "on scs" in advice_after(sweep, fast).evidence
    found = advice_after(sweep, fast, ("solver == 'scs' and case == 3", {"rel_error": 1e-5}))
    assert "scs" not in found.use + found.evidence
    assert found.avoid == "Less accurate than on another solver: M_S or M_δ on scs."


def test_the_time_is_that_of_solving_alone(sweep):
    found = advice_after(sweep, ("method == 'delta'", {"solve_s": 0.5, "build_s": 9.0}))
    assert "M_δ on clarabel" in found.evidence and "solve time 0.5 s" in found.evidence


def test_a_group_is_named_in_few_words_and_truly():
    ways = ("realisation given", "realisation scaled")
    pairs = [("riccati", ""), ("hybrid", ""), *(("lmi", solver) for solver in "abc")]
    everyone = [(*pair, way) for pair in pairs for way in ways]
    assert _listed(everyone, everyone) == "riccati or hybrid; lmi on any solver"
    assert _listed(everyone[1:-1], everyone) == (
        "riccati (realisation scaled); hybrid; lmi on a or b; lmi on c (realisation given)"
    )


POLYTOPE = "uncertain: {a: [0, 0.5]}\nA: a\nB: 1\nC: 1\ndt: 1"


@pytest.mark.parametrize(
    ("text", "flags", "kind"),
    [
        ("tf: 1/(s^2 + s + 1)", [], "norm"),
        ("tf: 1/(z - 0.5)", [], "norm"),
        ("tf: 1/(s + 1)", ["--sample", 0.1], "sampling"),
        ("G: {tf: 1/(s + 1)}\nW1: {tf: 1/(s + 0.1)}\nW2: 1", [], "synthesis"),
        (POLYTOPE, [], "norm"),
        (POLYTOPE.replace("B: 1", "B: [1 1]"), ["--ncon", 1], "design"),
    ],
)
def test_advise_runs_the_kind_that_fits(write, cli, here, undrawn, text, flags, kind):
    name = write("my plant.yaml", text)
    said = cli(
        "advise", name, *flags, "--solvers", "clarabel", "--timeout", 60, "--out", "run"
    ).stdout
    assert f"kind: {kind}\n" in (here / "run/advice.yaml").read_text()
    assert any(words in said for words in ("Use ", "equally", "Right most often"))
    assert "run/index.html" in said
    assert (hb.load_run("run").rows["verdict"] == "right").any()


def test_a_collection_has_a_column_of_plants_and_a_bad_file_stops_it_at_once(
    write, cli, here, undrawn
):
    for pole in (1, 2):
        write(f"plants/lag{pole}.yaml", f"tf: 1/(s + {pole})")
    write("c.yaml", "experiments: {all: {kind: norm, plants: plants, solvers: [clarabel]}}")
    rows = hb.run("c.yaml").query("norm == 'hinf'")
    assert rows.groupby("plant")["reference"].first().to_dict() == pytest.approx(
        {"lag1": 1, "lag2": 0.5}
    )
    write("plants/torn.yaml", "A: [1 2; 3]")
    assert "torn.yaml" in cli("run", "c.yaml", "--out", "new", code=2).stderr
    assert not (here / "new/store.sqlite").exists()


PATIENT = """
import time
import hinfbench as hb
from hinfbench.solvers import find_solver

def solve(sdp, options):
    time.sleep(1.2)
    return find_solver("clarabel").solve(sdp, {})

SOLVERS = [hb.Solver("patient", solve, lambda: "1")]
"""


@pytest.mark.parametrize(("flags", "status"), [((), "optimal"), (("--timeout", 1), "timeout")])
def test_a_slow_solver_gets_more_time_unless_the_user_set_the_limit(
    write, cli, here, undrawn, monkeypatch, flags, status
):
    monkeypatch.setattr("hinfbench.api.advising.SMALL_SECONDS", 1.0)
    plant = write("p.yaml", "{A: -1, B1: [1 0], B2: 1, C1: [1; 0], C2: 1, D12: [0; 1], D21: [0 1]}")
    solver = "--plugin", write("patient.py", PATIENT), "--solvers", "patient"
    printed = cli("advise", plant, *solver, *flags, "--out", "run").stdout
    rows = hb.load_run("run").rows
    assert set(rows.status[rows.solver == "patient"]) == {status}
    assert ("only gave no answer within 1 s: lmi on patient" in printed) == (status == "timeout")
