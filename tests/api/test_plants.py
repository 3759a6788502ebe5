import math

import numpy as np
import pytest
from scipy import signal

import hinfbench as hb

PLANT = {"A": 1.2, "B": [1, 0, 1], "C": [1, 0, 1], "D": [[0, 0, 0], [0, 0, 1], [0, 1, 0]], "dt": 1}


def test_every_public_name_is_there():
    assert all(getattr(hb, name) is not None for name in hb.__all__)
    assert not hasattr(hb, "load_config")


@pytest.mark.parametrize(
    "system",
    [
        signal.lti([3], [1, 2]),
        signal.lti([], [-1 + 1j, -1 - 1j], 3),
        signal.lti(-2, 1, 3, 0),
        signal.dlti([0.75], [1, -0.5]),
        signal.dlti(0.5, 1, 0.75, 0, dt=0.1),
    ],
)
def test_scipy_systems(system):
    assert hb.hinf_norm(system) == pytest.approx(1.5)


def test_python_control_systems():
    control = pytest.importorskip("control")
    assert hb.h2_norm(control.tf([3], [1, 2])) == pytest.approx(1.5)
    assert hb.hinf_norm(control.tf([[[3], [8]]], [[[1, 1], [1, 2]]])) == pytest.approx(5)
    assert hb.hinf_norm(control.ss(0.5, 1, 1, 0, True)) == pytest.approx(2)
    assert hb.hinf_norm(control.ss(0.5, 1, 1, 0)) == math.inf


def test_a_design_closes_the_loop_in_python_control_and_leaves_its_input_alone():
    control, _ = pytest.importorskip("control"), pytest.importorskip("slycot")
    plant = control.ss(1.2, [[1, 0, 1]], [[1], [0], [1]], PLANT["D"], 1)
    before = [M.copy() for M in control.ssdata(plant)]
    design = hb.synthesize(plant, nmeas=1, ncon=1)
    loop = plant.lft(design.controller.to_control())
    assert abs(loop.poles()).max() < 1
    assert control.linfnorm(loop)[0] == pytest.approx(design.achieved, rel=1e-6)
    assert all(map(np.array_equal, before, control.ssdata(plant)))
    assert plant.A.flags.writeable


def test_an_integrator_that_rounding_moves_inside_is_unstable():
    integrating = {"num": [1], "den": [1, -1.9, 0.9], "dt": 1}
    assert hb.hinf_norm(integrating) == hb.h2_norm(integrating) == math.inf


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: hb.hinf_norm(3), "not a plant"),
        (lambda: hb.synthesize(PLANT), "give nmeas and ncon"),
        (lambda: hb.synthesize(PLANT, 1, 3), "ncon is 3"),
        (lambda: hb.synthesize(PLANT, 1, 1, method="ricati"), "did you mean 'riccati'"),
        (lambda: hb.synthesize(PLANT, 1, 1, sample=0.1), "continuous-time"),
    ],
)
def test_bad_arguments(call, cause):
    with pytest.raises(hb.InputError, match=cause):
        call()
