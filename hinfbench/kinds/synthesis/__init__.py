"""Mehrmann and Petkov 2005: Riccati equations against LMIs in discrete-time H∞ synthesis."""

from hinfbench.kinds.synthesis.synthesis import SYNTHESIS

KINDS = (SYNTHESIS,)
