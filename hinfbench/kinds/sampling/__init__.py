"""Lennartson, Middleton and Gustafsson 2012: shift and delta operator LMIs at short periods."""

from hinfbench.kinds.sampling.sampling import SAMPLING

KINDS = (SAMPLING,)
