"""Peaucelle, Ebihara and Arzelier (2008): robust performance of periodic systems."""

from hinfbench.studies.peaucelle import periodic

KINDS = (periodic.KIND,)
