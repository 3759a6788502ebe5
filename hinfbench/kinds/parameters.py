"""The parameters that several kinds share."""

from hinfbench.lmi.extended import FORMS
from hinfbench.study import Parameter

FORM = Parameter("form", str, default="scaled", choices=FORMS)
MARGIN = Parameter("margin", default=0.0, minimum=0.0)
ORDER = Parameter("order", int, minimum=0, maximum=60)

PARTS = Parameter("N", int, default=4, minimum=1, maximum=2000)
"""The parts of a sampling period. At the maximum, one dense block has millions of entries."""
