import math

import numpy as np
import pytest

from hinfbench import Answer, InputError
from hinfbench.kinds.hilhorst.multi_objective import KIND
from hinfbench.lmi.multi_objective import Channel
from hinfbench.study import Case, Truth
from hinfbench.systems import GeneralisedPlant
from tests.polytopes import discrete
from tests.study_runs import holds, outputs, run_config, run_experiment, tampered

SMALL = (
    "kind: multi-objective, plant: {A: a, B1: [[1, 0]], B2: 1, C1: [[1], [0]], D12: [[0], [1]],"
    "C2: 1, D21: [[0, 1]]}"
)


@pytest.fixture(scope="module")
def bundled():
    return run_config("hilhorst", only="trade-off,smallest-b", quick=True).results


def test_the_curves_cross_and_every_channel_is_verified(bundled):
    results = bundled["trade-off"]
    rows = results.rows.query("verdict == 'right'")
    mu = rows.pivot(index="b", columns="method", values="value")
    assert list(mu.loc[8, ["T12", "dOGB02"]]) == pytest.approx([15.9770, 16.2241], abs=2e-4)
    assert list(mu.loc[15, ["T12", "dOGB02", "SGC97"]]) == pytest.approx(
        [14.1907, 14.1893, 17.3133], abs=2e-4
    )
    norms = np.array([text.split() for text in rows.channel_norms], float)
    assert (norms[:, :3].max(axis=1) <= rows.b).all() and (norms[:, 3] == rows.achieved).all()
    drawn = {series.label: series for series in outputs(results)["curves"].panels[0].series}
    assert {"T12", "T12, true", "SGC97", "paper's smallest b"} <= drawn.keys()


def test_the_claims_on_the_trade_off(bundled):
    results = bundled["trade-off"]
    claims = ("extended-beat-shaping", "t12-lower-at-every-b", "same-for-large-b")
    assert [holds(results, claim) for claim in claims] == [True, False, True]
    lower = tampered(results, "method == 'T12'", value=lambda value: 0.9 * value)
    assert holds(lower, "t12-lower-at-every-b") is None  # too few values of b to say so
    assert holds(lower, "same-for-large-b") is False
    assert holds(tampered(results, "method == 'SGC97'", value=14.0), claims[0]) is False
    assert holds(tampered(results, "method == 'T12'", verdict="wrong"), claims[0]) is None


def test_the_smallest_b_is_shared_only_if_both_reach_it(bundled):
    results = tampered(bundled["trade-off"], "b < 7.5", verdict="no-answer")
    assert holds(results, "same-smallest-b") is True
    later = tampered(results, "b == 8 and method == 'T12'", verdict="wrong")
    assert holds(later, "same-smallest-b") is False


def test_only_the_scaled_form_gives_the_papers_smallest_b(bundled):
    results = bundled["smallest-b"]
    assert holds(results, "smallest-b", 6.87) is True
    assert holds(results, "smallest-b-as-printed", 6.87) is False
    assert holds(results, "extended-reach-lower-b") is True
    higher = tampered(results, "method == 'T12'", value=11.0)
    assert not holds(higher, "smallest-b", 6.87) and not holds(higher, "extended-reach-lower-b")


def test_one_channel_of_all_signals_has_no_conservatism():
    results = run_experiment(
        f"{SMALL}, sweep: {{a: [0.5, 0.8, 1.2]}}, channels: [{{norm: hinf, bound: mu}}]"
    )
    for _, rows in results.rows.groupby("a"):
        assert [*rows.value, *rows.achieved] == pytest.approx([rows.value.min()] * 6, rel=1e-3)
    assert outputs(results)["bounds-and-norms"].panels[0].xlabel == "a"


def test_an_infeasible_design_is_a_row():
    results = run_experiment(f"{SMALL}, parameters: {{a: 1.2}}, sweep: {{b: [0.1, 0.2]}}")
    assert len(results.rows) == 6 and "right" not in set(results.rows.verdict)
    assert "curves" in outputs(results)


@pytest.mark.parametrize(
    ("gain", "b", "mu", "verdict"),
    [
        (0, 2.01, 1.16, "right"),
        (0, 1.99, 1.16, "wrong"),
        (0, 2.01, 1.15, "wrong"),
        (1, 9, 9, "wrong"),
    ],
)
def test_the_judge_checks_every_channel(gain, b, mu, verdict):
    # With no feedback the loop is 1/(z − 0.5): H∞ norm 2, H2 norm 1.1547. A gain of 1 is unstable.
    plant = GeneralisedPlant(discrete(".5 | 1 1 | 1; 1 | 0 0; 0 0"), 1, 1)
    channels = Channel("hinf", (0,), (0,), b), Channel("h2", (0,), (0,), "least")
    case, answer = Case({"minimised": "mu", "b": b}, plant, channels), Answer(mu, {"D": gain})
    found = KIND.judge(case, KIND.methods[0], Truth(), answer)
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
