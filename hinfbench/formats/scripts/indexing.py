"""Parts of a matrix or a model: reading them, and assigning to them."""

from collections.abc import Sequence

import numpy as np

from hinfbench.errors import InputError
from hinfbench.formats.expressions.functions import Array, Value, fitting, vector, whole
from hinfbench.formats.expressions.values import numeric
from hinfbench.formats.scripts.marked_models import (
    Marked,
    bare,
    is_model,
    keeps_states,
    require_states,
    shape_of,
)
from hinfbench.systems.connections import with_signal_maps
from hinfbench.systems.models import StateSpace
from hinfbench.systems.rational_functions import Ratio
from hinfbench.systems.transfer_matrix import MAX_ENTRIES, Transfer, common_time


def part_of(value: Value, indices: Sequence[Value]) -> Value:
    system = bare(value)
    rows, columns = shape_of(value)
    if len(indices) == 1 and not is_model(value):
        flat = np.ravel(value, order="F")
        found = flat[_places(indices[0], flat.size)]
        if _is_all(indices[0]):
            is_row = False
        elif 1 in (rows, columns) and flat.size > 1:  # A part of a vector lies as the vector does.
            is_row = rows == 1
        else:
            is_row = shape_of(indices[0])[0] == 1
        return found[None] if is_row else found[:, None]
    first, second = _two(indices, rows, columns)
    i, j = _places(first, rows), _places(second, columns)
    fitting(len(i), len(j))
    if isinstance(system, StateSpace):
        require_states(max(len(i), len(j)))
        chosen = with_signal_maps(np.eye(rows)[i], system, np.eye(columns)[:, j])
        return Marked(chosen, has_own_states=keeps_states(value))
    if isinstance(system, Transfer):
        return Transfer(tuple(tuple(system.entries[r][c] for c in j) for r in i), system.dt)
    return np.atleast_2d(system)[np.ix_(i, j)]


def with_part(whole_value: Value, indices: Sequence[Value], part: Value) -> Value:
    """As in MATLAB, the matrix grows with zeros to hold the part, and `[]` deletes."""
    if not (is_model(whole_value) or is_model(part)):
        numeric(whole_value, part)
        return _placed(np.atleast_2d(whole_value), indices, np.atleast_2d(part), 0.0)
    pair = bare(whole_value), bare(part)
    if any(isinstance(value, StateSpace) for value in pair):
        raise InputError("assigning to a part of a state-space model is not understood")
    old, new = (
        value if np.shape(value) == (0, 0) else np.array(Transfer.of(value).entries, object)
        for value in pair
    )
    entries = _placed(old, indices, new, Ratio.of([[0.0]]))
    if entries.size > MAX_ENTRIES:
        raise InputError(f"a transfer matrix is past the limit of {MAX_ENTRIES:,} entries")
    dt = common_time(*(getattr(value, "dt", None) for value in pair))
    return Transfer(tuple(map(tuple, entries)), dt)


def _placed(matrix: Array, indices: Sequence[Value], part: Array, zero: object) -> Array:
    rows, columns = matrix.shape
    if len(indices) == 1 and (min(rows, columns) > 1 or _is_all(indices[0])):
        column = _placed(
            matrix.reshape(-1, 1, order="F"),
            (indices[0], 1.0),
            part.reshape(-1, 1, order="F"),
            zero,
        )
        if column.size != matrix.size:
            raise InputError("an index is outside its matrix")
        return column.reshape(rows, columns, order="F")
    first, second = _two(indices, rows, columns)
    if part.shape == (0, 0):
        deletes_rows = rows != 1 if len(indices) == 1 else _is_all(second)
        if deletes_rows:
            return np.delete(matrix, _places(first, rows), axis=0)
        if len(indices) == 2 and not _is_all(first):
            raise InputError("only whole rows or columns can be deleted")
        return np.delete(matrix, _places(second, columns), axis=1)
    if (rows, columns) == (0, 0):  # a colon takes its length from the part
        is_one = (
            _is_all(first) != _is_all(second) and np.size(second if _is_all(first) else first) == 1
        )
        rows, columns = (part.size, part.size) if is_one else part.shape
    i, j = _places(first, rows, may_grow=True), _places(second, columns, may_grow=True)
    wanted, given = ([n for n in shape if n != 1] for shape in ((len(i), len(j)), part.shape))
    if part.size != 1 and wanted != given:
        raise InputError(
            "sizes do not fit: {}×{} is assigned to {}×{}".format(*part.shape, len(i), len(j))
        )
    shape = fitting(
        max([len(matrix), *(r + 1 for r in i)]), max([matrix.shape[1], *(c + 1 for c in j)])
    )
    grown = np.full(shape, zero, np.result_type(matrix, part))
    grown[: len(matrix), : matrix.shape[1]] = matrix
    grown[np.ix_(i, j)] = part if part.size == 1 else part.reshape(len(i), len(j))
    return grown


def _two(indices: Sequence[Value], rows: int, columns: int) -> Sequence[Value]:
    """One index into a vector is that of its long side."""
    if len(indices) == 1 and min(rows, columns) <= 1:
        return (indices[0], 1.0) if rows > 1 else (1.0, indices[0])
    if len(indices) != 2:
        raise InputError("a matrix takes one index or two, and a model two")
    return indices


def _is_all(index: Value) -> bool:
    return isinstance(index, str) and index == ":"


def _places(index: Value, length: int, may_grow: bool = False) -> list[int]:
    if _is_all(index):
        return list(range(length))
    numeric(index)
    places = [whole(place) - 1 for place in vector(index).tolist()]
    if not all(place >= 0 and (may_grow or place < length) for place in places):
        raise InputError("an index is outside its matrix")
    return places
