"""The variables of a `.mat` file, as the values of the script that loads it."""

from pathlib import Path

import numpy as np
from scipy import sparse

from hinfbench.errors import InputError
from hinfbench.formats.document import Node
from hinfbench.formats.expressions.functions import MAX_ENTRIES, Value
from hinfbench.formats.plants.description import QUIET
from hinfbench.formats.plants.mat_npz import mat_variables
from hinfbench.formats.plants.saved_variables import (
    MAX_STRUCT_DEPTH,
    classname_of,
    members_of,
    models_in,
)
from hinfbench.formats.scripts.marked_models import Marked
from hinfbench.systems.models import StateSpace


def saved_values(path: Path) -> dict[str, Value]:
    """A struct's fields come after it, as `name.field`. What cannot be read is an `InputError`."""
    variables, notes = mat_variables(path)
    if notes:
        raise InputError(notes[0])
    found: dict[str, Value] = {}

    def take(name: str, saved: Value) -> None:
        here = Node(None, str(path), None, name)
        try:
            found[name] = _value(saved, here)
        except InputError as error:
            found[name] = error
        if not classname_of(saved) and name.count(".") < MAX_STRUCT_DEPTH:
            for key, member in (members_of(saved) or {}).items():
                take(f"{name}.{key}", member)

    for name, saved in variables.items():
        take(name, saved)
    return found


def _value(saved: Value, here: Node) -> Value:
    if classname_of(saved):
        for _, described in models_in(saved, here):
            if isinstance(described, InputError):
                raise described
            if isinstance(system := QUIET.model(described).in_state_space(), StateSpace):
                return Marked(system, has_own_states="A" in described.value)
    if sparse.issparse(saved) and np.prod(saved.shape) <= MAX_ENTRIES:
        saved = saved.toarray()
    is_numbers = isinstance(saved, np.ndarray) and saved.dtype.kind in "fiuc" and saved.ndim == 2
    if not is_numbers or not np.isfinite(saved).all():
        raise here.error("it is no matrix of finite numbers, and no ss, tf or zpk")
    return saved.item() + 0.0 if saved.size == 1 else saved.astype(np.result_type(saved, float))
