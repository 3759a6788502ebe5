"""Sampled-data loops with known norms, and random ones."""

import numpy as np
from scipy import linalg

from hinfbench.formats.plant_files import PlantSource
from hinfbench.formats.yaml_file import read_document
from hinfbench.harness.bundled import bundled
from hinfbench.systems import GeneralisedPlant, SampledLoop, StateSpace, sample_shift

EXAMPLE_NORM = 111.977073456675


def example(name="loop"):
    path = bundled()["hagiwara"]
    node = read_document(path).get("definitions").get(name)
    return PlantSource(node, path.parent).build({}, "continuous")


def scalar_loop(a, c1, d11, gain):
    """ẋ = ax + w + u, z = c1·x + d11·w, y = x, at h = 1."""
    system = StateSpace([[a]], [[1, 1]], [[c1], [1]], [[d11, 0], [0, 0]])
    return SampledLoop(GeneralisedPlant(system, 1, 1), StateSpace.gain([[gain]], 1.0))


def random_loop(seed, shape):
    """`shape` is stiff, unstable, non-square or square. An LQG controller closes it."""
    rng, n, h = np.random.default_rng(seed), 3, 0.5
    w, z = (1, 3) if shape == "non-square" else (2, 2)
    poles = {"stiff": [-1, -40, -900], "unstable": [0.8, -1, -3]}.get(shape, [-0.5, -1, -2])
    T = np.linalg.qr(rng.normal(size=(n, n)))[0]
    A = T @ (np.diag(poles) + np.triu(rng.normal(size=(n, n)), 1)) @ T.T
    B, C = rng.normal(size=(n, w + 2)), rng.normal(size=(z + 2, n))
    D = np.pad(0.5 * rng.normal(size=(z, w + 2)), ((0, 2), (0, 0)))
    Ad, Bd, Cd, _ = sample_shift(StateSpace(A, B[:, w:], C[z:], np.zeros((2, 2))), h).matrices

    def gain(A, B):
        X = linalg.solve_discrete_are(A, B, np.eye(n), np.eye(2))
        return np.linalg.solve(np.eye(2) + B.T @ X @ B, B.T @ X @ A)

    F, L = gain(Ad, Bd), gain(Ad.T, Cd.T).T
    controller = StateSpace(Ad - Bd @ F - L @ Cd, L, -F, np.zeros((2, 2)), h)
    return SampledLoop(GeneralisedPlant(StateSpace(A, B, C, D), 2, 2), controller)
