"""Proofs about an SDP. `check.py` and `certificate.py` prove; the rest finds what they check."""

from hinfbench.references.sdp_proof.proof import Proof
from hinfbench.references.sdp_proof.search import prove_sdp

__all__ = ["Proof", "prove_sdp"]
