"""A plant's description (`A`, `num`, `period`, `vertices`, …) ─▶ its model."""

import itertools
import re
from collections import ChainMap
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal

import numpy as np

from hinfbench.errors import InputError, unknown
from hinfbench.formats.arithmetic import Parameters, Watched, integer, number
from hinfbench.formats.document import Node
from hinfbench.formats.matrix import read_matrix
from hinfbench.formats.plants.channels import read_channels
from hinfbench.formats.plants.state_space_keys import (
    BLOCKS,
    Fields,
    StateSpaceKeys,
    partitioned,
    require_keys,
)
from hinfbench.formats.plants.transfer_keys import FORMS, TransferKeys, in_lowest_terms
from hinfbench.systems.algebra import balance, tustin
from hinfbench.systems.expressions import Box, Symbols
from hinfbench.systems.models import (
    GeneralisedPlant,
    Instant,
    Periodic,
    PeriodicPlant,
    SampledLoop,
    StateSpace,
    TransferFunction,
    closed_loop,
)
from hinfbench.systems.plant_set import Plant, PlantSet, corners_of
from hinfbench.systems.symbolic_realisation import in_symbolic_states
from hinfbench.systems.transfer_matrix import Transfer, common_time
from hinfbench.systems.weights import IMPROPER, WEIGHTS, fitted, weighted_plant

MAX_UNCERTAIN = 8
MAX_PERIOD = 10_000
MissingDt = Literal["continuous", "discrete", "noted", "refused"]
"""What a model with states and no `dt` is. `noted` is continuous with a note, as in MATLAB; it is
for one known plant only."""

DELAYS = ("inputdelay", "outputdelay", "iodelay", "internaldelay", "delay")
_FORMS = {
    "state space": ("A", "B", "C", "D", *BLOCKS),
    **FORMS,
    "weights": ("G", *WEIGHTS),
    "period": ("period",),
    "vertices": ("vertices",),
}
_SHARED = ("dt", "nmeas", "ncon")
_ASKED = ("objective", "channels")
_KEYS = (
    *itertools.chain(*_FORMS.values()),
    *_SHARED,
    "controller",
    "tustin",
    "uncertain",
    "tunable",
    "parameters",
    *_ASKED,
    "name",
    "description",
)
_ALIASES = {"ts": "dt", "e": "E"} | {name: name for name in DELAYS}


def plant_fields(node: Node) -> Fields:
    return node.fields(_KEYS, _ALIASES)


@dataclass(frozen=True)
class PlantReader:
    """`opened` gives the description of a model that may be a file's name.

    A vertex `keeps_order`, for a factor that cancels at one corner only would leave it too small.
    With `symbols`, entries are read as expressions in those parameters.
    """

    parameters: Parameters
    missing_dt: MissingDt
    opened: Callable[[Node], Node]
    note: Callable[[str], None]
    keeps_order: bool = False
    symbols: Symbols | None = None

    @property
    def _names(self) -> Parameters:
        """The parameters, as the entries are to see them."""
        if self.symbols is None:
            return self.parameters
        return ChainMap(self.symbols.parameters, self.parameters)  # type: ignore[arg-type]

    def model(self, node: Node, inherited: Fields | None = None) -> Plant:
        fields = self._fields(node, inherited or {})
        if "parameters" in fields:
            own = {name: number(n) for name, n in fields.pop("parameters").mapping().items()}
            return self._given(own, first=False).model(node.with_value(fields))
        if "tustin" in fields:
            return self._tustin(node, fields)
        if "uncertain" in fields:
            return self._box(node, fields)
        if "tunable" in fields:
            raise fields["tunable"].error(
                "this is a controller's structure: give it to --structure"
            )
        if "controller" in fields and self.missing_dt == "noted":
            return replace(self, missing_dt="continuous").model(node, inherited)
        with node.placing():
            if "vertices" in fields:
                return self._vertices(fields)
            plant = self._single(node, fields)
        if "objective" in fields:
            plant = _with_objective(plant, fields["objective"])
        if "channels" in fields:
            plant = _with_channels(plant, fields["channels"])
        return self._loop(plant, fields["controller"]) if "controller" in fields else plant

    def _single(self, node: Node, fields: Fields) -> Plant:
        """One known plant, in whichever form its keys give it."""
        if "period" in fields:
            return self._periodic(fields)
        if fields.keys() & {"G", *WEIGHTS}:
            return self._weighted(node, fields)
        if any(fields.keys() & set(keys) for keys in FORMS.values()):
            return partitioned(self._function(node, fields), node, fields)
        plant = StateSpaceKeys(node, fields, self._names).model(0.0)
        return _timed(plant, self._dt(node, fields, plant.states))

    def setting(self, key: str, node: Node) -> float:
        """The value of `dt`, `nmeas` or `ncon`."""
        return self._period(node) if key == "dt" else integer(node)

    def _given(self, values: Mapping[str, float], first: bool = True) -> "PlantReader":
        maps = (values, self.parameters) if first else (self.parameters, values)
        return replace(self, parameters=ChainMap(*maps))  # type: ignore[arg-type]

    def _fields(self, node: Node, inherited: Fields) -> Fields:
        fields = plant_fields(node)
        for key, outer in inherited.items():
            if key in fields and key in _ASKED:
                raise fields[key].error("is given beside vertices already")
            if key in fields and self.setting(key, fields[key]) != self.setting(key, outer):
                raise fields[key].error(f"contradicts {key} = {outer.value} given outside it")
        forms = [form for form, keys in _FORMS.items() if fields.keys() & set(keys)]
        if not forms:
            raise node.error(
                "no model here: give A, B, C (and D); num and den; tf; zeros, poles and gain; "
                "G and weights; period; or vertices"
            )
        if len(forms) > 1:
            raise node.error(f"give one form of model, not both {forms[0]} and {forms[1]}")
        if "controller" in fields and fields.keys() & {"period", "vertices", "uncertain"}:
            raise fields["controller"].error(
                "only a single time-invariant plant takes this key: use norm --controller"
            )
        self._refuse_delay_and_descriptor(fields)
        return inherited | fields

    def _refuse_delay_and_descriptor(self, fields: Fields) -> None:
        for key in fields.keys() & set(DELAYS):
            if read_matrix(fields[key], self.parameters).any():
                raise fields[key].error("models with a delay are not supported; use a Padé form")
        if "E" in fields:
            E = np.atleast_2d(read_matrix(fields["E"], self.parameters))
            if E.size and not np.array_equal(E, np.eye(len(E))):
                raise fields["E"].error("descriptor models (E ≠ I) are not supported")

    def _period(self, node: Node) -> float:
        if node.value is True or str(node.value).lower() == "true":
            return True
        dt = number(node, self.parameters)
        if dt < 0 and dt != -1:
            raise node.error(
                f"the sampling period {dt:g} is negative; dt is 0 for continuous time, "
                "a period, or true (MATLAB's -1) where the period is unspecified"
            )
        return True if dt == -1 else dt

    def _dt(self, node: Node, fields: Fields, states: int) -> float:
        """A static gain is the same in either time."""
        if "dt" in fields:
            return self._period(fields["dt"])
        if states and self.missing_dt == "refused":
            raise node.error(
                "dt is missing, and nothing says in which time this is: give dt: 0 for continuous "
                "time, and for discrete time the sampling period, or dt: true"
            )
        if states and self.missing_dt == "noted":
            self.note(
                f"{node.file or 'the plant'} gives no dt, so it is taken as continuous-time; "
                "if it is discrete, give dt"
            )
        return True if self.missing_dt == "discrete" else 0.0

    def _function(self, node: Node, fields: Fields) -> StateSpace | TransferFunction:
        watched = Watched(self.parameters)
        found = TransferKeys(node, fields, watched).read()
        if isinstance(found, TransferFunction):
            dt = self._dt(node, fields, found.states)
        elif found.dt is None or "dt" in fields:
            dt = self._dt(node, fields, 0)
        else:
            dt = found.dt
        if isinstance(found, Transfer) and found.dt is not None and bool(dt) != bool(found.dt):
            variable, remedy = ("z", "") if found.dt else ("s", "; to discretise it, use tustin")
            raise fields["dt"].error(f"the formula is in {variable}, but dt is {dt}{remedy}")
        if self.symbols and watched.read & self.symbols.parameters.keys():
            entries = TransferKeys(node, fields, self._names).symbolic(self.symbols.variable(0))
            return in_symbolic_states(entries, self.symbols, dt)
        model: StateSpace | TransferFunction
        if isinstance(found, Transfer):
            model, notes = found.model(dt), found.notes(dt)
        elif self.keeps_order:
            model, notes = replace(found, dt=dt), []
        else:
            model, notes = in_lowest_terms(found, dt)
        for note in notes:
            self.note(f"{node.place}: {note}" if node.place else note)
        return model

    def _weighted(self, node: Node, fields: Fields) -> Plant:
        """A weight with no dt of its own is continuous beside a continuous G."""
        require_keys(node, fields, "G")
        if counts := sorted(fields.keys() & {"nmeas", "ncon"}):
            raise fields[counts[0]].error(
                "under weights the signals are those of G: leave this out"
            )
        G = self._part("G", fields["G"], fields.get("dt"))
        weights = {}
        for name in WEIGHTS:
            given = fields.get(name, Node(None))
            if given.value is None or (
                isinstance(given.value, list | np.ndarray) and not len(given.value)
            ):
                continue
            with given.placing():
                if G.dt and "dt" not in fields:
                    weight = replace(self, missing_dt="refused")._part(name, given, None)
                    weight = replace(
                        weight, dt=common_time(G.dt, weight.dt if weight.states else None) or 0.0
                    )
                else:
                    weight = self._part(name, given, given.with_value(G.dt))
                weights[name] = fitted(name, weight, G)
        if not weights:
            raise node.error("G needs at least one of the weights W1, W2 and W3")
        return weighted_plant(G, weights)

    def _part(self, name: str, node: Node, dt: Node | None) -> StateSpace:
        """A model, a file's name, a formula, or a gain."""
        text = node.value if isinstance(node.value, str) else ""
        if not (
            isinstance(node.value, dict) or re.search(r"\.(ya?ml|json|mat|npz|m)$", text.lower())
        ):
            node = node.with_value({"D" if isinstance(node.value, np.ndarray) else "tf": node})
        node = self.opened(node)
        fields = plant_fields(node)
        if fields.keys() & {"G", *WEIGHTS}:
            raise node.error(f"{name} must be a plain system, and this has weights of its own")
        if dt is not None and not fields.keys() & {"dt", "tustin"}:
            fields["dt"] = dt
        try:
            model = self.model(node.with_value(fields))
        except InputError as error:
            if "improper" in error.cause and name != "G":
                raise node.error(IMPROPER.format(name)) from None
            raise
        model = balance(model.companion()) if isinstance(model, TransferFunction) else model
        if not isinstance(model, StateSpace):
            raise node.error(f"{name} must be a time-invariant system, not {model.description}")
        if dt is None:
            return model
        with node.placing():
            own = model.dt if model.states else None
            return replace(model, dt=common_time(own, self._period(dt)) or 0.0)

    def _tustin(self, node: Node, fields: Fields) -> StateSpace:
        key = fields.pop("tustin")
        model = replace(self, missing_dt="continuous").model(node.with_value(fields))
        if not isinstance(model, StateSpace | TransferFunction) or model.dt:
            raise key.error(f"applies to a continuous-time system, and this is {model.description}")
        if (h := number(key, self.parameters)) <= 0:
            raise key.error(f"the sampling period must be positive, but is {h:g}")
        try:
            return tustin(model if isinstance(model, StateSpace) else balance(model.companion()), h)
        except np.linalg.LinAlgError:
            raise key.error(f"the pole at 2/h = {2 / h:g} has no image") from None

    def _loop(self, plant: Plant, key: Node) -> Plant:
        if not isinstance(plant, GeneralisedPlant):
            raise key.error("a plant with a controller needs nmeas and ncon, or the blocks B1, …")
        node = self.opened(key)
        if not plant_fields(node).keys() & {"dt", "tustin", "tf"}:
            raise node.error(
                "the controller needs dt, its sampling period; "
                "or tustin, the period at which to discretise a continuous one"
            )
        if "controller" in plant_fields(node):
            raise node.error("a controller cannot have a controller of its own")
        controller = self.model(node).in_state_space()
        if not isinstance(controller, StateSpace):
            raise node.error("a controller is a state-space model or a transfer function")
        with key.placing():
            if controller.dt is True and plant.dt and "dt" not in plant_fields(node):
                controller = replace(controller, dt=plant.dt)  # a formula in z
            if controller.discrete and not plant.dt:
                return SampledLoop(plant, controller)
            if controller.dt != plant.dt:
                raise InputError(f"the controller has dt {controller.dt}, the plant {plant.dt}")
            needed = plant.ncon, plant.nmeas or plant.states
            if controller.D.shape != needed:
                raise InputError(
                    "the controller must have {} output(s) and {} input(s)".format(*needed)
                )
            return closed_loop(plant, controller)

    def _periodic(self, fields: Fields) -> Periodic | PeriodicPlant:
        key = fields["period"]
        if "nmeas" in fields:
            raise fields["nmeas"].error("a periodic plant takes state feedback: give ncon alone")
        if not isinstance(key.value, list):
            raise key.error("is a list of models, one per instant; the time step is dt")
        if len(key.value) > MAX_PERIOD:
            raise key.error(f"{len(key.value):,} steps are past the limit of {MAX_PERIOD:,}")
        dt = self._period(fields["dt"]) if "dt" in fields else True
        if not dt:
            raise fields["dt"].error("a periodic system is discrete-time, so dt cannot be 0")
        instants = []
        controls = []
        for index, node in enumerate(key.value):
            step = node.fields(
                (*"ABCD", "B1", "B2", "C1", "D11", "D12", "ncon", "dt"), {"ts": "dt"}
            )
            try:
                own = self._period(step["dt"]) if "dt" in step else dt
                dt = own if dt is True else dt
                if not own or own != dt:
                    raise step["dt"].error("a periodic system has one discrete time step")
                instant, count = self._step(node, step, step.get("ncon") or fields.get("ncon"))
            except InputError as error:
                raise InputError(f"at instant {index}, {error.cause}", error.place) from None
            instants.append(instant)
            controls.append(count)
        with key.placing():
            system = Periodic(tuple(instants), dt)
            return PeriodicPlant(system, tuple(controls)) if any(controls) else system

    def _step(self, node: Node, fields: Fields, ncon: Node | None) -> tuple[Instant, int]:
        """One instant of a periodic system, and the number of its controls."""
        keys = StateSpaceKeys(node, fields, self._names)
        if not fields.keys() & set(BLOCKS):
            return Instant(*keys.matrices(square=False)), integer(ncon) if ncon else 0
        A, B1, B2, C1, _, D11, D12, _, _ = keys.blocks(square=False)
        if ncon and integer(ncon) != B2.shape[1]:
            raise ncon.error(f"is {integer(ncon)}, but the blocks give {B2.shape[1]}")
        return Instant(A, np.hstack([B1, B2]), C1, np.hstack([D11, D12])), B2.shape[1]

    def member(self, node: Node, inherited: Fields) -> Any:
        """One plant of a set."""
        missing_dt = "refused" if self.missing_dt == "noted" else self.missing_dt
        vertex = replace(self, missing_dt=missing_dt, keeps_order=True).model(node, inherited)
        if isinstance(vertex, PlantSet | SampledLoop):
            raise node.error("a vertex is a time-invariant or a periodic model")
        return vertex.in_state_space()

    def _vertices(self, fields: Fields) -> PlantSet:
        shared = {key: fields[key] for key in (*_SHARED, *_ASKED) if key in fields}
        vertices = tuple(self.member(node, shared) for node in fields["vertices"].items())
        asked = {tuple(getattr(vertex, key, None) for key in _ASKED) for vertex in vertices}
        if len(asked) > 1:
            raise fields["vertices"].error("give objective or channels once, beside vertices")
        with fields["vertices"].placing():
            return PlantSet(vertices)

    def ranges(self, key: Node, most: int) -> Box:
        """The parameters' ranges, from the value of `uncertain` or `tunable`."""
        box = tuple((name, *self._range(bounds)) for name, bounds in key.mapping().items())
        if not 0 < len(box) <= most:
            raise key.error(f"give between 1 and {most} parameters, each with its range")
        if both := [name for name, _, _ in box if name in self.parameters]:
            raise key.error(f"{both[0]} has a range, and is also fixed or swept")
        return box

    def at(self, node: Node, values: Mapping[str, float]) -> Any:
        return self._given(values).member(node, {})

    def as_expressions(self, node: Node, symbols: Symbols) -> Any:
        """The model with expressions as entries, or None if one needs numbers, as `expm` does."""
        centre = dict(zip(symbols.parameters, symbols.centre, strict=True))
        try:
            return replace(self, symbols=symbols).at(node, centre)
        except (TypeError, InputError, ArithmeticError):
            return None

    def _box(self, node: Node, fields: Fields) -> PlantSet:
        key = fields.pop("uncertain")
        box = self.ranges(key, MAX_UNCERTAIN)
        certain = node.with_value(fields)
        names = [name for name, _, _ in box]
        # As numbers first, so that a fault is reported with its place and the parameters' values.
        corners = [Watched(dict(zip(names, own, strict=True))) for own in corners_of(box)]
        vertices = tuple(self.at(certain, corner) for corner in corners)
        for name in sorted({*names} - corners[0].read):
            self.note(f"{key.place}: {name} is uncertain, but nothing in the plant uses it")
        symbols = Symbols(box)
        if (entries := self.as_expressions(certain, symbols)) is not None:
            with suppress(InputError):  # a leading coefficient may vanish at a corner
                return PlantSet.of_entries(entries, symbols)
        return PlantSet(vertices, box, change=partial(self.at, certain))

    def _range(self, node: Node) -> tuple[float, float]:
        bounds = read_matrix(node, self.parameters).ravel()
        if bounds.size != 2 or bounds[0] > bounds[1]:
            raise node.error("a parameter's range is [low, high]")
        return float(bounds[0]), float(bounds[1])


QUIET = PlantReader({}, "continuous", lambda node: node, lambda _: None)
"""For a description that names no file and no parameter. It gives no notes."""


def _timed(plant: Any, dt: float) -> Plant:
    if isinstance(plant, GeneralisedPlant):
        return replace(plant, system=replace(plant.system, dt=dt))
    return replace(plant, dt=dt)


def _with_channels(plant: Plant, key: Node) -> Plant:
    if not isinstance(plant, GeneralisedPlant):
        raise key.error("channels are for a design: give nmeas and ncon")
    return replace(plant, channels=read_channels(key, plant))


def _with_objective(plant: Plant, key: Node) -> Plant:
    if (name := key.text().lower()) not in ("hinf", "h2"):
        raise key.error(unknown("objective", name, ("hinf", "h2")))
    if not isinstance(plant, GeneralisedPlant | PeriodicPlant):
        raise key.error("an objective is for a design: give nmeas and ncon, or weights")
    return replace(plant, objective=name)
