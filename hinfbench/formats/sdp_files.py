"""An SDP's file, in the format that its name says."""

import gzip
import logging
from pathlib import Path

from hinfbench.formats.cbf import cbf_text, read_cbf
from hinfbench.formats.outputs import check_writable, write_whole
from hinfbench.formats.sdpa import dense_sdpa_text, read_sdpa, sdpa_as_typed, sdpa_text
from hinfbench.formats.sedumi import Side, read_sedumi, sedumi_bytes
from hinfbench.formats.text import format_suffix
from hinfbench.systems.exact_sdp import ExactSdp

TEXT_SUFFIXES = (".dat-s", ".dat", ".cbf")
_log = logging.getLogger("hinfbench")


def read_problem(path: Path, side: Side = "y") -> ExactSdp:
    """A file of any other name is read as SDPA's."""
    if format_suffix(path) == ".cbf":
        return read_cbf(path)
    if path.suffix.lower() == ".mat":
        return read_sedumi(path, side)
    return ExactSdp.of(read_sdpa(path))


def as_typed(path: Path) -> ExactSdp | None:
    """An SDPA file's problem in its own decimals, where those are not doubles."""
    return None if format_suffix(path) in (".cbf", ".mat") else sdpa_as_typed(path)


def holds_an_sdp(path: Path) -> bool:
    """A `.mat` file may hold a plant instead."""
    if path.suffix.lower() != ".mat" or not path.is_file():
        return format_suffix(path) in TEXT_SUFFIXES
    from hinfbench.formats.plants.mat_npz import mat_variables
    from hinfbench.formats.plants.saved_variables import members_of

    variables = mat_variables(path)[0]
    places = [variables, *(members_of(value) or {} for value in variables.values())]
    cones = (members_of(place.get("K")) or {} for place in places)
    return any(K.keys() & {"l", "q", "s"} for K in cones)


def write_problem(sdp: ExactSdp, path: Path) -> None:
    """Writes the format that the name says, and warns of whatever that format cannot hold."""
    suffix = format_suffix(path)
    is_packed = path.suffix.lower() == ".gz"
    if is_packed and suffix in TEXT_SUFFIXES:
        check_writable(path, (".gz",))
    else:
        check_writable(path, (*TEXT_SUFFIXES, ".mat"))
    if suffix == ".mat":
        data = sedumi_bytes(sdp.rounded)
    elif suffix == ".cbf":
        data = cbf_text(sdp).encode()
    elif suffix == ".dat":
        data = dense_sdpa_text(sdp.rounded).encode()
    else:
        data = sdpa_text(sdp.rounded).encode()
    write_whole(path, gzip.compress(data, mtime=0) if is_packed else data)
    factor = sdp.sign * (-1 if suffix == ".mat" else 1)
    if suffix != ".cbf" and (factor < 0 or sdp.offset):
        constant = f", plus {sdp.rounded.posed(0.0)!r}" if sdp.offset else ""
        own = "minus the file's" if factor < 0 else "the file's"
        _log.warning(
            "%s: the problem's optimum is %s%s; .cbf keeps it as it is", path, own, constant
        )
    if not sdp.are_doubles:
        _log.warning("%s: some of the problem's numbers are rounded to doubles", path)
