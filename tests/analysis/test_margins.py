"""Each margin is checked on the closed loop itself: just inside it is stable, just outside not."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest

import hinfbench as hb
from hinfbench.analysis import Care, analyse
from hinfbench.api.plants import as_plant
from hinfbench.systems.loops import Loop, closed_with
from tests.engineered import DRIVE, DRIVE_PID, STAGE, STAGE_PID, grid, stage_loop_gain

MODES = "*(s^2 + 30s + 2900^2)/(s^2 + 25s + 3000^2)"
MODES += "*(s^2 + 9s + 510^2)/(s^2 + 10s + 505^2)/(s/9e4 + 1)"


def examined(plant, controller, sample=None):
    loop = closed_with(as_plant(plant), as_plant(controller).in_state_space(), sample)
    return loop, analyse(loop, care=Care(margins=True))


def is_stable(loop, factor):
    K = loop.controller
    return analyse(Loop(loop.plant, replace(K, C=factor * K.C, D=factor * K.D))).stable


@pytest.mark.parametrize("sample", [None, 1e-3, 2.5e-4, 1e-6])
@pytest.mark.parametrize(
    "more",
    [
        "",
        MODES,
    ],
)
def test_gain_margins_of_a_stiff_drive(sample, more):
    loop, found = examined({"tf": DRIVE["tf"] + more}, DRIVE_PID, sample)
    up, down = found.margins.up, found.margins.down
    assert is_stable(loop, up * 0.9999) and not is_stable(loop, up * 1.0001)
    assert is_stable(loop, down * 1.0001) and not is_stable(loop, down * 0.9999)


def test_the_phase_margin_is_the_delay_that_the_loop_bears():
    _, found = examined(DRIVE, DRIVE_PID)
    phase, crossover = math.radians(found.margins.phase), found.margins.crossover
    for factor in (0.999, 1.001):
        corner = crossover / math.tan(factor * phase / 2)  # an all-pass with that lag there
        lagged = {"tf": f"{DRIVE['tf']} * ({corner!r} - s)/({corner!r} + s)"}
        assert examined(lagged, DRIVE_PID)[1].stable is (factor < 1)


def test_on_a_family_each_margin_is_that_of_its_own_worst_member():
    plant = {"uncertain": {"k": [2, 3]}, "tf": "k/((s - 1)(s/10 + 1)^2)"}
    margins = examined(plant, {"D": 1})[1].margins
    assert 0.5 <= margins.down <= 0.505  # at k = 2
    assert 16.2 / 3 / 1.01 <= margins.up <= 16.2 / 3  # Routh's limit, at k = 3


def test_the_margins_of_a_family_hold_on_a_grid():
    found, s = examined(STAGE, STAGE_PID)[1], 1j * np.geomspace(1, 1e4, 40_000)
    L = np.array([stage_loop_gain(s, *at) for at in grid(STAGE["uncertain"], 3)])
    at_one = L[:, 1:][np.diff(np.sign(np.abs(L) - 1)) != 0]
    phase = np.abs(np.angle(-at_one, deg=True)).min()
    disk = 1 / np.abs(1 / (1 + L) - 0.5).max()
    assert 0.985 * phase <= found.margins.phase <= phase * 1.001
    assert disk / 1.01 <= found.disk_margin <= disk


def test_a_margin_that_is_least_inside_the_box_is_found():
    plant = {"uncertain": {"p": [0, 1]}, "tf": "(1 + 3/(1 + ((p - 0.37)/0.01)^2))/(s + 1)^3"}
    assert 1.98 <= examined(plant, {"D": 1})[1].margins.up <= 2


def test_with_several_loops_the_disk_margin_is_the_lesser_side():
    G, K = (
        np.array([[1.0, 8.0], [0.0, 1.0]]),
        np.linalg.inv([[1.0, 8.0], [0.0, 1.0]]) @ np.diag([1, 5.0]),
    )
    for plant, gain in ((G, K), (G.T, K.T)):
        lags = hb.StateSpace(-np.eye(2), plant, np.eye(2), np.zeros((2, 2)))
        s = 1j * np.geomspace(1e-3, 1e3, 5000)[:, None, None]
        sides = (
            np.linalg.inv(np.eye(2) + L / (s + 1)) - np.eye(2) / 2
            for L in (plant @ gain, gain @ plant)
        )
        peak = max(np.linalg.norm(S, 2, axis=(1, 2)).max() for S in sides)
        assert examined(lags, hb.StateSpace.gain(gain))[1].disk_margin == pytest.approx(
            1 / peak, 1e-4
        )


def test_a_nearly_cancelled_integrator_shows_as_the_slowest_pole(write, cli):
    write("k.yaml", "tf: 4(s + 1e-7)/(s + 3)")
    write("p.yaml", "tf: 1/(s (s/1e4 + 1))")
    found = json.loads(cli("norm", "p.yaml", "--controller", "k.yaml", "--json").stdout)
    assert found["slowest_pole"] == pytest.approx(4e-7 / 7, rel=1e-5)
    assert (
        "slowest pole  -5.71e-08"
        in cli("norm", "p.yaml", "--controller", "k.yaml", "--plot", "l.png").stdout
    )


def test_a_very_large_gain_margin_is_reported_as_far_as_it_is_proved():
    plant = {"uncertain": {"k": [1e-3, 2e-3]}, "tf": "k/(s + 1)^3"}  # the least is 4,000
    assert examined(plant, {"D": 1})[1].margins.up == pytest.approx(1000, rel=1e-4)
