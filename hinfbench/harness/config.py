"""A config file ─▶ its experiments, checked."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from hinfbench.bugs import expect
from hinfbench.errors import InputError, unknown
from hinfbench.formats.arithmetic import integer, names_in, number
from hinfbench.formats.document import Node
from hinfbench.formats.schema import validate
from hinfbench.formats.yaml_file import read_document
from hinfbench.harness import columns
from hinfbench.harness.bundled import config_path
from hinfbench.harness.catalogue import Catalogue
from hinfbench.harness.collection import plant_files
from hinfbench.harness.records import EXPECTATIONS, Listed, Published
from hinfbench.harness.selection import Selector, SolverChoice, positive
from hinfbench.harness.sweeps import parameter_name, parameter_value, sweep_values
from hinfbench.study import Case, Experiment, Kind, Method, Point
from hinfbench.study.experiment import Value

MAX_TASKS = 5_000_000
DEFAULT_TIMEOUT = 60.0
DEFAULT_TOLERANCE = 1e-3
LEAST_PROOF_SECONDS = 20.0
"""A proof may take as long as a row, and this long where rows have a short limit."""

_INHERITED = ("solvers", "solver_settings", "optional", "timeout", "tolerance", "seed", "prove")
_KEYS = (
    "kind",
    "title",
    "plant",
    "plants",
    "sweep",
    "parameters",
    "methods",
    "reference",
    "baseline",
    *_INHERITED,
)


@dataclass(frozen=True)
class Choices:
    """What the command line adds to a config."""

    quick: bool = False
    only: Sequence[str] = ()
    timeout: float | None = None
    prove: bool = True


@dataclass(frozen=True)
class Planned:
    """One experiment, ready to give its cases. `skipped` says why it will not run.

    `plants` has the experiment once for each file of a collection, by the file's stem.
    """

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
    published: Published
    proof_seconds: float | None
    plants: Mapping[str, Experiment]
    skipped: str = ""
    places: Mapping[str, Node] = field(default_factory=dict)
    baseline: str = ""

    @property
    def name(self) -> str:
        return self.experiment.name

    @property
    def most_tasks(self) -> int:
        batch = self.kind.batch(self.experiment.settings) if self.kind.batch else 1
        per_case = sum(len(self.solvers) if m.needs_solver else 1 for m in self.methods)
        points = math.prod(map(len, self.sweep.values()))
        return points * batch * per_case * max(len(self.plants), 1)

    def cases(self) -> Iterator[Case]:
        for index, values in enumerate(itertools.product(*self.sweep.values())):
            point = dict(zip(self.sweep, values, strict=True)) | dict(self.parameters)
            given = number(self.reference, point) if self.reference else None
            for stem, experiment in (self.plants or {"": self.experiment}).items():
                try:
                    for case in self.kind.cases(experiment, point):
                        expect(case, Case, self.kind.cases)
                        yield self._completed(case, stem, given)
                except InputError as error:
                    raise self._at(error, point, experiment) from None
            if index == 0:
                self._refuse_unused()

    def _completed(self, case: Case, plant_name: str, reference: float | None) -> Case:
        """The kind's case, with what the config adds to it."""
        if plant_name:
            case = replace(case, parameters={"plant": plant_name, **case.parameters})
        if reference is None:
            reference = case.reference
        return replace(case, reference=reference, tolerance=self.tolerance)

    def _at(self, error: InputError, point: Point, experiment: Experiment) -> InputError:
        """The error, with the point of the sweep at which it arose."""
        moving = [name for name in self.sweep if name in self._used()]
        at = ", ".join(
            f"{name} = {point[name]}" for name in moving if f"{name} = " not in error.cause
        )
        place = error.place or experiment.node.nearest(["plant"]).place
        return InputError(error.cause + (f" (at {at})" if at else ""), place)

    def _used(self) -> set[str]:
        experiments = (self.experiment, *self.plants.values())
        used = set[str]().union(*(s.used for each in experiments for s in each.sources.values()))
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
    """`source` is its file or bundled name, as the user gave it."""

    name: str
    title: str
    seed: int
    experiments: tuple[Planned, ...]
    source: str = ""


def load_config(source: str | Path, selector: Selector, choices: Choices) -> Config:
    path = config_path(source)
    root = read_document(path)
    if not root.get("experiments") and (root.get("A") or root.get("num")):
        raise root.error("this is a plant, for `hinfbench norm` or `synth`, and not a config")
    top = root.fields(("title", "experiments", "definitions", *_INHERITED))
    if "experiments" not in top or not top["experiments"].value:
        raise top.get("experiments", root).error("a config needs 'experiments', with at least one")
    inherited = {key: top[key] for key in _INHERITED if key in top}
    experiments = []
    tasks = 0
    for name, node in top["experiments"].mapping().items():
        if not name:
            raise node.error("an experiment needs a name")
        planned = _experiment(name, node, inherited, path.parent, selector, choices)
        experiments.append(planned)
        if not planned.skipped:
            tasks += planned.most_tasks
        if tasks > MAX_TASKS:
            raise node.error(f"{tasks:,} tasks are past the limit of {MAX_TASKS:,} for one config")
    title = top["title"].text() if "title" in top else path.stem
    return Config(path.stem, title, _seed(top), tuple(experiments), str(source))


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
    quick = fields.pop("quick", None)
    published = fields.pop("published", None)
    skipped = _why_left_out(name, quick, choices)
    if quick and not _says_skip(quick):
        # A wrong key under `quick` is an error in a full run too.
        thinned = quick.fields(key for key in keys if key != "kind")
        if choices.quick:
            fields = _thinned(fields, thinned, kind)
    settings = validate(
        node.with_value({k: fields[k] for k in own_keys if k in fields}), kind.settings
    )
    sweep, parameters, places = _parameters(node, fields, kind)
    reference, record = _published(published, kind, selector.catalogue)
    if "plants" in fields and "plant" in places:
        raise places["plant"].error("'plant' is the column that names each of the plants")
    methods = selector.methods(kind, fields)
    solvers = selector.solvers(fields) if any(m.needs_solver for m in methods) else ()
    methods = tuple(method for method in methods if solvers or not method.needs_solver)
    timeout = positive(fields["timeout"]) if "timeout" in fields else DEFAULT_TIMEOUT
    if choices.timeout:
        timeout = choices.timeout
        solvers = tuple(replace(s, timeout=None) for s in solvers)
    proof_seconds = _proof_seconds(fields.get("prove"), timeout) if choices.prove else None
    own = node.with_value(fields)
    experiment = Experiment(name, settings, _seed(fields), own, folder, proof_seconds=proof_seconds)
    plants = {} if skipped else _collection(experiment, fields)
    if not skipped and not methods:
        skipped = "none of its methods and solvers can run here"
    return Planned(
        experiment=experiment,
        kind=kind,
        title=fields["title"].text() if "title" in fields else name,
        sweep=sweep,
        parameters=parameters,
        methods=methods,
        solvers=solvers,
        timeout=timeout,
        tolerance=positive(fields["tolerance"]) if "tolerance" in fields else DEFAULT_TOLERANCE,
        reference=fields.get("reference", reference),
        published=record,
        proof_seconds=proof_seconds,
        plants=plants,
        skipped=skipped,
        places=places,
        baseline="" if "baseline" in own_keys else _baseline(fields.get("baseline"), methods),
    )


def _says_skip(quick: Node) -> bool:
    return str(quick.value).lower() == "skip"


def _why_left_out(name: str, quick: Node | None, choices: Choices) -> str:
    """The flag that leaves this experiment out, in words. It is empty if there is none."""
    if choices.only and name.lower() not in map(str.lower, choices.only):
        return "left out by --only"
    if choices.quick and quick and _says_skip(quick):
        return "left out by --quick"
    return ""


def _thinned(fields: Mapping[str, Node], quick: Mapping[str, Node], kind: Kind) -> dict[str, Node]:
    """The fields of a quick run. A model is replaced as a whole, and anything else key by key."""
    thinned = dict(fields)
    for key, value in quick.items():
        if key in ("plant", "plants", *kind.model_keys):
            thinned[key] = value
        else:
            thinned[key] = _merged(fields.get(key), value, shallow=key == "sweep")
    return thinned


def _baseline(node: Node | None, methods: Sequence[Method]) -> str:
    if node is None:
        return ""
    wanted = node.text().lower()
    names = {method.name.lower(): method.name for method in methods}
    if names and wanted not in names:
        raise node.error(unknown("method", node.text(), names.values()))
    return names.get(wanted, "")


def _proof_seconds(node: Node | None, timeout: float) -> float | None:
    """`prove` is true, false, or the time limit of a proof."""
    if node is None or node.text().lower() in ("true", "yes", "on"):
        return max(timeout, LEAST_PROOF_SECONDS)
    word = node.text().lower()
    if word in ("false", "no", "off"):
        return None
    if word.isalpha():
        raise node.error(f"is true, false or a time limit in seconds, and not {word[:30]!r}")
    return positive(node)


def _collection(experiment: Experiment, fields: Mapping[str, Node]) -> dict[str, Experiment]:
    if "plants" not in fields:
        return {}
    if "plant" in fields:
        raise fields["plants"].error("give either 'plant' or 'plants', not both")
    return {
        stem: replace(
            experiment, node=experiment.node.with_value({**fields, "plant": file}), sources={}
        )
        for stem, file in plant_files(fields["plants"], experiment.folder).items()
    }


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
    merged = dict(full.value)
    spelling = {key.lower(): key for key in full.value}
    for key, value in quick.value.items():
        name = key if key in merged else spelling.get(key.lower(), key)
        merged[name] = value if shallow else _merged(merged.get(name), value, shallow=False)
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
    standard = (*columns.CASE, *columns.RESULT, *columns.GRADES)
    taken = {name.lower() for name in (*standard, *kind.columns)}
    sweep = {}
    fixed = {}
    places = {}
    for section in ("sweep", "parameters"):
        if section not in fields:
            continue
        for key, value in fields[section].mapping().items():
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


def _published(node: Node | None, kind: Kind, known: Catalogue) -> tuple[Node | None, Published]:
    if node is None:
        return None, Published()
    fields = node.fields(("paper", "optimum", "values", "claims"))
    ids = [*known.claims(kind.name), *known.retired(kind.name)]
    listed = fields["claims"].fields(ids) if "claims" in fields else {}
    papers = known.papers_of(kind.name, listed)
    if "paper" in fields:
        if (name := fields["paper"].text().lower()) not in known.papers:
            raise fields["paper"].error(unknown("paper", name, known.papers))
        owners = papers if listed else []
        papers = list(dict.fromkeys([name, *owners]))
    values = fields["values"].mapping() if "values" in fields else {}
    return fields.get("optimum"), Published(
        papers=papers,
        values={name: value.plain() for name, value in values.items()},
        claims={name: _listed(claim) for name, claim in listed.items()},
    )


def _listed(node: Node) -> Listed:
    keys = ("published", "expect", "revision")
    entry = node.fields(keys) if isinstance(node.value, dict) else {"expect": node}
    expected = entry["expect"].text().lower() if "expect" in entry else "varies"
    if expected not in EXPECTATIONS:
        raise entry["expect"].error(unknown("verdict", expected, EXPECTATIONS))
    return Listed(
        published=entry["published"].plain() if "published" in entry else None,
        expect=expected,
        revision=integer(entry["revision"]) if "revision" in entry else 1,
    )
