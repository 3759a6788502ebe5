"""Peaucelle, Ebihara and Arzelier (2008): robust performance of periodic systems."""

from hinfbench.kinds.periodic import periodic

KINDS = (periodic.KIND,)
