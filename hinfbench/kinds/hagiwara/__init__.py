"""Hagiwara and Okada 2008: the sampled-data H∞ norm by modified fast-sample/fast-hold."""

from hinfbench.kinds.hagiwara.analysis import SAMPLED_DATA
from hinfbench.kinds.hagiwara.design import SAMPLED_DESIGN

KINDS = (SAMPLED_DATA, SAMPLED_DESIGN)
