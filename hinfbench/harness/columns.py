"""The columns that every row has. A case's parameters stand between the first two groups."""

CASE = ("experiment", "case")
RESULT = (
    *("method", "solver", "status", "verdict", "value", "reference", "rel_error", "achieved"),
    *("iterations", "build_s", "solve_s", "message"),
    *("violation", "sdp_variables", "sdp_rows", "solver_s", "versions"),
)
GRADES = (
    *("sdp_value", "sdp_lower", "sdp_upper", "sdp_radius", "sdp_verdict", "cause"),
    *("sdp_error", "proved_value", "proof_s", "proof_note"),
    *("sdp_violation", "sdp_dual_violation", "sdp_gap", "sdp_beyond", "sdp_status", "proof_status"),
)
"""From the proofs."""

GRADES_TEXT = ("sdp_verdict", "cause", "proof_note", "sdp_status", "proof_status")
TEXT = ("experiment", "method", "solver", "status", "verdict", "message", "versions")
STATUSES = ("optimal", "inaccurate", "infeasible", "unbounded", "failed", "timeout", "crashed")
VERDICTS = ("right", "wrong", "no-answer", "unchecked")
CAUSES = ("solver", "rounding", "conservatism", "recovery", "method", "unknown")
