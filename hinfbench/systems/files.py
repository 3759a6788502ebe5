"""Plant files, and plants within configs."""

import logging
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

from hinfbench.errors import InputError, unknown
from hinfbench.reading.document import Node
from hinfbench.reading.yaml_file import read_document
from hinfbench.systems.algebra import balance
from hinfbench.systems.binary_files import mat_models, npz_models
from hinfbench.systems.description import Builder, plant_fields
from hinfbench.systems.models import Periodic, Plant, Polytope, SampledLoop, TransferFunction

SUFFIXES = (".yaml", ".yml", ".json", ".mat", ".npz")
_log = logging.getLogger("hinfbench")


class _Watched(Mapping[str, Any]):
    """Parameters that note which of them were read."""

    def __init__(self, values: Mapping[str, Any]) -> None:
        self._values, self.read = values, set[str]()

    def __getitem__(self, name: str) -> Any:
        value = self._values[name]
        self.read.add(name)
        return value

    def __contains__(self, name: object) -> bool:
        return name in self._values

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)


@dataclass
class PlantSource:
    """A description, to be built at any values of its parameters. `used` are those it reads."""

    node: Node
    folder: Path
    used: set[str] = field(default_factory=set)
    _last: tuple[Any, Plant] | None = None

    @staticmethod
    def from_node(node: Node, folder: Path) -> "PlantSource":
        """A description, a file's name, or `{file: …, model: …, dt: …, nmeas: …, ncon: …}`."""
        if not isinstance(node.value, str) and node.get("file") is None:
            return PlantSource(node, folder)
        keys = ("file", "model", "dt", "nmeas", "ncon")
        fields = {"file": node} if isinstance(node.value, str) else node.fields(keys, {"ts": "dt"})
        name, model = fields.pop("file"), fields.pop("model", None)
        path = folder / name.text().replace("\\", "/")
        if not path.is_file():
            raise name.error(f"no such plant file: {path}")
        return PlantSource(
            read_description(path, model.text() if model else None), path.parent
        ).given(fields)

    def given(self, settings: Mapping[str, Node]) -> "PlantSource":
        """With `dt`, `nmeas` or `ncon` from outside the file, which may not contradict it."""
        fields = plant_fields(self.node)
        for key, setting in settings.items():
            if key in fields:
                builder = Builder({}, False, self._controller)
                own, new = (builder.setting(key, node) for node in (fields[key], setting))
                if own != new and not (own is True and new):
                    raise fields[key].error(f"{key} is {own} here, which contradicts {key} = {new}")
            fields[key] = setting
        return PlantSource(self.node.with_value(fields), self.folder)

    def build(self, parameters: Mapping[str, Any], *, discrete: bool | None) -> Plant:
        """With `discrete=None`, a missing `dt` is taken as continuous time, with a note."""
        watched = _Watched(parameters)
        plant = Builder(watched, bool(discrete), self._controller).model(self.node)
        self.used |= watched.read
        settled = isinstance(plant, Periodic | Polytope | SampledLoop)
        if discrete is None and not (settled or plant_fields(self.node).keys() & {"dt", "tustin"}):
            _log.warning(
                "%s gives no dt, so it is taken as continuous-time; if it is discrete, give dt",
                self.node.file or "the plant",
            )
        return plant

    def realised(self, parameters: Mapping[str, Any], *, discrete: bool) -> Plant:
        """As `build`, with a transfer function in balanced companion form."""

        def deciding() -> tuple[bool, dict[str, Any]]:
            return discrete, {name: parameters.get(name) for name in self.used}

        if self._last is None or self._last[0] != deciding():
            plant = self.build(parameters, discrete=discrete)
            if isinstance(plant, TransferFunction):
                plant = balance(plant.companion())
            self._last = deciding(), plant
        return self._last[1]

    def _controller(self, node: Node) -> Node:
        return PlantSource.from_node(node, self.folder).node


def read_description(path: Path, model: str | None = None) -> Node:
    suffix = path.suffix.lower()
    if suffix not in SUFFIXES:
        cause = f"a plant file's name ends in {', '.join(SUFFIXES)}"
        raise InputError(cause if path.is_file() else "no such file", str(path))
    if suffix in (".mat", ".npz"):
        models = (mat_models if suffix == ".mat" else npz_models)(path)
    else:
        models = _text_models(read_document(path))
    if model is not None and model not in models:
        raise InputError(unknown("model", model, models), str(path))
    if model is None and len(models) > 1:
        raise InputError(
            f"holds several models: {', '.join(models)}. "
            "Pick one with --model NAME, or in a config with {file: …, model: NAME}",
            str(path),
        )
    return models[model or next(iter(models))]


def _text_models(node: Node) -> dict[str, Node]:
    """One model, or several under names of the user's choice."""
    entries = node.mapping()
    if node.get("experiments"):
        raise node.error("this is a config, for `hinfbench run`, and not a plant")
    telling = ("A", "D", "num", "period", "vertices")
    named = all(any(child.get(key) for key in telling) for child in entries.values())
    if entries and named and not (node.get("controller") or node.get("vertices")):
        return entries
    return {"plant": node}


def open_plant(
    path: str | PathLike[str], model: str | None = None, **settings: float | None
) -> PlantSource:
    path = Path(path)
    return with_settings(PlantSource(read_description(path, model), path.parent), **settings)


def with_settings(source: PlantSource, **settings: float | None) -> PlantSource:
    file = source.node.file
    return source.given({k: Node.of(v, file, k) for k, v in settings.items() if v is not None})


def load_plant(
    path: str | PathLike[str],
    *,
    model: str | None = None,
    dt: float | None = None,
    nmeas: int | None = None,
    ncon: int | None = None,
) -> Plant:
    """Read a `.yaml`, `.json`, `.mat` or `.npz` file.

    `model` picks one of several in the file. `dt`, `nmeas` and `ncon` add what it leaves out.
    """
    return open_plant(path, model, dt=dt, nmeas=nmeas, ncon=ncon).build({}, discrete=None)
