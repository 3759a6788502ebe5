"""cvxpy problem ─▶ the SDP of the user's own numbers, in exact rational arithmetic.

None of cvxpy's reductions is used, since they round and have tolerances. An atom that is not
translated here is refused by name.
"""
