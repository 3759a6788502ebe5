"""Hagiwara and Okada 2008: the sampled-data H∞ norm by modified fast-sample/fast-hold."""

from hinfbench.studies.hagiwara.analysis import SAMPLED_DATA
from hinfbench.studies.hagiwara.design import SAMPLED_DESIGN

KINDS = (SAMPLED_DATA, SAMPLED_DESIGN)
