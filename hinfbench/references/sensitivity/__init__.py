"""Condition numbers of a norm, of the best γ, and of an SDP's optimum.

Each is normwise and relative: to first order, the answer moves by at most the condition number
times ε of itself, where each matrix of the data moves by ε of its Frobenius norm.
"""
