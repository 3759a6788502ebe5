import math

import pytest

from hinfbench import InputError
from hinfbench.report.claims import check_claims
from tests.study_runs import holds, outputs, run_config, run_experiment, tampered


@pytest.fixture(scope="module")
def bundled():
    return run_config("hilhorst", only="lemmas-known,lemmas-polytope")


def test_the_lemmas_agree_on_a_known_plant_and_part_on_a_polytope(bundled):
    tested = [claim for claim in check_claims(bundled) if claim.experiment.startswith("lemmas")]
    assert [claim.verdict for claim in tested] == ["reproduced"] * 3
    known, polytope = bundled.results["lemmas-known"], bundled.results["lemmas-polytope"]
    assert not holds(known, "h2-lemmas-differ") and not holds(polytope, "lemmas-exact")
    moved = tampered(polytope, "method == 'lemma6'", value=lambda value: 1.001 * value)
    assert holds(moved, "hinf-lemmas-alike") is False
    assert holds(tampered(known, "method == 'lemma1'", violation=0.1), "lemmas-exact") is None


def test_a_first_order_plant_along_a_sweep_into_instability():
    results = run_experiment(
        "kind: norm, plant: {num: [1], den: [1, -a]}, sweep: {a: [0.2, 0.6, 1.5]},"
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
        ("{A: -1, B: 1, C: 1, dt: 0}", "but this is a continuous-time system"),
        ("{D: 2}", "static gain"),
        ("{A: 0.5, B: [[1, 1]], C: 1, ncon: 1}", "without ncon and nmeas"),
        ("{A: 0.5, B: 1, C: 1}, reference: 2", "leave 'reference' out"),
    ],
)
def test_bad_input(plant, cause):
    with pytest.raises(InputError, match=cause):
        run_experiment(f"kind: norm, plant: {plant}")
