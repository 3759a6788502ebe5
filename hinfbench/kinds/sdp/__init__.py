"""A user's own SDPA files on every solver. It belongs to no paper."""

from hinfbench.kinds.sdp.files import SDP

KINDS = (SDP,)
