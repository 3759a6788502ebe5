"""Rows against the proofs of their SDPs."""

import json
import math
from dataclasses import replace

import control
import pandas as pd
import pytest

import hinfbench as hb
from hinfbench.formats.sdpa import sdpa_text
from hinfbench.harness.grading import grades, with_solvers_points
from hinfbench.harness.rows import Proved, Row
from tests.references.test_sdp_proof import ROOT, E, sdp
from tests.runs import MISBEHAVING, config, rows_in

pytestmark = pytest.mark.usefixtures("undrawn")
TEN = Proved(status="optimal", lower=10.0, upper=10.000001, radius=1e6, value=10.0, verdict="right")
NONE = Proved(status="infeasible", value=math.inf, verdict="right")


def graded(proved, gives="exact", optimum=None, **row):
    row = Row(**{"sdp_status": "optimal", "sdp_size": 1.0, "verdict": "wrong", **row})
    return grades(row, proved, hb.Method("m", len, gives=gives, optimum=optimum), 1e-3)


@pytest.mark.parametrize(
    ("proved", "row", "verdict"),
    [
        (TEN, {"sdp_value": 10.0099}, "solved"),
        (TEN, {"sdp_value": 10.0101}, "suboptimal"),
        (TEN, {"sdp_value": 9.9901}, "solved"),
        (TEN, {"sdp_value": 9.9899}, "impossible"),
        (TEN, {"sdp_value": 9.0, "sdp_size": 2e6}, "unproved"),
        (TEN, {"sdp_value": 11.0, "sdp_size": 2e6}, "suboptimal"),
        (TEN, {"sdp_status": "infeasible"}, "impossible"),
        (TEN, {"sdp_status": "failed"}, "no-answer"),
        (NONE, {"sdp_status": "infeasible"}, "solved"),
        (NONE, {"sdp_value": 1.0}, "impossible"),
        (Proved(status="unbounded"), {"sdp_status": "unbounded"}, "solved"),
        (Proved(status="unbounded"), {"sdp_status": "infeasible"}, "impossible"),
        (Proved(status="unbounded"), {"sdp_value": -1e9}, "suboptimal"),
        (TEN, {"sdp_value": 10.0, "sdp_violation": 0.9e-3}, "solved"),
        (TEN, {"sdp_value": 10.0, "sdp_violation": 1.1e-3}, "violated"),
        (TEN, {"sdp_value": 10.0, "block_violation": 1000.0}, "violated"),
        (TEN, {"sdp_value": 9.0, "sdp_size": 2e6, "sdp_reached": 9.0}, "solved"),
        (replace(TEN, status="unproved"), {"sdp_value": 10.0}, "unproved"),  # no plateau
        (replace(TEN, sign=-1), {"sdp_value": 9.0}, "suboptimal"),
        (replace(TEN, sign=-1), {"sdp_value": 11.0}, "impossible"),
        (TEN, {"sdp_status": "unbounded"}, "unproved"),  # it may be so beyond the radius
        (replace(TEN, radius=None), {"sdp_status": "unbounded"}, "impossible"),
        (
            replace(TEN, status="unproved", lower=9.99999, upper=12.0),
            {"sdp_value": 10.0},
            "unproved",
        ),
        (replace(TEN, lower=9.99995), {"sdp_value": 10.00998}, "unproved"),
        (replace(TEN, sdp_digest="one"), {"sdp_value": 10.0, "sdp_digest": "other"}, "unproved"),
        (Proved(), {"sdp_value": 1.0}, "unproved"),
        (Proved(), {"sdp_status": "infeasible"}, "unproved"),
        (Proved(lower=9.0, upper=10.0), {"sdp_value": 9.5}, "unproved"),
        (Proved(upper=10.0), {"sdp_value": 11.0}, "suboptimal"),
        (
            Proved(status="optimal", lower=-1e-20, upper=1e-20, is_near_zero=True),
            {"sdp_value": 1e-6},
            "solved",
        ),
    ],
)
def test_the_verdict_on_the_sdp(proved, row, verdict):
    assert graded(proved, **row)["sdp_verdict"] == verdict


def test_the_causes():
    def cause(*arguments, **row):
        return graded(*arguments, **{"sdp_value": 10.0, "reference": 10.0, **row}).get("cause")

    assert cause(TEN, verdict="right", rel_error=0.9e-3) is None
    assert cause(TEN, sdp_value=12.0) == "solver"
    assert cause(replace(TEN, verdict="wrong"), reference=9.0) == "rounding"
    assert cause(replace(TEN, verdict="wrong", confined=True), reference=9.0) == "unknown"
    assert cause(TEN, "bound", verdict="right", rel_error=1.0, reference=5.0) == "conservatism"
    assert cause(TEN, "design") == "recovery"
    assert cause(TEN, "design", len, reference=11.0) == "rounding"
    assert cause(Proved(status="none")) == "method"
    assert cause(Proved()) == cause(None) == "unknown"


def test_one_proof_serves_every_solver_and_is_stored(write, cli):
    write("c.yaml", config("[0.1, 3e-16]", "[scaled]", "[clarabel, lies, refuses, panics]"))
    run = ("run", "c.yaml", "--plugin", MISBEHAVING)
    assert "proofs" not in cli(*run, "--no-prove").stderr
    assert rows_in("results/c")["sdp_verdict"].isna().all()
    assert "8 from the store" in (said := cli(*run).stderr)
    assert "2 new proofs of 2" in said
    assert "0 new proofs of 2" in cli(*run).stderr
    benign, rounded = (rows for _, rows in rows_in("results/c").groupby("case"))
    assert list(benign["sdp_verdict"]) == ["solved", "suboptimal", "impossible", "no-answer"]
    assert list(benign["cause"].fillna("")) == ["", "solver", "solver", "solver"]
    assert benign["sdp_upper"].to_numpy() == pytest.approx(1, rel=1e-8)
    # 1 − h is stored as 1 − 3·2⁻⁵³, so the stored system's norm is h over that distance.
    assert rounded["proved_value"].to_numpy() == pytest.approx(3e-16 / (3 * 2.0**-53), rel=1e-6)
    assert set(rounded["cause"].dropna()) == {"rounding"}
    board = pd.read_csv("results/c/tables/scoreboard-solvers.csv", index_col="solver")
    assert (board["% to 1e-4"]["clarabel"], board["% solved"]["lies"]) == (100, 0)


def test_a_config_may_not_take_a_proofs_column_and_may_turn_proofs_off(write):
    with pytest.raises(hb.InputError, match="name of a column"):
        hb.run(write("c.yaml", config("[1]", more="parameters: {cause: 2}")))
    assert hb.run(write("c.yaml", config("[1]", more="prove: false")))["sdp_lower"].isna().all()


def test_kind_sdp_proves_files_that_come_with_no_optimum(write):
    write("root.dat-s", sdpa_text(ROOT))
    write("none.dat-s", sdpa_text(sdp([1], -E(2, 0, 0) - E(2, 1, 1), E(2, 0, 0) - E(2, 1, 1))))
    text = "experiments: {e: {kind: sdp, files: [root.dat-s, none.dat-s], solvers: clarabel}}"
    rows = hb.run(write("c.yaml", text))
    assert list(rows["verdict"]) == ["right", "right"]
    assert rows["reference"][0] == pytest.approx(math.sqrt(2), rel=1e-8)


def test_a_solvers_feasible_point_improves_the_proof():
    rows = [
        Row(sdp_reached=value, sdp_size=size)
        for value, size in ((11.0, 1.0), (10.5, 1.0), (8.0, 1e9))
    ]
    better = with_solvers_points(Proved(lower=10.0, upper=12.0, radius=1e6), rows)
    assert (better.lower, better.upper, better.beyond) == (10, 10.5, 8)


METHODS = """
import cvxpy as cp, numpy as np, hinfbench as hb
from hinfbench.solvers import find_solver

def posed(case, solve):
    x, unseen = cp.Variable(), cp.Variable()
    solve(problem := cp.Problem(cp.Maximize(7 - x), [x >= 6, unseen >= 0, unseen <= 1]))
    return hb.Answer(problem.value)

def searched(case, solve):
    best = np.inf
    for floor, ceiling in ((5, 4), (3, 4), (1, 4)):  # the first is infeasible
        x = cp.Variable()
        try:
            solve(cp.Problem(cp.Minimize(x), [x >= floor, x <= ceiling]))
            best = min(best, float(x.value))
        except hb.NoAnswer:
            pass
    return hb.Answer(best)

def careless(sdp, options):
    x = find_solver("clarabel").solve(sdp, options).x
    return hb.Solution("failed", x if x.size == 1 else np.where(sdp.c, x, -1000.0))

METHODS = {"sampling": [hb.Method("posed", posed), hb.Method("searched", searched)]}
SOLVERS = [hb.Solver("careless", careless)]
"""


def test_rows_are_of_the_problem_as_posed_and_of_all_its_solves(write):
    write("c.yaml", config("[1]", "[posed, searched]", "[clarabel, careless]"))
    posed, careless, searched, _ = hb.run("c.yaml", plugins=write("p.py", METHODS)).itertuples()
    assert [posed.sdp_value, posed.sdp_lower, posed.sdp_upper] == pytest.approx([1, 1, 1])
    assert max(posed.sdp_violation, posed.sdp_dual_violation, abs(posed.sdp_gap)) < 1e-7
    assert (careless.status, careless.sdp_verdict) == ("failed", "violated")
    assert careless.sdp_violation == pytest.approx(1000 / 7, rel=1e-2)
    assert (searched.status, searched.sdp_status) == ("optimal", "infeasible")
    assert searched.proved_value == pytest.approx(1)


def test_an_optimum_that_rounding_moves_far_out_blames_no_solver(write):
    """A cascade with a fast mode, whose M_S falls from 3.43 to 0.017 at a point of size 1e14."""
    sections = [([90000], [1, 180, 90000]), ([1], [1, 0.4, 1]), ([1], [1, 1])]
    first, second, third = (control.ss(control.tf(*section)) for section in sections)
    cascade = first * second * third
    plant = {name: getattr(cascade, name).tolist() for name in "ABCD"} | {"dt": 0}
    experiment = {"kind": "sampling", "plant": plant, "sweep": {"h": [1e-6]}, "methods": "scaled"}
    write("c.yaml", json.dumps({"experiments": {"e": experiment | {"solvers": "clarabel"}}}))
    (row,) = hb.run("c.yaml").itertuples()
    assert (row.verdict, row.sdp_verdict) == ("right", "solved")
    assert (row.cause == "rounding") == (row.sdp_upper < 3)


def test_an_answer_is_compared_with_those_for_data_a_few_bits_away():
    near = replace(TEN, nearby=[("optimal", 12.0, 12.0), ("infeasible", None, None)])
    for row, verdict, cause in (
        ({"sdp_value": 12.0}, "solved", "rounding"),
        ({"sdp_status": "infeasible"}, "solved", "rounding"),
        ({"sdp_value": 11.0}, "unproved", "rounding"),
        ({"sdp_value": 12.0, "sdp_violation": 1.0}, "violated", "solver"),
        ({"sdp_value": 13.0}, "suboptimal", "solver"),
    ):
        found = graded(near, **row)
        assert (found["sdp_verdict"], found["cause"]) == (verdict, cause)
