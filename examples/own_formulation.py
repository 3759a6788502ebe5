"""A formulation of one's own: the delta-operator LMI in Schur form, linear in γ.

hinfbench run lennartson --quick --plugin examples/own_formulation.py
"""

import cvxpy as cp
import numpy as np

import hinfbench as hb


def build(case: hb.Case) -> cp.Problem:
    """Runs once for each case, and every solver gets the same compiled problem."""
    system = case.plant
    A, B, C, D, h = system.A, system.B, system.C, system.D, system.h
    P, gamma = cp.Variable(A.shape, symmetric=True), cp.Variable()
    cross = P @ B + h * A.T @ P @ B
    M = cp.bmat(
        [
            [A.T @ P + P @ A + h * A.T @ P @ A, cross, C.T],
            [cross.T, h * B.T @ P @ B - gamma * np.eye(system.inputs), D.T],
            [C, D, -gamma * np.eye(system.outputs)],
        ]
    )
    return cp.Problem(cp.Minimize(gamma), [M << 0, P >> 0])


def run(problem: cp.Problem, solve: hb.Solve) -> hb.Answer:
    solve(problem)
    return hb.Answer(problem.value)


VERSION = 1  # so that a later run may reuse the rows
METHODS = {"sampling": [hb.Method("schur", run, build)]}
