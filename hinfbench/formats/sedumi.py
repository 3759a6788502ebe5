"""SeDuMi's `.mat` files (Sturm 1999), each of which holds a problem and its dual."""

import io
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, Literal

import numpy as np
from flint import fmpq
from scipy import sparse

from hinfbench.errors import InputError
from hinfbench.formats.plants.mat_npz import mat_variables
from hinfbench.formats.plants.saved_variables import members_of
from hinfbench.formats.sdpa import INTEGERS, MAX_SDP_ENTRIES
from hinfbench.systems.cones import CONSTANT, Cones, Form, combined
from hinfbench.systems.exact_sdp import ExactSdp, exact
from hinfbench.systems.sdp import Sdp, Vector, square_order

Side = Literal["x", "y"]
SIDES = {
    "x": "minimise cᵀx subject to Ax = b, with x in the cone",
    "y": "maximise bᵀy subject to c − Aᵀy in the cone",
}
_CONES = "flqrs"
_DERIVED = (
    *("blkstart", "mainblks", "qblkstart", "sblkstart", "lq", "N", "rsdpN"),
    *("schur_funs", "schur_data", "schur_variables"),
)
"""Fields of K that say nothing more of the problem."""

_COMPLEX = "it has complex cones or data, which are not read. Write the problem with real matrices"


def read_sedumi(path: Path, side: Side = "y") -> ExactSdp:
    variables = mat_variables(path)[0]
    members = (members_of(value) or {} for value in variables.values())
    structs = [fields for fields in members if "K" in fields]
    if "K" not in variables and len(structs) == 1:
        variables = dict(structs[0])
    problem_from = _problem_in_x if side == "x" else _problem_in_y
    try:
        return problem_from(*_data(variables))
    except InputError as error:
        raise InputError(error.cause, str(path)) from None


def _matrix(variables: dict[str, Any], *names: str) -> sparse.csr_array:
    name = next((name for name in names if name in variables), None)
    if name is None:
        listed = ", ".join(list(variables)[:20]) or "none"
        raise InputError(f"expected SeDuMi's A (or At), b, c and K. Its variables: {listed}")
    value = variables[name]
    if np.iscomplexobj(value):
        raise InputError(_COMPLEX)
    if (
        getattr(value, "ndim", 0) != 2
        or value.dtype.kind not in "fiub"
        or max(value.shape) > MAX_SDP_ENTRIES
    ):
        raise InputError(f"{name} is no real matrix, or is too large")
    matrix = sparse.csr_array(value, dtype=float)
    if not np.isfinite(matrix.data).all():
        raise InputError(f"{name} holds NaN or infinity")
    return matrix


def _sizes(K: Any) -> dict[str, list[int]]:
    if (fields := members_of(K)) is None:
        raise InputError("expected SeDuMi's A (or At), b, c and the struct K")
    if any(map(np.size, (members_of(fields.get("sos")) or {}).values())):
        raise InputError("K.sos holds special ordered sets, so it is no SDP")
    listed = {
        name: _matrix(dict(fields), name).toarray().ravel()
        for name in sorted(fields.keys() - {"sos", *_DERIVED})
        if np.size(fields[name])
    }
    sizes: dict[str, list[int]] = {name: [] for name in _CONES}
    for name, numbers in listed.items():
        if name in ("rank", "dualrank"):
            blocks = listed.get("s", numbers)
            if blocks.shape == numbers.shape and (numbers < blocks).any():
                raise InputError(f"K.{name} limits the rank of a block, so it is no SDP")
        elif name in sizes:
            if (numbers < 0).any() or (numbers % 1).any() or (name == "r" and (numbers == 1).any()):
                raise InputError(f"K.{name} does not hold the sizes of cones")
            sizes[name] = [int(n) for n in numbers if n]
        elif numbers.any() and name.endswith("complex"):
            raise InputError(_COMPLEX)
        elif numbers.any():
            raise InputError(f"K.{name} is not a linear, second-order or semidefinite cone")
    return sizes


def _data(
    variables: dict[str, Any],
) -> tuple[sparse.coo_array, Vector, Vector, dict[str, list[int]]]:
    """At, b, c and the sizes of the cones."""
    A = _matrix(variables, "A", "At")
    b = _matrix(variables, "b")
    c = _matrix(variables, "c", "C")
    if any(np.size(variables.get(name, ())) for name in ("integer_variables", "binary_variables")):
        raise InputError(INTEGERS)
    sizes = _sizes(variables.get("K"))
    total = sum(n * n if name == "s" else n for name in _CONES for n in sizes[name])
    # As in SeDuMi, the matrix is At if its shape allows, and a scalar 0 stands for a vector.
    if A.shape[0] != total and A.shape[1] == total:
        A = sparse.csr_array(A.T)
    if (
        A.shape[0] != total
        or not A.shape[1]
        or sum(n * n for n in sizes["q"] + sizes["r"]) > MAX_SDP_ENTRIES
    ):
        raise InputError("A is {}×{}, which does not fit K's {} entries".format(*A.shape, total))
    vectors = []
    for name, vector, length in (("b", b, A.shape[1]), ("c", c, total)):
        if vector.shape[0] * vector.shape[1] != length and (vector.nnz or max(vector.shape) > 1):
            raise InputError(f"{name} does not have the {length} entries that A needs")
        vectors.append(vector.toarray().ravel(order="F") if vector.nnz else np.zeros(length))
    return A.tocoo(), vectors[0], vectors[1], sizes


def _problem_in_y(At: sparse.coo_array, b: Vector, c: Vector, K: dict[str, list[int]]) -> ExactSdp:
    forms: list[dict[int, fmpq]] = [{CONSTANT: exact(v)} if v else {} for v in c.tolist()]
    for row, k, value in zip(At.row.tolist(), At.col.tolist(), At.data.tolist(), strict=True):
        forms[row][k] = exact(-value)
    cones = Cones()
    cones.zero(forms[: sum(K["f"])])
    _constrain(cones, forms, K)
    return cones.sdp(len(b), dict(enumerate(map(exact, b.tolist()))), -1)


def _problem_in_x(At: sparse.coo_array, b: Vector, c: Vector, K: dict[str, list[int]]) -> ExactSdp:
    """The variables are the entries of x, with only the upper triangle of each matrix."""
    columns: list[int] = []
    count = 0
    for name, n, _ in _cones(K):
        own = square_order(n).tolist() if name == "s" else range(n)
        columns += [count + column for column in own]
        count += max(own) + 1
    forms: list[Form] = [{column: fmpq(1)} for column in columns]
    terms: list[list[tuple[fmpq, Form]]] = [[(exact(-v), {CONSTANT: fmpq(1)})] for v in b.tolist()]
    for row, k, value in zip(At.row.tolist(), At.col.tolist(), At.data.tolist(), strict=True):
        terms[k].append((exact(value), forms[row]))
    cones = Cones()
    cones.zero(map(combined, terms))
    _constrain(cones, forms, K)
    return cones.sdp(count, combined(zip(map(exact, c.tolist()), forms, strict=True)), 1)


def _cones(K: dict[str, list[int]]) -> Iterator[tuple[str, int, slice]]:
    """Each cone's letter, its size, and its place in x."""
    end = 0
    for name in _CONES:
        for n in K[name]:
            start = end
            end += n * n if name == "s" else n
            yield name, n, slice(start, end)


def _constrain(cones: Cones, forms: Sequence[Form], K: dict[str, list[int]]) -> None:
    """The cones but for the free one are their own duals."""
    for name, n, place in _cones(K):
        if name == "l":
            cones.nonnegative(forms[place])
        elif name == "q":
            cones.second_order(forms[place])
        elif name == "r":
            cones.rotated(forms[place])
        elif name == "s":
            cones.symmetric_part(n, forms[place])


def sedumi_bytes(sdp: Sdp) -> bytes:
    from scipy.io import savemat

    At, c = sdp.squares
    free = sorted(sdp.equalities)[::2]
    rows = free + [row for row in range(len(c)) if row not in sdp.equalities]
    K = {"f": float(len(free)), "l": float(sdp.nonnegatives - 2 * len(free))}
    # SeDuMi takes a square matrix for At, whatever its name.
    A = At[rows] if len(rows) == sdp.variables else At[rows].T
    variables = {"A": sparse.csc_matrix(A), "b": -sdp.c, "c": c[rows]}
    variables["K"] = K | {"s": np.array([sdp.blocks], float)}
    savemat(file := io.BytesIO(), variables, oned_as="column", do_compression=True)
    return file.getvalue()
