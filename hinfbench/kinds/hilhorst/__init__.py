"""Hilhorst, Pipeleers, Oliveira, Peres and Swevers (2014): extended LMIs for H2 and H∞ control."""

from hinfbench.kinds.hilhorst import multi_objective, norm, state_feedback

KINDS = (norm.KIND, state_feedback.KIND, multi_objective.KIND)
