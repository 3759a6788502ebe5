"""Finding the models among a file's variables, within structs, cells and objects too."""

import logging
import re
from collections.abc import Iterator, Mapping
from difflib import get_close_matches
from typing import Any

import numpy as np
from scipy import sparse

from hinfbench.errors import InputError
from hinfbench.formats.document import Node, child_path
from hinfbench.formats.plants.choice import Models, weighted
from hinfbench.formats.plants.description import DELAYS
from hinfbench.formats.plants.python_systems import transfer_matrix
from hinfbench.formats.plants.state_space_keys import BLOCKS, MAX_STATES
from hinfbench.systems.rational_functions import Ratio, factors_of_roots
from hinfbench.systems.transfer_matrix import Transfer
from hinfbench.systems.weights import WEIGHTS

_SCALARS = ("dt", "Ts", "nmeas", "ncon")
_ROOTS = (("z", "p", "k"), ("zeros", "poles", "gain"))
_KEYS = (*"ABCDE", *BLOCKS, "num", "den", *_SCALARS, *DELAYS)
_NESTED = ("controller", "period", "vertices")
NAMES = (*_KEYS, *_ROOTS[0], *_ROOTS[1])

_log = logging.getLogger("hinfbench")
MAX_STRUCT_DEPTH = 8
"""How far into structs and cells a model is looked for."""

MAX_MEMBERS = 2000
"""Among how many members of one array a model is looked for."""

_OBJECT_MARK = 0xDD000000
_AS_MATRICES = (
    "Save one model G as its matrices, in MATLAB: "
    "[A, B, C, D, Ts] = ssdata(G); save('plant.mat', 'A', 'B', 'C', 'D', 'Ts')"
)
_MODEL_CLASS = re.compile(
    r"(id|gen|u|tunable|spar|mech)?(ss|tf|zpk|frd)|pid\w*|id\w+|l[pt]vss", re.I
)


def looks_like_model(variables: Mapping[str, Any]) -> bool:
    names = {name.lower() for name in variables}
    state_space = "a" in names and bool(names & {"b", "c", "b1"})
    gain = "d" in names and ("D" in variables or len(names) < 3) and not names & set("abc")
    is_nested = any(
        name.lower() in _NESTED[1:] and _holds_models(v) for name, v in variables.items()
    )
    return state_space or gain or names >= {"num", "den"} or is_nested


def _holds_models(value: Any) -> bool:
    """Plain numbers called `vertices` or `period` are something else."""
    return not (isinstance(value, np.ndarray) and value.dtype.kind in "fiubcU")


def models_among(variables: Mapping[str, Any], file: str) -> Models:
    is_plain = looks_like_model(variables)
    inner = {name: v for name, v in variables.items() if not (is_plain and name in _NESTED)}
    found = dict(
        pair for name, v in inner.items() for pair in models_in(v, Node(None, file, None, name))
    )
    if is_plain or (not found and _root_names(variables)):
        found["variables"] = _readable(variables, Node(None, file))
    if not found:
        listed = ", ".join(list(variables)[:20]) or "none"
        raise InputError(
            "holds no model: expected A, B, C (and D), num and den, a struct with those, "
            f"or an ss, tf or zpk object. Its variables: {listed}",
            file,
        )
    if "G" in found and found.keys() <= {"G", *WEIGHTS}:
        gains = {
            name: Node(variables[name], file, None, name)
            for name in WEIGHTS
            if name not in found and name in variables
        }
        if (problem := weighted(found | gains, Node(None, file))) is not None:
            return Models(found, problem)
    good = [name for name, model in found.items() if isinstance(model, Node)]
    if len(good) != 1 or isinstance(found.get("variables"), InputError):
        return Models(found)
    notes = (
        f"{good[0]} is read; {name} looks like a model too, but {model.cause}"
        for name, model in found.items()
        if isinstance(model, InputError)
    )
    return Models(found, found[good[0]], tuple(notes))


def models_in(value: Any, here: Node, depth: int = 0) -> Iterator[tuple[str, Node | InputError]]:
    members = members_of(value)
    classname = classname_of(value)
    is_object = bool(_MODEL_CLASS.fullmatch(classname))
    if members is not None:
        # Deep in a user's data, a field named `d` or `period` is too little to go by.
        names = set(members) if "A" in members else {name.lower() for name in members}
        is_sure = any(names >= set(keys) for keys in ("ABC", "abcd", ("num", "den"), ("A", "B1")))
        if _root_names(members) or (
            looks_like_model(members) and (is_object or is_sure or not depth)
        ):
            yield here.path, _readable(members, here)
            return
    if is_object:
        yield here.path, here.error(_unreadable(classname))
    elif _is_undecoded(value):
        yield here.path, here.error(f"it is an object that cannot be decoded. {_AS_MATRICES}")
    elif depth < MAX_STRUCT_DEPTH:
        for suffix, child in _children(value, members):
            yield from models_in(child, Node(None, here.file, None, here.path + suffix), depth + 1)


def _unreadable(classname: str) -> str:
    if classname not in ("ss", "tf", "zpk"):
        return f"it is of class {classname}, which cannot be read: save one ss, tf or zpk"
    return f"it is an array of {classname} models, or one that cannot be decoded. {_AS_MATRICES}"


def _is_undecoded(value: Any) -> bool:
    """Where mat-io cannot read a file's table of objects, it leaves their marks in the table."""
    is_marks = isinstance(value, np.ndarray) and value.dtype == np.uint32 and value.size > 4
    return bool(is_marks and value.flat[0] == _OBJECT_MARK)


def _children(value: Any, members: Mapping[str, Any] | None) -> list[tuple[str, Any]]:
    if members is not None:
        return [(f".{name}", child) for name, child in members.items()]
    if not isinstance(value, np.ndarray) or not (value.dtype.names or value.dtype == object):
        return []
    flat = np.asarray(value).ravel(order="F")[:MAX_MEMBERS]
    if value.dtype.names:
        return [(f"({k + 1})", flat[k : k + 1]) for k in range(len(flat))]
    return [(f"{{{k + 1}}}", child) for k, child in enumerate(flat)]


def classname_of(value: Any) -> str:
    """Without mat-io, SciPy leaves an object as a record of its name and class."""
    if type(value).__name__ == "MatlabOpaque" and isinstance(value, np.ndarray):
        if "s2" not in (value.dtype.names or ()):
            return ""
        return bytes(value.flat[0]["s2"]).decode(errors="replace")
    return str(getattr(value, "classname", None) or "")


def members_of(value: Any, depth: int = 0) -> Mapping[str, Any] | None:
    """The fields of a struct, or of the data within a Control System Toolbox object."""
    if depth > MAX_STRUCT_DEPTH:
        return None
    if isinstance(properties := getattr(value, "properties", None), dict):
        return members_of(properties["Data_"], depth + 1) if "Data_" in properties else properties
    if not isinstance(value, np.ndarray) or value.size != 1:
        return None
    if not value.dtype.names:
        return members_of(value.flat[0], depth + 1) if classname_of(value) else None
    fields = {name: np.asarray(value).flat[0][name] for name in value.dtype.names}
    # An old object keeps its sampling period and delays in its parent class.
    parent = dict(members_of(fields.get("lti"), depth + 1) or {})
    if not parent:
        return fields
    if "Data" in parent:  # from R2006a to R2010a, the parent holds all the numbers
        return members_of(parent["Data"], depth + 1)
    return _old_object_members(parent, fields)


def _old_object_members(parent: dict[str, Any], fields: dict[str, Any]) -> dict[str, Any]:
    """The members of an object of Octave, or of MATLAB before R2006a, under today's names."""
    for key in fields.keys() & set("abce"):  # Each matrix is in a cell.
        if getattr(fields[key], "dtype", None) == np.dtype(object) and fields[key].size == 1:
            fields[key] = fields[key].flat[0]
    if "tsam" in parent:  # Octave's name; it has −2 for a static gain
        parent["Ts"] = np.where(parent["tsam"] == -2, 0, parent["tsam"])
        for key in fields.keys() & {"num", "den"}:
            cells = fields[key] = fields[key].copy()
            for place in np.ndindex(cells.shape):
                cells[place] = (members_of(cells[place]) or {})["poly"]
    return parent | fields


def _root_names(variables: Mapping[str, Any]) -> list[str]:
    by_lower = {name.lower(): name for name in variables}
    if by_lower.keys() & {"a", "num"}:
        return []
    for keys in _ROOTS:
        if by_lower.keys() >= set(keys):
            return [by_lower[key] for key in keys]
    return []


def _readable(variables: Mapping[str, Any], here: Node) -> Node | InputError:
    try:
        with here.placing():
            return _description(variables, here)
    except InputError as error:
        return error
    except (TypeError, ValueError, IndexError):
        return here.error("its fields are not the numbers of a model")


def _description(variables: Mapping[str, Any], here: Node) -> Node:
    """Only the names of a plant's description are kept. `A` wins over an unrelated `a`."""
    by_lower = {name.lower(): name for name in variables}
    capitals = "A" in variables
    roots = _root_names(variables)
    keys = {
        key: key if key in variables else by_lower[key.lower()]
        for key in ((*_SCALARS, *DELAYS) if roots else (*_KEYS, *_NESTED))
        if key in variables or (key.lower() in by_lower and not (capitals and key in "ABCDE"))
    }
    keys = {k: v for k, v in keys.items() if k not in _NESTED[1:] or _holds_models(variables[v])}
    if "A" in keys:
        unrelated = ("B", "C", "D") if "B2" in keys and "B1" in keys and "C1" in keys else BLOCKS
        keys = {k: v for k, v in keys.items() if k not in (*unrelated, "num", "den", "period")}
    if "dt" not in keys and "Ts" not in keys:
        _refuse_misspelt_period(variables, here)
    fields = {
        key: _value(key, variables[name], Node(None, here.file, None, child_path(here.path, name)))
        for key, name in keys.items()
    }
    if "dt" in fields and "Ts" in fields and fields["dt"].value == fields["Ts"].value:
        del fields["Ts"]
    if roots:
        fields["tf"] = here.with_value(_from_roots(*(variables[name] for name in roots)))
    elif "num" in fields and "den" in fields and variables[keys["num"]].dtype == object:
        # A tf object keeps one polynomial for each output and input.
        matrix = transfer_matrix(*(variables[keys[key]].tolist() for key in ("num", "den")))
        fields |= Node.of(matrix, here.file, here.path).value
    return here.with_value(_as_vertices(fields, here))


def _as_vertices(fields: dict[str, Node], here: Node) -> dict[str, Node]:
    """`A(:, :, k)` is that of vertex k. A plain matrix serves every vertex."""
    stacks = {key: n.value for key, n in fields.items() if getattr(n.value, "ndim", 0) == 3}
    if not stacks:
        return fields
    counts = {stack.shape[2] for stack in stacks.values()}
    if len(counts) > 1 or max(counts) > MAX_MEMBERS:
        raise here.error(f"its arrays of vertices differ in length, or pass {MAX_MEMBERS:,}")
    _log.warning("%s: %s(:, :, k) is read as vertex k of a polytope", here.place, min(stacks))
    own = {key: node for key, node in fields.items() if key not in _SCALARS}
    vertices = [
        here.with_value(own | {key: own[key].with_value(stacks[key][:, :, k]) for key in stacks})
        for k in range(counts.pop())
    ]
    shared = {key: node for key, node in fields.items() if key in _SCALARS}
    return shared | {"vertices": here.with_value(vertices)}


def _from_roots(zeros: Any, poles: Any, gains: Any) -> Transfer:
    """A zpk object keeps one cell of zeros and one of poles for each output and input."""
    gains = np.atleast_2d(gains)
    if gains.dtype.kind not in "fiu" or not np.isfinite(gains).all():
        raise InputError("its gain is not a finite real number")

    def factors(table: Any, place: tuple[int, ...]) -> tuple[tuple[float, ...], ...]:
        is_cell = np.asarray(table).dtype == object
        roots = np.asarray(np.reshape(table, gains.shape)[place] if is_cell else table, complex)
        if (
            roots.size > MAX_STATES
            or not np.isfinite(roots).all()
            or not (is_cell or gains.size == 1)
        ):
            raise InputError("its zeros and poles do not fit its gain, or are not finite")
        return factors_of_roots(roots)

    rows = (
        tuple(
            Ratio.of([[gain], *factors(zeros, (i, j))], factors(poles, (i, j)))
            for j, gain in enumerate(row)
        )
        for i, row in enumerate(gains.tolist())
    )
    return Transfer(tuple(rows))


def _refuse_misspelt_period(variables: Mapping[str, Any], here: Node) -> None:
    spellings = ["tsample", "sampletime", "samplingtime", "samplingperiod"]
    for name in variables:
        bare = name.lower().replace("_", "")
        if bare in ("dt", "ts", "dtt", "td") or get_close_matches(bare, spellings, cutoff=0.8):
            raise here.error(f"'{name}' looks like a sampling period: name it dt or Ts")


def _value(key: str, value: Any, here: Node) -> Node:
    if key in _NESTED:
        cells = value.flat if getattr(value, "dtype", None) == np.dtype(object) else None
        items = list(cells or (value.reshape(-1, 1) if isinstance(value, np.ndarray) else [value]))
        members = [members_of(item) for item in items]
        if not members or None in members:
            raise here.error("expected structs or ss objects")
        nodes = [
            _description(m or {}, Node(None, here.file, None, child_path(here.path, k)))
            for k, m in enumerate(members)
        ]
        return nodes[0] if key == "controller" else here.with_value(nodes)
    if key in DELAYS and (parts := members_of(value)) is not None:
        return here.with_value(np.concatenate([np.ravel(part) for part in parts.values()]))
    if sparse.issparse(value):
        if max(value.shape) > MAX_STATES:
            raise here.error(f"{max(value.shape):,} is past the limit of {MAX_STATES:,} states")
        value = value.toarray()
    array = np.asarray(value)
    if key in _SCALARS:
        if array.size != 1:
            raise here.error("expected one number")
        return here.with_value(array.item())
    # Such files have no flat lists, so a vector is taken as one.
    return here.with_value(
        array.ravel() if array.ndim == 2 and 1 in array.shape and key != "D" else array
    )
