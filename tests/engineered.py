"""Loops as engineers have them, and their responses by plain evaluation on a grid."""

import itertools

import numpy as np

PADE = "(s^2 - 12000s + 4.8e7)/(s^2 + 12000s + 4.8e7)"
STAGE = {
    "uncertain": {"m": [4, 7], "wr": [1000, 1300], "Kf": [36, 44]},
    "tf": f"Kf/(m*s^2 + 20s) * wr^2/(s^2 + 0.04*wr*s + wr^2) * 6283/(s + 6283) * {PADE}",
}
STAGE_PID = {"tf": "(300 + 3000/s + 8s/(s/600 + 1))/(s/500 + 1)"}
DRIVE = {"tf": f"6/(s^2 + 3s) * 1000^2/(s^2 + 40s + 1000^2) * 5000/(s + 5000) * {PADE}"}
DRIVE_PID = {
    "tf": "(700 + 12000/s + 12s/(s/1400 + 1)) * (s^2 + 100s + 1000^2)/(s^2 + 1000s + 1000^2)"
}
SERVO = {"G": "200/((10s + 1)(0.05s + 1)^2)", "W1": "(s/1.5 + 10)/(s + 0.001)", "W2": 1}


def stage_loop_gain(s, m, wr, Kf):
    plant = Kf / (m * s**2 + 20 * s) * wr**2 / (s**2 + 0.04 * wr * s + wr**2) * 6283 / (s + 6283)
    delay = (s**2 - 12000 * s + 4.8e7) / (s**2 + 12000 * s + 4.8e7)
    return plant * delay * (300 + 3000 / s + 8 * s / (s / 600 + 1)) / (s / 500 + 1)


def grid(ranges, count):
    return itertools.product(*(np.linspace(*ends, count) for ends in ranges.values()))


def chain(masses):
    """Masses and springs in a row, with four uncertain values, pushed at both ends."""
    names = {0: "m1", masses - 1: "m2"}, {1: "k1", masses // 2 + 1: "k2"}
    m, k = ([own.get(i, "1") for i in range(masses + 1)] for own in names)
    A = np.full((2 * masses, 2 * masses), "0", object)
    for i in range(masses):
        A[i, masses + i], A[masses + i, masses + i] = "1", f"-0.1/{m[i]}"
        A[masses + i, i] = f"-({k[i]} + {k[i + 1]})/{m[i]}"
        if i:
            A[masses + i, i - 1], A[masses + i - 1, i] = f"{k[i]}/{m[i]}", f"{k[i]}/{m[i - 1]}"
    B = np.full((2 * masses, 2), "0", object)
    B[masses, 0], B[-1, 1] = "1/m1", "1/m2"
    ranges = {name: [0.8, 1.25] for name in ("m1", "m2", "k1", "k2")}
    C = np.eye(2 * masses)[[0, masses - 1]]
    return {"uncertain": ranges, "A": A.tolist(), "B": B.tolist(), "C": C.tolist(), "dt": 0}
