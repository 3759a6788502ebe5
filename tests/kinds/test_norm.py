import math

import pytest

from hinfbench import InputError
from hinfbench.kinds.norm.judge import judge, truth
from hinfbench.study import Answer, Case, Method
from hinfbench.systems import Polytope
from tests.polytopes import discrete
from tests.study_runs import outputs, run_experiment, tampered

KNOWN = Polytope((discrete(".5 | 1 | 1 | 0"),))  # H∞ norm 2, H2 norm √(4/3)
UNCERTAIN = Polytope((*KNOWN.vertices, discrete("0 | 1 | 1 | 0")))


def judged(plant, value, name="mine", **declared):
    case, method = Case({}, plant), Method(name, None, **{"gives": "exact", **declared})
    return judge(case, method, truth(case, method), Answer(value)).verdict


@pytest.mark.parametrize(
    ("plant", "gives", "verdicts"),
    [
        (KNOWN, "exact", ["wrong", "right", "right", "wrong"]),
        (KNOWN, "bound", ["wrong", "right", "right", "right"]),
        (UNCERTAIN, "exact", ["wrong", "right", "right", "right"]),
        (UNCERTAIN, "approximation", ["unchecked"] * 4),
    ],
)
def test_the_judge_on_both_sides_of_its_tolerance(plant, gives, verdicts):
    values = (2 * (1 + error) for error in (-1.1e-3, -0.9e-3, 0.9e-3, 1.1e-3))
    assert [judged(plant, value, gives=gives) for value in values] == verdicts


def test_a_name_decides_the_norm_only_where_none_is_declared():
    h2 = math.sqrt(4 / 3)
    assert judged(KNOWN, h2, "mine-h2") == judged(KNOWN, h2, norm="h2") == "right"
    assert judged(KNOWN, 2, "mine-h2", norm="hinf") == judged(KNOWN, 2) == "right"


def test_a_resonance_in_continuous_time_in_every_realisation():
    zeta = 0.1
    results = run_experiment(
        f"kind: norm, plant: {{num: [1], den: [1, {2 * zeta}, 1], dt: 0}},"
        "sweep: {realisation: [given, scaled, balanced]}"
    )
    rows = results.rows
    norms = {"hinf": 1 / (2 * zeta * math.sqrt(1 - zeta**2)), "h2": 1 / math.sqrt(4 * zeta)}
    lmis = rows[rows.solver != ""]
    assert len(lmis) == 12 and set(rows.verdict) == {"right"}
    for own, column in ((rows, "reference"), (rows, "value"), (lmis, "proved_value")):
        assert list(own[column]) == pytest.approx(list(own.norm.map(norms)), rel=1e-5)
    assert [len(panel.series) for panel in outputs(results)["distance"].panels] == [3, 3]


def test_slicot_gives_no_norm_of_an_unstable_plant():
    pytest.importorskip("slycot")
    rows = run_experiment(
        "kind: norm, plant: {A: a, B: 1, C: 4, dt: 0}, sweep: {a: [-2, 2]},"
        "methods: [slicot, slicot-h2]"
    ).rows
    assert list(rows.value[rows.a < 0]) == pytest.approx([2, 2], rel=1e-9)
    assert set(rows.status[rows.a > 0]) == {"infeasible"} and set(rows.verdict) == {"right"}


def test_a_continuous_norm_that_is_infinite_gets_no_right_value():
    rows = run_experiment(
        "kind: norm, plant: {A: a, B: 1, C: 1, D: 1, dt: 0}, sweep: {a: [-1, 1]}"
    ).rows
    finite = (rows.a < 0) & (rows.norm == "hinf")
    assert list(rows.value[finite]) == pytest.approx([2] * finite.sum(), rel=1e-6)
    assert set(rows.reference[~finite]) == {math.inf}
    assert not (rows.value.notna() & (rows.verdict == "right"))[~finite].any()


def test_a_realisation_leaves_a_polytopes_bound_alone():
    rows = run_experiment(
        "kind: norm, plant: {dt: true, uncertain: {k: [0, 1]},"
        "A: [[0.5, 40], [-0.01 * k, 0.2 * k]],"
        "B: [0, 0.1], C: [[1, k]]}, sweep: {realisation: [given, scaled, balanced]},"
        "methods: [lemma4]"
    ).rows
    assert list(rows.proved_value) == pytest.approx([rows.proved_value.iloc[0]] * 3, rel=1e-5)
    assert rows.sdp_value.nunique() == 3


def test_a_collection_is_summed_up_over_its_plants(write, here):
    for a in (1, 2, -1):
        write(f"plants/p{a}.yaml", f"{{A: {-a}, B: 1, C: 1, dt: 0}}")
    results = run_experiment(
        f"kind: norm, plants: '{here}/plants', sweep: {{realisation: [given, balanced]}},"
        "methods: [bounded-real, h2-observability]"
    )
    made = outputs(results)
    assert made["collection"].frame[["plants", "clarabel"]].to_numpy().tolist() == [[2, 2]] * 4
    given, balanced, _ = made["accuracy-by-realisation"].panels[0].series
    assert given.y[-1] == balanced.y[-1] == 100
    assert made["lemmas"].frame.plant.nunique() == 3
    missed = outputs(tampered(results, "plant == 'p2' and norm == 'h2'", verdict="wrong"))
    assert missed["hardest"].frame.to_numpy().tolist() == [["p2", 4, 2, 0, 0]]


def test_a_first_order_plant_along_a_sweep_into_instability():
    results = run_experiment(
        "kind: norm, plant: {dt: true, num: [1], den: [1, -a]}, sweep: {a: [0.2, 0.6, 1.5]},"
        "methods: [lemma1, lemma4, lemma5, lemma8]"
    )
    stable, unstable = results.rows.query("a < 1"), results.rows.query("a > 1")
    exact = [
        1 / math.sqrt(1 - row.a**2) if row.norm == "h2" else 1 / (1 - row.a)
        for row in stable.itertuples()
    ]
    assert list(stable.reference) == pytest.approx(exact, rel=1e-9)
    assert list(stable.value) == pytest.approx(exact, rel=1e-5)
    assert set(stable.verdict) == {"right"} and set(unstable.reference) == {math.inf}
    assert not (unstable.value.notna() & (unstable.verdict == "right")).any()
    assert [panel.xlabel for panel in outputs(results)["bounds-and-norms"].panels] == ["a", "a"]


@pytest.mark.parametrize(
    ("plant", "cause"),
    [
        ("{A: -1, B: 1, C: 1, dt: 0}, methods: [lemma1]", "discrete"),
        ("{D: 2}", "static gain"),
        ("{dt: true, A: 0.5, B: [[1, 1]], C: 1, ncon: 1}", "without ncon and nmeas"),
        ("{A: 0.5, B: 1, C: 1}, reference: 2", "leave 'reference' out"),
    ],
)
def test_bad_input(plant, cause):
    with pytest.raises(InputError, match=cause):
        run_experiment(f"kind: norm, plant: {plant}")
