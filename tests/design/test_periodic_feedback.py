"""Periodic gains, against the periodic Riccati equation and simulation."""

import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import hinfbench as hb
from hinfbench.kinds.design.random_plants import Batch, draw
from hinfbench.lmi.periodic_feedback import periodic_feedback
from hinfbench.solvers import solver_function
from hinfbench.systems.lifting import periodic_gain
from tests.polytopes import examples, simulated_h2

SLACKS = ("quadratic", "extended", "memory")


def bound_and_controller(vertices, slack, form):
    feedback = periodic_feedback(vertices, slack, form)
    solver_function()(feedback.lmi.problem)
    return feedback.lmi.bound(), periodic_gain(vertices[0], feedback.gain(), slack == "memory")


@pytest.mark.parametrize("slack", SLACKS)
@pytest.mark.parametrize("form", ["ctrl", "obs"])
def test_on_a_known_plant_each_is_the_riccati_optimum(slack, form):
    plant = draw(Batch(steps=3), 0, 0).vertices[0]
    X, costs = np.zeros((2, 2)), []
    for A, B, Bu, C, _, _, Du, _, _ in plant.steps[::-1] * 100:
        costs.append(np.trace(B.T @ X @ B))
        X = C.T @ C + A.T @ X @ (A - Bu @ np.linalg.solve(Du.T @ Du + Bu.T @ X @ Bu, Bu.T @ X @ A))
    assert bound_and_controller([plant], slack, form)[0] == pytest.approx(
        np.mean(costs[-3:]) ** 0.5, 1e-5
    )


@examples(6)
@given(st.integers(0, 999), st.integers(1, 3), st.sampled_from(["ctrl", "obs", "hinf"]))
def test_every_member_keeps_the_bound_and_more_slack_bounds_lower(seed, steps, form):
    polytope, bounds = draw(Batch(steps=steps), seed, 0), []
    for slack in SLACKS:
        bound, K = bound_and_controller(polytope.vertices, slack, form)
        loops = (polytope.member([t, 1 - t]).closed(K) for t in np.linspace(0, 1, 5))
        assert max(map(hb.hinf_norm if form == "hinf" else simulated_h2, loops)) <= bound * (
            1 + 1e-5
        )
        bounds.append(bound)
    assert (np.diff(bounds) <= 1e-5 * bounds[0]).all()


@pytest.mark.parametrize("suffix", ["yaml", "json"])
def test_a_gain_with_memory_is_written_read_and_checked(write, cli, suffix):
    shared = "B1: [1 0; 0 1], B2: [0; 1], C1: [1 0; 0 1; 0 0], D12: [0; 0; 1]"
    vertices = (f"- {{A: [0 1; {row}], {shared}}}" for row in ("-1 -0.4", "0.4 -1.4"))
    write("p.yaml", "\n".join(["dt: 0.1", "vertices:", *vertices]))
    flags = "synth", "p.yaml", "--objective", "h2", "--method", "lmi", "--json"
    constant = json.loads(cli(*flags).stdout)
    found = json.loads(cli(*flags, "--period", 3, "--memory", "--out", f"k.{suffix}").stdout)
    assert found["claimed"] < constant["achieved"] and found["controller"]["period"][0]["A"] == []
    checked = json.loads(cli("norm", "p.yaml", "--controller", f"k.{suffix}", "--json").stdout)
    assert checked["stable"] and checked["h2"] == pytest.approx(found["achieved"], 1e-4)


@pytest.mark.parametrize("repeats", [40, 700])
def test_a_long_period_has_the_norms_of_the_short_one_that_it_repeats(repeats):
    design = hb.synthesize(
        plant := draw(Batch(steps=3), 1, 0).vertices[0], method="lmi", memory=True
    )
    short = plant.closed(design.controller)
    long = replace(short, instants=short.instants * repeats)
    assert hb.hinf_norm(long) == pytest.approx(hb.hinf_norm(short), rel=1e-8)
    assert hb.h2_norm(long) == pytest.approx(hb.h2_norm(short), rel=1e-10)
