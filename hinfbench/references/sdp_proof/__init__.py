"""A proved enclosure of an SDP's optimum. `check.py` is the proof; the rest finds its points."""

from hinfbench.references.sdp_proof.proof import Proof
from hinfbench.references.sdp_proof.search import prove

__all__ = ["Proof", "prove"]
