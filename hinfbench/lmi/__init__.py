"""System ─▶ cvxpy problem, one module per family. No solver, no I/O."""
