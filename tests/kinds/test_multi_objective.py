import math

import pytest

from hinfbench import Answer, InputError
from hinfbench.kinds.multi_objective.judge import judge
from hinfbench.kinds.multi_objective.rows import METHODS
from hinfbench.study import Case, Truth
from hinfbench.systems import GeneralisedPlant
from hinfbench.systems.requirements import Channel
from tests.polytopes import discrete
from tests.study_runs import outputs, run_experiment

SMALL = (
    "kind: multi-objective, plant: {A: a, B1: [[1, 0]], B2: 1, C1: [[1], [0]], D12: [[0], [1]],"
    "C2: 1, D21: [[0, 1]]}"
)


def test_one_channel_of_all_signals_has_no_conservatism():
    results = run_experiment(
        f"{SMALL}, sweep: {{a: [0.5, 0.8, 1.2]}}, channels: [{{norm: hinf, bound: mu}}]"
    )
    for _, rows in results.rows.groupby("a"):
        assert [*rows.value, *rows.achieved] == pytest.approx([rows.value.min()] * 6, rel=1e-3)
    assert outputs(results)["bounds-and-norms"].panels[0].xlabel == "a"


@pytest.mark.parametrize("norm", ["h2", "hinf"])
def test_for_one_channel_every_scaling_has_one_optimum(norm):
    rows = run_experiment(
        f"{SMALL}, parameters: {{a: 1.2}}, channels: [{{norm: {norm}, bound: mu}}],"
        "sweep: {form: [scaled, printed], hinf_form: [scaled, matched]}, methods: [T12, dOGB02]"
    ).rows
    assert [*rows.value, *rows.proved_value] == pytest.approx([rows.achieved.min()] * 16, rel=1e-4)


@pytest.mark.parametrize("norm", ["h2", "hinf"])
def test_for_one_channel_scalars_change_nothing(norm):
    rows = run_experiment(
        f"{SMALL}, parameters: {{a: 1.2}}, channels: [{{norm: {norm}, bound: mu}}], prove: false,"
        "methods: [T12, T12-scalars, dOGB02-scalars]"
    ).rows
    assert [*rows.value] == pytest.approx([rows.achieved.min()] * 3, rel=1e-4)


def test_an_infeasible_design_is_a_row():
    results = run_experiment(f"{SMALL}, parameters: {{a: 1.2}}, sweep: {{b: [0.1, 0.2]}}")
    assert len(results.rows) == 6 and "right" not in set(results.rows.verdict)
    assert "curves" in outputs(results)


@pytest.mark.parametrize(
    ("gain", "b", "mu", "verdict"),
    [
        (0, 2 / 1.0009, math.sqrt(4 / 3) / 1.0009, "right"),
        (0, 2 / 1.0011, 1.16, "wrong"),
        (0, 2.01, math.sqrt(4 / 3) / 1.0011, "wrong"),
        (1, 9, 9, "wrong"),
    ],
)
def test_the_judge_checks_every_channel(gain, b, mu, verdict):
    # With no feedback the loop is 1/(z − 0.5): H∞ norm 2, H2 norm 1.1547. A gain of 1 is unstable.
    plant = GeneralisedPlant(discrete(".5 | 1 1 | 1; 1 | 0 0; 0 0"), 1, 1)
    channels = Channel("hinf", (0,), (0,), b), Channel("h2", (0,), (0,), "least")
    case, answer = Case({"minimised": "mu", "b": b}, plant, channels), Answer(mu, {"D": gain})
    found = judge(case, METHODS[0], Truth(), answer)
    assert found.verdict == verdict
    assert found.columns["b_achieved"] == pytest.approx(math.inf if gain else 2)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ("channels: [{norm: h2, inputs: [3]}]", "channel 1 names input 3, but w has inputs 1 to 2"),
        ("channels: [{norm: h2}, {norm: hinf, outputs: 0}]", "channel 2 names output 0"),
        ("channels: [{norm: h2, inputs: [1, 1]}]", "twice"),
        ("channels: [{norm: h3}]", "hinf"),
        ("channels: [{norm: h2, bound: -1}]", "b, mu or a positive number"),
        ("channels: [{norm: h2, bound: 3}]", "nothing to minimise"),
        ("channels: [{norm: h2}], sweep: {b: [1, 2]}", "no channel has it"),
        ("channels: []", "channels"),
    ],
)
def test_bad_input(keys, cause):
    with pytest.raises(InputError, match=cause):
        run_experiment(f"{SMALL}, parameters: {{a: 0.5}}, {keys}")
