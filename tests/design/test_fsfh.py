import math
from dataclasses import replace

import pytest

from hinfbench.design.sampled import fsfh, fsfh_variants
from hinfbench.references.norms.hinf import loop_peak
from hinfbench.references.norms.sampled_data import sampled_norm
from tests.loops import example, random_loop, scalar_loop


def modified(loop, N, discretise=fsfh.modified):
    discretised = discretise(loop.plant, loop.h, N)
    return discretised, loop_peak(discretised.plant, loop.controller, precise=False).gain


def conventional(loop, N):
    discrete = fsfh.conventional(loop.plant, loop.h, N)
    return loop_peak(discrete, loop.controller, precise=False).gain


@pytest.mark.parametrize(
    ("N", "held", "phi", "error"),
    [
        (1, 102.89262617, 111.977069149, 3.335431808e-2),
        (2, 111.21738218, 111.977073457, 2.789089881e-4),
        (3, 110.87249739, 111.977073457, 3.129636711e-5),
        (4, 111.13074374, 111.977073457, 1.075478339e-5),
        (5, 111.49493531, 111.977073457, 5.438916270e-6),
    ],
)
def test_the_papers_example(N, held, phi, error):
    discretised, gain = modified(example(), N)
    assert (conventional(example(), N), gain) == pytest.approx((held, phi), rel=1e-9)
    assert discretised.error == pytest.approx(error, rel=1e-6)


@pytest.mark.parametrize(("N", "phi"), [(1, 1), (2, 1.031381841797), (4, 1.038956575290)])
def test_an_integrator(N, phi):
    discretised, gain = modified(scalar_loop(0, 1, 0, -1), N)
    assert (gain, discretised.error) == pytest.approx((phi, 1 / (math.sqrt(6) * N)), rel=1e-10)
    assert discretised.best_bounds(gain) == (gain, math.hypot(gain, discretised.error))
    assert discretised.plant.disturbances == N  # the rank, and not the number of nodes


def test_the_sharper_bounds_are_not_used_with_d11():
    discretised, gain = modified(scalar_loop(-1, -1, 1, 0), 1)
    assert gain == pytest.approx(1.108132732953, rel=1e-10)
    assert discretised.best_bounds(gain)[0] <= 1


@pytest.mark.parametrize("with_d11", [True, False])
@pytest.mark.parametrize("shape", ["stiff", "unstable", "non-square", "square"])
@pytest.mark.parametrize("seed", range(2))
def test_the_bounds_enclose_the_exact_norm_and_close(seed, shape, with_d11):
    loop = random_loop(seed, shape)
    if not with_d11:
        D = loop.plant.system.D.copy()
        D[:, : loop.plant.disturbances] = 0
        loop = replace(loop, plant=replace(loop.plant, system=replace(loop.plant.system, D=D)))
    exact, widths = sampled_norm(loop).value, []
    for N in (1, 3, 9):
        discretised, gain = modified(loop, N)
        for lower, upper in (discretised.bounds(gain), discretised.best_bounds(gain)):
            assert lower * (1 - 1e-9) <= exact <= upper * (1 + 1e-9)
        widths.append(discretised.error)
    assert widths[2] < widths[1] < widths[0] > 2 * widths[2]


def test_conventional_converges_to_the_exact_norm():
    loop = random_loop(0, "square")
    errors = [abs(conventional(loop, N) / sampled_norm(loop).value - 1) for N in (4, 64)]
    assert errors[1] < min(errors[0] / 8, 0.01)


@pytest.mark.parametrize("N", [1, 3])
def test_the_least_operator_norm_of_an_integrator_is_poincares_constant(N):
    discretised, _ = modified(scalar_loop(0, 1, 0, -1), N, fsfh_variants.least_operator_norm)
    assert discretised.error == pytest.approx(1 / (math.pi * N), rel=1e-7)
    assert not discretised.sharp


@pytest.mark.parametrize("shape", ["unstable", "non-square", "square"])
def test_the_variants_enclose_the_exact_norm(shape):
    loop = random_loop(0, shape)
    exact, (plain, gain) = sampled_norm(loop).value, modified(loop, 1)
    least, its_gain = modified(loop, 1, fsfh_variants.least_operator_norm)
    lower, upper = least.bounds(its_gain)
    assert lower <= exact <= upper and least.error < plain.error <= least.hs_error
    squared, its_gain = modified(loop, 1, fsfh_variants.by_gramians)
    assert (its_gain, squared.error) == pytest.approx((gain, plain.error), rel=1e-4)
