"""The columns that every row has. A case's parameters stand between the first two groups."""

CASE = ("experiment", "case")
RESULT = (
    *("method", "solver", "status", "verdict", "value", "reference", "rel_error", "achieved"),
    *("iterations", "build_s", "solve_s", "message"),
    *("violation", "sdp_variables", "sdp_rows", "solver_s", "versions"),
)
TEXT = ("experiment", "method", "solver", "status", "verdict", "message", "versions")
STATUSES = ("optimal", "inaccurate", "infeasible", "unbounded", "failed", "timeout", "crashed")
VERDICTS = ("right", "wrong", "no-answer", "unchecked")
