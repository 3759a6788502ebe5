"""The parameter that the kinds built on fast-sample/fast-hold share."""

from hinfbench.study import Parameter

PARTS = Parameter("N", int, default=4, minimum=1, maximum=2000)
"""The parts of a sampling period. At the maximum, one dense block has millions of entries."""
