"""The optimum of an SDP file, given or proved, and the verdict on a point."""

import math

from hinfbench.references.sdp_proof import Proof, prove_sdp
from hinfbench.references.sdp_proof.proof import ENCLOSED
from hinfbench.references.sdp_proof.violation import standing
from hinfbench.study import Answer, Case, Judgement, Method, Truth, judge_exact


def _proof(case: Case) -> Proof:
    """Of a file that comes with no optimum. `details` is the time allowed, if proofs are on."""
    wanted = case.reference is None and case.details
    return prove_sdp(case.plant, seconds=case.details) if wanted else Proof("unproved")


def truth(case: Case, method: Method) -> Truth:
    if case.reference is not None:
        return Truth(case.reference, True)
    proof = case.once(_proof)
    if proof.status == "unbounded":
        return Truth(-case.plant.sign * math.inf, True)
    if proof.status not in ENCLOSED:
        return Truth(None, False if proof.status == "infeasible" else proof.x is not None or None)
    assert proof.lower is not None and proof.upper is not None
    return Truth(0.0 if proof.lower <= 0 <= proof.upper else (proof.lower + proof.upper) / 2, True)


def judge(case: Case, method: Method, truth: Truth, answer: Answer) -> Judgement:
    """The right objective at a point outside the constraints is no right answer."""
    sdp, x = case.plant, answer.design
    judged = judge_exact(answer.value, truth.reference, case.tolerance)
    reached, violations = (None, []) if x is None else standing(sdp, x)
    is_feasible = reached is not None
    violation = max(violations, default=0.0)
    if not violation <= case.tolerance * (1 + abs(sdp.b).max()) or truth.feasible is False:
        return Judgement("wrong", judged.rel_error)
    is_outside = x is not None and abs(x).max() > (case.once(_proof).radius or math.inf)
    is_better = sdp.sign * (answer.value - (truth.reference or 0.0)) < 0
    if is_outside and is_better and judged.verdict == "wrong":  # the bound does not reach it
        return Judgement("right" if is_feasible else "unchecked", judged.rel_error)
    return judged
