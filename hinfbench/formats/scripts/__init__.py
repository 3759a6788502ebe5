"""A MATLAB script ─▶ the problem that it states."""
