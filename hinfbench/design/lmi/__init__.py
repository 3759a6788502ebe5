"""Controllers from the solutions of LMIs."""
