import numpy as np
import pandas as pd
import pytest

from hinfbench import InputError
from hinfbench.kinds.sampling.judge import judge, truth
from hinfbench.kinds.sampling.random_plants import draw
from hinfbench.kinds.sampling.rows import METHODS
from hinfbench.kinds.sampling.tables import PERFECT, failing_periods
from hinfbench.study import Answer, Case, Method
from hinfbench.systems import StateSpace, sample_delta
from tests.study_runs import outputs, run_experiment

LAG = StateSpace([[-1]], [[2]], [[1]], [[0]])  # its norm is 2 at any period


def test_a_stray_failure_is_no_breakdown():
    h = np.logspace(0, -4, 17)
    failed = (h == h[3]) | (h <= h[10])
    rows = pd.DataFrame({"h": h, "verdict": np.where(failed, "wrong", "right")})
    assert failing_periods(rows) == (h[3], h[10])


def test_the_judge_on_both_sides_of_its_tolerance():
    case, method = Case({}, sample_delta(LAG, 0.1)), METHODS[0]
    answers = (Answer(2 * (1 + error)) for error in (-1.1e-3, -0.9e-3, 0.9e-3, 1.1e-3))
    verdicts = [judge(case, method, truth(case, method), answer).verdict for answer in answers]
    assert verdicts == ["wrong", "right", "right", "wrong"]


def test_the_diagnosis_sees_a_pole_rounded_away():
    """1 − 1e-20 is stored as 1, so the forms that cancel lose their whole leading term."""
    case = Case({}, sample_delta(LAG, 1e-20))
    errors = [truth(case, method).columns["matrix_error"] for method in METHODS]
    assert min(errors[0], errors[2]) > 0.01 and max(errors[1], errors[3]) < 1e-15
    assert not truth(case, Method("shift", None)).columns


def test_the_error_is_split_between_rounding_and_the_solver():
    results = run_experiment(
        "kind: sampling, plant: {A: -1, B: 2, C: 1}, sweep: {h: [0.1, 3e-16]},"
        "methods: [scaled, delta]"
    )
    made = outputs(results)
    scaled, delta = ({s.label: s.y for s in p.series} for p in made["error-split"].panels)
    rounding = "rounding: a perfect solver's error"
    # 1 − 3e-16 is stored as 1 − 3·2⁻⁵³.
    assert scaled[rounding][3e-16] == pytest.approx(1 - 3e-16 / (3 * 2.0**-53), rel=1e-3)
    assert max(delta[rounding].max(), scaled["solver: the median"].max()) < 1e-6
    perfect = made["breakdown"].frame.set_index("solver").loc[PERFECT]
    assert list(perfect) == [3e-16, "none"]


def test_each_family_has_the_poles_that_it_is_named_for():
    for index in range(5):
        damped, light, stiff = (
            np.linalg.eigvals(draw(0, family, index).A)
            for family in ("damped", "lightly-damped", "stiff")
        )
        assert min(-damped.real / abs(damped)) > 0.099 and max(abs(damped)) < 2.01
        assert 0.99e-3 < min(-light.real / abs(light)) < 1.01e-2
        assert max(abs(stiff)) > 49 * min(abs(stiff)) and max(stiff.real) < 0


def test_random_plants_are_told_apart_in_rows_and_tables():
    keys = "kind: sampling, random: {count: 2, families: stiff}, sweep: {h: [1e-3, 1e-4]}"
    results = run_experiment(f"{keys}, methods: [delta]", prove=False)
    assert list(results.rows.groupby(["family", "draw"]).size()) == [2, 2]
    assert set(results.rows.verdict) == {"right"}
    assert len(outputs(results)["breakdown"].frame) == 2
    with pytest.raises(InputError, match="not both"):
        run_experiment(f"{keys}, plant: {{A: -1, B: 1, C: 1}}")


@pytest.mark.parametrize(
    ("plant", "cause"),
    [
        ("{A: 1, B: 1, C: 1}", "unstable"),
        ("{D: 1}", "static"),
        ("{A: 0, B: 1, C: 1, dt: 1}", "cont"),
    ],
)
def test_bad_input(plant, cause):
    with pytest.raises(InputError, match=cause):
        run_experiment(f"kind: sampling, plant: {plant}, sweep: {{h: [1]}}")
