"""Proving the optimum of a method's SDP, and what its value is with a perfect solver."""

import math
import time
from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np

from hinfbench.errors import NoAnswer
from hinfbench.harness.row_computation import JUDGE_SECONDS, MethodOnCase
from hinfbench.harness.rows import Proved, as_float, short
from hinfbench.references.sdp_proof import Proof, prove_sdp
from hinfbench.references.sdp_proof.fragility import prove_for_judging
from hinfbench.references.sdp_proof.proof import ENCLOSED
from hinfbench.solvers import Sdp, Session, Solution, Solver, compile_problem
from hinfbench.solvers.solution import Options
from hinfbench.study import Answer, Judgement
from hinfbench.systems.exact_sdp import ExactSdp
from hinfbench.workers import allow

if TYPE_CHECKING:
    import cvxpy as cp

GRACE = 1.5
"""The prover watches its own time. It is killed only this many times later."""


class _Captured(BaseException):
    """Ends a method at its first solve. It is no Exception, so that the method cannot catch it."""


def first_sdp(problem: MethodOnCase) -> Sdp | NoAnswer:
    def capture(problem: "cp.Problem | Sdp", tolerance: float | None = None) -> Solution:
        raise _Captured(problem if isinstance(problem, Sdp) else compile_problem(problem).sdp)

    try:
        answer = problem.answer(capture)
    except _Captured as captured:
        first: Sdp = captured.args[0]
        return first
    return answer if isinstance(answer, NoAnswer) else NoAnswer("the method solved no SDP")


def compute_proof(problem: MethodOnCase, seconds: float, versions: str) -> Proved:
    proved = Proved(versions)
    allow(GRACE * seconds, proved)
    first = first_sdp(problem)
    if isinstance(first, NoAnswer):
        return Proved(versions, "none", note=first.message)
    proved.sdp_digest = first.digest
    allow(GRACE * seconds, proved)
    start = time.perf_counter()
    proof = prove_for_judging(ExactSdp.of(first), seconds, problem.case.tolerance)
    proved.seconds = short(time.perf_counter() - start)
    proved.take(proof, first.sign)
    if proof.status in (*ENCLOSED, "infeasible"):
        allow(JUDGE_SECONDS, proved)
        problem.known()
        allow(GRACE * seconds, proved)
        with suppress(_Unproved):
            _use_a_perfect_solver(problem, _PerfectSolver({first.digest: proof}, seconds), proved)
    return proved


class _Unproved(BaseException):
    """Ends a method at an SDP that has no proof, which leaves its value unknown."""


class _PerfectSolver:
    """Answers each SDP from its proof, while its time lasts."""

    def __init__(self, proofs: dict[str, Proof], seconds: float) -> None:
        self.proofs = proofs
        self._deadline = time.monotonic() + seconds

    def __call__(self, sdp: Sdp, options: Options) -> Solution:
        if sdp.digest not in self.proofs:
            self.proofs[sdp.digest] = prove_sdp(sdp, seconds=self._deadline - time.monotonic())
        proof = self.proofs[sdp.digest]
        if proof.status == "unproved":
            raise _Unproved
        if proof.status in ENCLOSED:
            return Solution("optimal", np.array(proof.x))
        return Solution(proof.status)


def _use_a_perfect_solver(problem: MethodOnCase, solver: _PerfectSolver, proved: Proved) -> None:
    """Set the method's value, and the verdict on it where the value alone is judged."""
    method = problem.method
    (first,) = solver.proofs.values()
    reached = first.upper if proved.sign > 0 else first.lower
    answer: Answer | NoAnswer = NoAnswer("its first SDP is infeasible", "infeasible")
    # A design's further solves only build its controller, if its value is that of the first.
    if not (method.gives == "design" and method.value_at):
        answer = problem.answer(_Trusting(Solver("proof", solver)))
    proved.solves = len(solver.proofs)
    if method.value_at and proved.solves == 1 and reached is not None:
        proved.value = as_float(method.value_at(problem.case, reached))
    elif isinstance(answer, Answer):
        judged = None if method.gives == "design" else problem.judged(answer)
        proved.value = as_float(answer.value)
        proved.verdict = judged.verdict if isinstance(judged, Judgement) else ""
    elif answer.status == "infeasible" and all(p.x is None for p in solver.proofs.values()):
        proved.value = math.inf
        proved.verdict = "wrong" if problem.known().feasible else "right"


class _Trusting(Session):
    def attempt(self, sdp: Sdp, options: Options) -> Solution:
        return self.solver.solve(sdp, options)


def value_at(problem: MethodOnCase, first: Sdp, objective: float) -> float | None:
    """The method's value if a solver ended at this objective; None if it will not say."""
    if problem.method.value_at:
        return problem.method.value_at(problem.case, objective)
    if not first.c.any():
        return None
    ending = Solution("optimal", objective * first.c / (first.c @ first.c))

    def solve(sdp: Sdp, options: Options) -> Solution:
        return ending if sdp.digest == first.digest else Solution("failed")

    answer = problem.answer(_Trusting(Solver("given", solve)))
    return answer.value if isinstance(answer, Answer) else None
