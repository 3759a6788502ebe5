"""Text ─▶ numbers, matrices and transfer functions: the one parser of MATLAB's expressions.

Nothing is ever run. The parser is our own, because blanks and quotes mean different things within
and outside brackets.
"""
