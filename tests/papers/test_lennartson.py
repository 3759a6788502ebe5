import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import hinfbench as hb
from hinfbench.harness.bundled import bundled
from hinfbench.papers.lennartson import PAPERS
from hinfbench.papers.lennartson.claims import CLAIMS
from hinfbench.papers.lennartson.family import survived
from hinfbench.papers.lennartson.measures import law
from hinfbench.study import NotTested
from tests.study_runs import holds, outputs, run_config, run_experiment, tampered

ONLY = ("--only", "sampling-sweep", "--solvers", "clarabel", "--no-prove")
BREAKS = {"clarabel": 1e-9, "cvxopt": 1e-8, "sdpa": 1e-3, "sedumi": 1e-6}
FAILED = {"rel_error": 1.0, "verdict": "wrong"}
SOUND = {"rel_error": 1e-9, "verdict": "right"}

AGAINST = {
    "shift-first": ("method == 'scaled' and h < 1e-7", FAILED),
    "scaled-practical": ("method == 'scaled' and h < 1e-5", {"rel_error": 1e-5}),
    "delta-accurate": ("method == 'delta' and h < 1e-14", {"rel_error": 1e-5}),
    "difference-alike": ("method == 'difference'", SOUND),
    "not-cancellation": ("method == 'shift' and h < 1e-3", {"proved_value": 1.01}),
    "ill-conditioned": ("method == 'shift'", {"condition": 10.0}),
    "rounding-errors": ("method == 'difference'", {"matrix_error": 1e-10}),
    "barrier-sensitive": ("method == 'scaled'", {"barrier_error": 1e-10}),
    "scaled-slope": ("method == 'scaled'", {"proved_value": 1.001}),
    "scaled-constant": ("method == 'scaled'", {"proved_value": lambda v: 1 + 4 * (v - 1)}),
    "solvers-differ": ("method == 'shift' and h < 1e-3", FAILED),
    "sedumi-slope": ("solver == 'sedumi' and method == 'shift'", {"rel_error": np.sqrt}),
    "sedumi-accuracy": ("solver == 'sedumi'", {"rel_error": 1e-6}),
    "rounding-limit": ("method == 'scaled'", {"proved_value": 1.0}),
    "false-optima": ("h > 0", {"status": "inaccurate"}),
}
OF_ANOTHER_VERSION = ("sdpa-breakdown", "sdpa-accuracy", "practical-failure")


@pytest.fixture(scope="module")
def quick():
    return run_config("lennartson", only="sampling-sweep", quick=True).results["sampling-sweep"]


@pytest.fixture(scope="module")
def ideal(quick):
    """Rows of four solvers that behave just as the paper says."""
    index = pd.MultiIndex.from_product([np.logspace(0, -16, 97), quick.methods, BREAKS])
    rows = index.to_frame(index=False, name=["h", "method", "solver"])
    graded = rows.method.isin(["shift", "difference"])
    rounding = np.where(rows.method.isin(["shift", "scaled"]), 2e-17 / rows.h, 1e-16)
    error = 1e-9 + rounding + graded * 1.01e-3 * rows.solver.map(BREAKS) / rows.h
    rows = rows.assign(
        case=rows.groupby("h").ngroup(),
        status="optimal",
        verdict=np.where(error > 1e-3, "wrong", "right"),
        reference=1.0,
        value=1 + error,
        rel_error=error,
        proved_value=1 + rounding,
        condition=np.where(graded, 1 / rows.h, 10),
        matrix_error=rounding,
        barrier_error=rounding,
    )
    return replace(quick, rows=rows, solvers=dict.fromkeys(BREAKS, ""))


def test_the_fit_recovers_a_known_law():
    h = np.logspace(-14, -10, 9)
    assert law(pd.Series(3e-17 / h, h)) == pytest.approx((-1, 3e-17), rel=1e-9, abs=0)


def test_the_papers_conclusion_and_theorems_hold_on_clarabel(quick):
    for claim in (
        *("shift-first", "delta-accurate", "difference-alike"),
        *("not-cancellation", "ill-conditioned", "rounding-errors", "barrier-sensitive"),
        "rounding-limit",
    ):
        assert holds(quick, claim, quick.published[claim]), claim
    assert holds(quick, "sedumi-slope", -1) is None
    assert {"scaling-is-enough", "rounding", "error-split"} <= outputs(quick).keys()


@pytest.mark.parametrize("claim", AGAINST)
def test_each_claim_can_hold_and_can_fail(ideal, claim):
    (where, columns), published = AGAINST[claim], ideal.published[claim]
    assert holds(ideal, claim, published)
    assert holds(tampered(ideal, where, **columns), claim, published) in (False,)


def test_the_test_of_scaling_is_one_that_the_shift_form_fails(ideal):
    swapped = ideal.rows.method.replace({"shift": "scaled", "scaled": "shift"})
    assert not holds(
        replace(ideal, rows=ideal.rows.assign(method=swapped)), "scaled-practical", 1e-7
    )
    assert holds(tampered(ideal, "method == 'shift'", **SOUND), "scaled-practical", 1e-7) is None
    one = "solver == 'cvxopt' and h < 1e-5"
    assert not holds(
        tampered(ideal, f"{one} and method == 'scaled'", **FAILED), "scaled-practical", 1e-7
    )
    assert holds(tampered(ideal, one, **FAILED), "scaled-practical", 1e-7)


def test_a_solver_that_finds_the_optimum_of_a_rounded_sdp_is_not_blamed(ideal):
    assert (
        holds(replace(ideal, rows=ideal.rows.assign(value=ideal.rows.proved_value)), "false-optima")
        is None
    )


def test_figure_2_has_a_curve_for_each_solver(ideal):
    panels = outputs(ideal)["shift"].panels
    assert set(BREAKS) <= {series.label for panel in panels for series in panel.series}


@pytest.fixture(scope="module")
def family():
    return run_config("lennartson", only="family", quick=True).results["family"]


def test_a_form_survives_no_period_below_its_first_failure():
    errors = pd.Series([0, 0, 1, 0], [1e-1, 1e-2, 1e-3, 1e-4])
    assert (survived(errors, 0.5), survived(errors + 1, 0.5)) == (1e-2, np.inf)


def test_the_claims_on_the_family_follow_its_rows(family):
    made = tampered(family, "h > 0", **SOUND)
    made = tampered(made, "method in ['shift', 'difference'] and h < 1e-8", **FAILED)
    assert holds(made, "scaling-outlasts")
    table = outputs(made)["survival"].frame
    assert len(table) == 3 and set(table["M_q"]) == {1e-7} and set(table["M_δ"]) == {1e-15}
    lost = "family == 'stiff' and method == 'scaled' and h < 1e-8"
    assert holds(tampered(made, lost, **FAILED), "scaling-outlasts") is False
    assert holds(family, "damping-matters") is None
    for light, verdict in ((1e-15, True), (1e-18, False)):
        constant = np.where(made.rows.family == "lightly-damped", light, 1e-17)
        rows = made.rows.assign(proved_value=made.rows.reference * (1 + constant / made.rows.h))
        assert holds(replace(made, rows=rows), "damping-matters") == verdict


def test_our_plants_and_the_papers_say_nothing_of_each_other(quick, family):
    assert holds(quick, "scaling-outlasts") is holds(quick, "damping-matters") is None
    assert holds(family, "shift-first") is None


def test_no_claim_is_left_out():
    assert {claim.id for claim in CLAIMS} == {*AGAINST, *OF_ANOTHER_VERSION, "rescaling-hides"}


def test_clarabel_owes_its_range_to_its_rescaling(quick):
    results = run_config("lennartson", only="equilibration", quick=True, solvers=(), prove=False)
    results = results.results["equilibration"]
    assert holds(results, "rescaling-hides") and holds(quick, "rescaling-hides") is None
    assert holds(tampered(results, "h > 0", **SOUND), "rescaling-hides") in (False,)
    assert "rescaling" in outputs(results)["shift"].title


@pytest.mark.parametrize("claim", OF_ANOTHER_VERSION)
def test_another_version_of_sdpa_decides_nothing(ideal, claim):
    assert holds(ideal, claim, ideal.published[claim]) is None


def test_a_port_that_stalls_does_not_refute_the_papers_sedumi(ideal):
    stalled = tampered(ideal, "solver == 'sedumi'", rel_error=1e-6, status="inaccurate")
    assert holds(stalled, "sedumi-accuracy", 1e-8) is None


def test_the_split_shades_only_where_a_perfect_solver_fails(ideal):
    shaded = {
        method: [max(s.x) for s in panel.series if s.label == "a perfect solver fails too"]
        for method, panel in zip(ideal.methods, outputs(ideal)["error-split"].panels, strict=True)
    }
    limit = [pytest.approx(2e-17 / ideal.tolerance, rel=0.35, abs=0)]
    assert shaded == {"shift": limit, "difference": [], "scaled": limit, "delta": []}


def test_check_catches_a_broken_formulation(here, cli):
    """M_δ loses a term, in a copy of the package."""
    source = shutil.copytree(Path(hb.__file__).parent, here / "hinfbench") / "lmi/bounded_real.py"
    assert " + h * A.T @ P @ A" in source.read_text()
    source.write_text(source.read_text().replace(" + h * A.T @ P @ A", ""))
    text = bundled()["lennartson"].read_text()
    Path("c.yaml").write_text(text.replace("    sweep:", "    methods: delta\n    sweep:", 1))
    command = [sys.executable, "-m", "hinfbench", "run", "c.yaml", "--quick", *ONLY]
    subprocess.run(command, check=True, capture_output=True)
    assert "not-reproduced: delta-accurate" in cli("check", "results/c", code=1).stdout


@pytest.fixture(scope="module")
def three_solvers(family):
    """One of them loses every lightly damped plant, and the median does not show it."""
    names = ("clarabel", "moreau", "cvxopt", "sdpa")
    rows = pd.concat([family.rows.assign(solver=s, **SOUND) for s in names], ignore_index=True)
    made = replace(family, rows=rows, solvers=dict.fromkeys(names, ""))
    return tampered(made, "solver == 'sdpa' and family == 'lightly-damped'", **FAILED)


def test_one_solvers_failures_are_counted_and_moreau_is_no_second_vote(family, three_solvers):
    assert holds(three_solvers, "light-damping-fails")
    assert holds(tampered(three_solvers, "h > 0", **SOUND), "light-damping-fails") is False
    assert holds(family, "light-damping-fails") is None
    damped, light, _ = outputs(three_solvers)["failures"].panels
    assert not damped.series[0].y.any()
    assert list(light.series[0].y) == pytest.approx([100 / 3] * 7)


def test_the_opening_sentences_need_the_rows_to_bear_them_out(ideal, three_solvers):
    whole = {"sampling-sweep": ideal, "family": three_solvers}
    assert len(PAPERS[0].in_short(whole)) == 2
    lost = tampered(ideal, "method == 'scaled'", **FAILED)
    for damaged in ({"sampling-sweep": ideal}, {**whole, "sampling-sweep": lost}):
        with pytest.raises(NotTested):
            PAPERS[0].in_short(damaged)


def test_only_the_companion_form_spares_a_stiff_plant_from_cancellation():
    results = run_experiment(
        "kind: sampling, random: {count: 1, families: [stiff]}, methods: [shift, scaled], "
        "sweep: {realisation: [companion, modal], h: [1e-5, 1e-11, 1e-15]}, prove: false, "
        "published: {claims: {realisation-matters: varies}}"
    )
    assert holds(results, "realisation-matters") and holds(results, "outlasts-in-any-form")
    assert len(outputs(results)["by-form"].panels) == 2
    assert holds(tampered(results, "h > 0", **SOUND), "realisation-matters") is False
    lost = tampered(results, "method == 'scaled' and realisation == 'modal'", **FAILED)
    assert holds(lost, "outlasts-in-any-form") is False
