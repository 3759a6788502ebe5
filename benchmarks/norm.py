"""`hinf_norm` beside SLICOT's AB13DD, on one thread, each asked for ten digits.

The systems are dense, with three inputs and outputs. Each channel is a sum of lightly damped modes,
hidden by orthogonal changes of states, inputs and outputs. The true norm comes from the modal
form, by a scalar search round each resonance.
"""

import tempfile
import time
from pathlib import Path

import numpy as np
from scipy.linalg import block_diag
from scipy.optimize import minimize_scalar

import hinfbench as hb
from benchmarks._timing import Line, hinfbench


def hidden_modes(n: int) -> tuple[dict[str, np.ndarray], float]:
    rng, count = np.random.default_rng(n), n // 2
    omega, zeta = 10 ** rng.uniform(-1, 1, count), 10 ** rng.uniform(-3, -1, count)
    gains = rng.normal(size=count) * (np.arange(count) % 3 == np.arange(3)[:, None])

    def gain(w: float) -> float:
        return np.abs(gains @ (omega**2 / (omega**2 - w**2 + 2j * zeta * omega * w))).max()

    norm = -min(
        minimize_scalar(
            lambda x, w=w, z=z: -gain(w * (1 + z * x)), bounds=(-1, 1), options={"xatol": 1e-9}
        ).fun
        for w, z in zip(omega, zeta, strict=True)
    )
    A = block_diag(*([[0, w], [-w, -2 * z * w]] for w, z in zip(omega, zeta, strict=True)))
    B, C = np.kron((gains != 0) * omega, [0, 1]).T, np.kron(gains, [1, 0])
    T, U, V = (np.linalg.qr(rng.normal(size=(k, k)))[0] for k in (n, 3, 3))
    return {"A": T @ A @ T.T, "B": T @ B @ V, "C": U @ C @ T.T, "D": np.zeros((3, 3))}, norm


def measure() -> list[Line]:
    from slycot import ab13dd

    def ours(plant: dict[str, np.ndarray]) -> float:
        return hb.hinf_norm(plant | {"dt": 0})

    def slicot(plant: dict[str, np.ndarray]) -> float:
        A, B, C, D = plant.values()
        return ab13dd("C", "I", "S", "Z", len(A), 3, 3, A, np.eye(len(A)), B, C, D, 1e-10)[0]

    lines: list[Line] = []
    for n, repeats in ((20, 9), (200, 15), (1000, 1)):
        (plant, norm), seconds = hidden_modes(n), {}
        for method in (ours, slicot) * repeats:
            start = time.perf_counter()
            error = abs(method(plant) / norm - 1)
            seconds[method] = min(
                seconds.get(method, (np.inf,)), (time.perf_counter() - start, error)
            )
        for method, (took, error) in seconds.items():
            print(f"  {n} states, {method.__name__}: {took:.3g} s, relative error {error:.0e}")
        ratio = seconds[slicot][0] / seconds[ours][0]
        lines.append((f"`hinf_norm` at {n:,} states", "AB13DD", ratio, 1 if n >= 200 else None))
    with tempfile.TemporaryDirectory() as name:
        np.savez(Path(name, "plant.npz"), **plant)
        cost = hinfbench("norm", Path(name, "plant.npz"))
    print(f"  `hinfbench norm` at 1,000 states: {cost.seconds:.0f} s, {cost.megabytes:.0f} MB")
    return lines
