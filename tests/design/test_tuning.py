"""The tuner: its gradients against differences, and its results against other algorithms."""

import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

import hinfbench as hb
from hinfbench.api.designs import design_problem, designed_by
from hinfbench.api.plants import as_plant
from hinfbench.budget import Budget
from hinfbench.design.tuning.measures import Loops, stacked
from hinfbench.systems import Blocks
from hinfbench.systems.requirements import Channel
from tests.engineered import SERVO
from tests.released.design_options import CONTINUOUS, DISCRETE, MEASURED, UNCERTAIN

LAG = {"G": "1/((s + 1)(0.2s + 1))", "W1": "(0.5s + 2)/(s + 0.02)", "W2": 0.1}


@pytest.mark.parametrize("discrete", [False, True])
@pytest.mark.parametrize("measure", ["hinf", "h2", "poles"])
@pytest.mark.parametrize("seed", range(3))
def test_gradients_against_differences(discrete, measure, seed):
    rng = np.random.default_rng(seed)

    def member():
        shapes = (4, 4), (4, 3), (4, 2), (3, 4), (2, 4), (3, 3), (3, 2), (2, 3), (2, 2)
        P = Blocks(*(0.2 * rng.standard_normal(shape) for shape in shapes))
        return P if discrete else P._replace(A=P.A - np.eye(4), D11=0 * P.D11, D21=0 * P.D21)

    plants, K, weights = (
        stacked([member(), member()]),
        rng.standard_normal((2, 2)) / 2,
        rng.random(),
    )

    def measured(gain):
        loops = Loops(plants, gain, discrete)
        if measure == "poles":
            return weights * (loops.poles.real**2).sum(), loops.pole_gradient(
                2 * weights * loops.poles.real
            )
        return loops.norm(Channel(measure, (0, 2), (0, 1, 2)))

    direction = rng.standard_normal(K.shape)
    slope = (measured(K + 1e-6 * direction)[0] - measured(K - 1e-6 * direction)[0]) / 2e-6
    assert (measured(K)[1] * direction).sum() == pytest.approx(slope, rel=2e-3, abs=1e-6)


@pytest.mark.parametrize("objective", ["hinf", "h2"])
@pytest.mark.parametrize(
    "plant", [CONTINUOUS, DISCRETE | {"D22": 0.3}], ids=["continuous", "discrete"]
)
def test_at_full_order_it_reaches_the_optimum_of_the_riccati_equations(plant, objective):
    design = hb.synthesize(plant | MEASURED, method="tuned", objective=objective)
    assert design.method == "tuned" and 0 <= design.gap < 0.006


def test_a_static_gain_against_a_scan():
    design = hb.synthesize(LAG | {"W1": "2/(s + 0.5)"}, order=0)
    norm = lambda k: hb.hinf_norm(hb.close_loop(LAG | {"W1": "2/(s + 0.5)"}, {"D": k}))  # noqa: E731
    best = minimize_scalar(norm, bounds=(0, 50), method="bounded")
    assert best.fun <= design.achieved <= 1.005 * best.fun
    assert design.controller.D.item() < best.x  # the tamer side


def test_the_parameters_are_those_of_the_controller_and_cores_do_not_matter():
    problem = design_problem(as_plant(SERVO), structure="pid")
    one, two = (designed_by(problem, "hybrid", None, Budget(cores=cores)) for cores in (1, 2))
    assert one.parameters == two.parameters and one.starts_near_best > 1
    typed = {"tf": "kp + ki/s + kd*s/(T*s + 1)", "parameters": one.parameters}
    assert hb.hinf_norm(hb.close_loop(SERVO, typed)) == pytest.approx(one.achieved, rel=1e-6)
    assert one.optimum < one.achieved < 1.04 * one.optimum


def test_the_units_of_the_states_do_not_matter():
    plant = as_plant(CONTINUOUS | MEASURED)
    other = replace(plant, system=plant.system.with_scaled_states(np.array([3e5, 7e-4])))
    first, second = (hb.synthesize(own, order=1, objective="h2").achieved for own in (plant, other))
    assert first == pytest.approx(second, rel=5e-3)


def test_a_family_with_measurements_gets_a_proved_bound():
    plant = LAG | {"uncertain": {"k": [0.5, 2], "T": [0.1, 0.4]}, "G": "k/((s + 1)(T*s + 1))"}
    design = hb.synthesize(plant, structure="pi")
    members = (
        LAG | {"G": f"{k}/((s + 1)({T}s + 1))"}
        for k in np.linspace(0.5, 2, 4)
        for T in (0.1, 0.25, 0.4)
    )
    worst = max(hb.hinf_norm(hb.close_loop(member, design)) for member in members)
    assert design.lower_bound < worst <= design.claimed <= 1.01 * design.achieved
    assert design.optimum is None and design.stability_proved


@pytest.mark.parametrize("plant", [CONTINUOUS, DISCRETE], ids=["continuous", "discrete"])
def test_channels_a_region_an_order_and_a_family_combine(plant):
    channels = [{"norm": "hinf", "outputs": 2, "bound": 9}, {"norm": "h2", "outputs": 1}]
    family = as_plant(
        plant
        | MEASURED
        | UNCERTAIN["discrete" if plant["dt"] else "continuous"]
        | {"channels": channels}
    )
    design = hb.synthesize(family, order=2, decay=0.3, damping=0.15)
    assert design.order == 2 and design.channels[0][1] <= 9
    for t in np.linspace(0, 1, 21):
        poles = np.linalg.eigvals(family.member([t, 1 - t]).closed(design.controller).A) + 0j
        poles = np.log(poles) / plant["dt"] if plant["dt"] else poles
        assert (poles.real <= -np.maximum(0.3, 0.15 * np.abs(poles))).all()


def test_a_structure_keeps_its_zeros_and_its_ranges():
    plant = {"G": "[1/(s + 1) 0.3/(s + 2); 0.2/(s + 1) 2/(s + 3)]", "W1": "1/(s + 0.1)", "W2": 0.01}
    design = hb.synthesize(
        plant, structure={"tunable": {"a": [0, 2], "b": [0, 50]}, "D": "[a 0; 0 b]"}
    )
    assert design.controller.D.tolist() == np.diag([*design.parameters.values()]).tolist()
    assert 1.95 < design.parameters["a"] <= 2


def test_it_is_never_worse_than_its_start(write, cli):
    write("p.json", json.dumps(LAG))
    first = cli("synth", "p.json", "--structure", "pi", "--json").stdout
    again = cli(
        "synth",
        "p.json",
        "--structure",
        "pi",
        "--start",
        write("k.json", first),
        "--seed",
        3,
        "--json",
    )
    assert json.loads(again.stdout)["achieved"] <= json.loads(first)["achieved"] * (1 + 1e-6)
    assert (
        "order 0 or less"
        in cli("synth", "p.json", "--order", 0, "--start", "k.json", code=2).stderr
    )


def test_where_none_is_found_it_does_not_say_that_none_exists(write, cli):
    write("p.yaml", "G: 1/s^2\nW2: 1")  # no gain moves these poles off the axis
    said = cli("synth", "p.yaml", "--order", 0, code=1).stderr
    assert "no stabilising controller was found" in said and "does not show" in said


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("tf: kp + ki/s", "needs tunable"),
        ("tunable: {kp: [0, 1]}\ntf: kp + ki/s", "ki"),
        ("tunable: {kp: [0, 1], kd: [0, 1]}\ntf: kp + 1/s", "kd is tunable, but nothing"),
        ("tunable: {kp: [1, 0]}\ntf: kp", r"[low, high]"),
        ("tunable: {kd: [0, 1]}\ntf: 1 + kd*s", "improper"),
        ("tunable: {k: [0, 1]}\nD: [k, k]", "the plant needs 1 and 1"),
        ("tunable: {k: [0, 1]}\ntf: k/(z - 1)", "discrete"),
    ],
)
def test_a_mistaken_structure_gets_one_message(write, cli, text, cause):
    said = cli(
        "synth", write("p.json", json.dumps(LAG)), "--structure", write("k.yaml", text), code=2
    ).stderr
    assert cause in said and "k.yaml" in said


def test_a_start_above_gamma_is_not_handed_back():
    with pytest.raises(hb.NoAnswer, match="gamma"):
        hb.synthesize(CONTINUOUS, order=0, gamma=0.1, start={"D": [[-1, -1]]}, objective="h2")


def test_past_its_time_it_gives_the_best_that_it_has():
    problem = design_problem(as_plant(LAG), structure="pi")
    design = designed_by(problem, "hybrid", None, Budget(1e-9))
    assert "time limit" in design.note
    assert hb.hinf_norm(hb.close_loop(LAG, design)) == pytest.approx(design.achieved, rel=1e-5)
