"""A config file ─▶ its experiments, checked."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from hinfbench.errors import InputError, unknown
from hinfbench.harness import columns
from hinfbench.harness.bundled import config_path
from hinfbench.harness.selection import Selector, SolverChoice, positive
from hinfbench.harness.sweeps import parameter_name, parameter_value, sweep_values
from hinfbench.reading.arithmetic import integer, names_in, number
from hinfbench.reading.document import Node
from hinfbench.reading.schema import validate
from hinfbench.reading.yaml_file import read_document
from hinfbench.study import Case, Experiment, Kind, Method, Point
from hinfbench.study.experiment import Value

MAX_TASKS = 5_000_000
DEFAULT_TIMEOUT, DEFAULT_TOLERANCE = 60.0, 1e-3
EXPECTATIONS = ("reproduced", "not-reproduced", "not-tested", "varies")
_INHERITED = ("solvers", "solver_settings", "optional", "timeout", "tolerance", "seed")
_KEYS = ("kind", "title", "plant", "sweep", "parameters", "methods", "reference", *_INHERITED)


@dataclass(frozen=True)
class Choices:
    """What the command line adds to a config."""

    quick: bool = False
    only: Sequence[str] = ()
    timeout: float | None = None


@dataclass(frozen=True)
class Planned:
    """One experiment, ready to give its cases. `skipped` says why it will not run."""

    experiment: Experiment
    kind: Kind
    title: str
    sweep: Mapping[str, tuple[Value, ...]]
    parameters: Mapping[str, Value]
    methods: tuple[Method, ...]
    solvers: tuple[SolverChoice, ...]
    timeout: float
    tolerance: float
    reference: Node | None
    published: Mapping[str, Any]
    skipped: str = ""
    places: Mapping[str, Node] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return self.experiment.name

    @property
    def most_tasks(self) -> int:
        batch = self.kind.batch(self.experiment.settings) if self.kind.batch else 1
        per_case = sum(len(self.solvers) if m.needs_solver else 1 for m in self.methods)
        return math.prod(map(len, self.sweep.values())) * batch * per_case

    def cases(self) -> Iterator[Case]:
        for index, values in enumerate(itertools.product(*self.sweep.values())):
            point = dict(zip(self.sweep, values, strict=True)) | dict(self.parameters)
            given = number(self.reference, point) if self.reference else None
            try:
                for case in self.kind.cases(self.experiment, point):
                    reference = case.reference if given is None else given
                    yield replace(case, reference=reference, tolerance=self.tolerance)
            except InputError as error:
                raise self._at(error, point) from None
            if index == 0:
                self._refuse_unused()

    def _at(self, error: InputError, point: Point) -> InputError:
        moving = [name for name in self.sweep if name in self._used()]
        at = ", ".join(
            f"{name} = {point[name]}" for name in moving if f"{name} = " not in error.cause
        )
        place = error.place or self.experiment.node.nearest(["plant"]).place
        return InputError(error.cause + (f" (at {at})" if at else ""), place)

    def _used(self) -> set[str]:
        used = set[str]().union(*(source.used for source in self.experiment.sources.values()))
        if self.reference and isinstance(self.reference.value, str):
            used.update(names_in(self.reference.value))
        return used

    def _refuse_unused(self) -> None:
        declared = [parameter.name for parameter in self.kind.parameters]
        known = {name.lower() for name in (*declared, *self._used())}
        for name in self.sweep:
            if name.lower() not in known:
                cause = unknown("parameter", name, [*declared, *sorted(self._used())])
                raise self.places[name].error(f"nothing in the plant uses it: {cause}")


@dataclass(frozen=True)
class Config:
    name: str
    title: str
    seed: int
    experiments: tuple[Planned, ...]


def load_config(source: str | Path, selector: Selector, choices: Choices) -> Config:
    path = config_path(source)
    root = read_document(path)
    if (
        isinstance(root.value, dict)
        and not root.get("experiments")
        and any(map(root.get, ("A", "num")))
    ):
        raise root.error("this is a plant, for `hinfbench norm` or `synth`, and not a config")
    top = root.fields(("title", "experiments", "definitions", *_INHERITED))
    if "experiments" not in top or not top["experiments"].value:
        raise top.get("experiments", root).error("a config needs 'experiments', with at least one")
    inherited = {key: top[key] for key in _INHERITED if key in top}
    experiments, tasks = [], 0
    for name, node in top["experiments"].mapping().items():
        if not name:
            raise node.error("an experiment needs a name")
        experiments.append(_experiment(name, node, inherited, path.parent, selector, choices))
        tasks += 0 if experiments[-1].skipped else experiments[-1].most_tasks
        if tasks > MAX_TASKS:
            raise node.error(f"{tasks:,} tasks are past the limit of {MAX_TASKS:,} for one config")
    title = top["title"].text() if "title" in top else path.stem
    return Config(path.stem, title, _seed(top), tuple(experiments))


def _experiment(
    name: str,
    node: Node,
    inherited: Mapping[str, Node],
    folder: Path,
    selector: Selector,
    choices: Choices,
) -> Planned:
    kind = _kind(node, selector.catalogue.kinds)
    own_keys = kind.settings.key_names()
    keys = (*_KEYS, *kind.model_keys, *own_keys)
    fields = {**inherited, **node.fields((*keys, "quick", "published"))}
    skipped = (
        ""
        if not choices.only or name.lower() in map(str.lower, choices.only)
        else "left out by --only"
    )
    quick, published = fields.pop("quick", None), fields.pop("published", None)
    if quick and str(quick.value).lower() == "skip":
        skipped = skipped or ("left out by --quick" if choices.quick else "")
    elif quick:
        thinned = quick.fields(keys[1:])
        for key, value in thinned.items() if choices.quick else ():
            fields[key] = (
                value
                if key in ("plant", *kind.model_keys)
                else _merged(fields.get(key), value, key == "sweep")
            )
    settings = validate(
        node.with_value({k: fields[k] for k in own_keys if k in fields}), kind.settings
    )
    sweep, parameters, places = _parameters(node, fields, kind)
    reference, record = _published(published, kind)
    methods = selector.methods(kind, fields)
    solvers = selector.solvers(fields) if any(m.needs_solver for m in methods) else ()
    methods = tuple(method for method in methods if solvers or not method.needs_solver)
    timeout = positive(fields["timeout"]) if "timeout" in fields else DEFAULT_TIMEOUT
    if choices.timeout:
        timeout, solvers = choices.timeout, tuple(replace(s, timeout=None) for s in solvers)
    return Planned(
        Experiment(name, settings, _seed(fields), node.with_value(fields), folder),
        kind,
        fields["title"].text() if "title" in fields else name,
        sweep,
        parameters,
        methods,
        solvers,
        timeout,
        positive(fields["tolerance"]) if "tolerance" in fields else DEFAULT_TOLERANCE,
        fields.get("reference", reference),
        record,
        skipped or ("" if methods else "none of its methods and solvers can run here"),
        places,
    )


def _kind(node: Node, kinds: Mapping[str, Kind]) -> Kind:
    node.mapping()
    if (key := node.get("kind")) is None:
        own = (
            key for kind in kinds.values() for key in (*kind.model_keys, *kind.settings.key_names())
        )
        node.fields(dict.fromkeys((*_KEYS, "quick", "published", *own)))
        raise node.error(f"the key 'kind' is missing; it is one of {', '.join(kinds)}")
    if key.text().lower() not in kinds:
        raise key.error(unknown("kind", key.text(), kinds))
    return kinds[key.text().lower()]


def _merged(full: Node | None, quick: Node, shallow: bool) -> Node:
    """Keys that `quick` leaves out keep their values. A sweep is replaced name by name."""
    if full is None or not isinstance(full.value, dict) or not isinstance(quick.value, dict):
        return quick
    merged, spelling = dict(full.value), {key.lower(): key for key in full.value}
    for key, value in quick.value.items():
        name = key if key in merged else spelling.get(key.lower(), key)
        merged[name] = value if shallow else _merged(merged.get(name), value, False)
    return quick.with_value(merged)


def _seed(fields: Mapping[str, Node]) -> int:
    seed = integer(fields["seed"]) if "seed" in fields else 0
    if seed < 0:
        raise fields["seed"].error("a seed cannot be negative")
    return seed


def _parameters(
    node: Node, fields: Mapping[str, Node], kind: Kind
) -> tuple[dict[str, tuple[Value, ...]], dict[str, Value], dict[str, Node]]:
    declared = {parameter.name: parameter for parameter in kind.parameters}
    taken = {name.lower() for name in (*columns.CASE, *columns.RESULT, *kind.columns)}
    sweep, fixed, places = {}, {}, {}
    for section in ("sweep", "parameters"):
        for key, value in fields[section].mapping().items() if section in fields else ():
            name = parameter_name(key, value, declared, taken)
            if name in places:
                raise value.error(f"'{name}' is given twice, in sweep or parameters")
            places[name] = value
            if section == "sweep":
                sweep[name] = sweep_values(value, declared.get(name))
            else:
                fixed[name] = parameter_value(value, declared.get(name))
    for name, parameter in declared.items():
        if name not in places and parameter.required:
            given = f" (it has {', '.join(places)})" if places else ""
            raise fields.get("sweep", node).error(
                f"kind {kind.name} needs '{name}' in its sweep or parameters{given}"
            )
        if name not in places and parameter.default is not None:
            fixed[name] = parameter.default
    return sweep, fixed, places


def _published(node: Node | None, kind: Kind) -> tuple[Node | None, dict[str, Any]]:
    if node is None:
        return None, {}
    fields = node.fields(("optimum", "values", "claims"))
    claims = {}
    listed = (
        fields["claims"].fields(claim.id for claim in kind.claims) if "claims" in fields else {}
    )
    for name, claim in listed.items():
        entry = (
            claim.fields(("published", "expect"))
            if isinstance(claim.value, dict)
            else {"expect": claim}
        )
        expect = entry["expect"].text().lower() if "expect" in entry else "varies"
        if expect not in EXPECTATIONS:
            raise entry["expect"].error(unknown("verdict", expect, EXPECTATIONS))
        value = entry["published"].plain() if "published" in entry else None
        claims[name] = {"published": value, "expect": expect}
    values = fields["values"].mapping() if "values" in fields else {}
    return fields.get("optimum"), {
        "values": {k: v.plain() for k, v in values.items()},
        "claims": claims,
    }
