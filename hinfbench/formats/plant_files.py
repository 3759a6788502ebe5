"""Plant files, and plants within configs."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path

from hinfbench.errors import InputError
from hinfbench.formats.arithmetic import Parameters, Watched
from hinfbench.formats.document import Node
from hinfbench.formats.plants.choice import Models, Purpose
from hinfbench.formats.plants.description import MissingDt, PlantReader, plant_fields
from hinfbench.formats.plants.mat_npz import mat_models, npz_models
from hinfbench.formats.scripts.stated_problem import script_description
from hinfbench.formats.yaml_file import read_document
from hinfbench.systems.algebra import balance
from hinfbench.systems.models import TransferFunction
from hinfbench.systems.plant_set import Plant, PlantSet
from hinfbench.systems.summary import summary
from hinfbench.systems.weights import WEIGHTS

SUFFIXES = (".yaml", ".yml", ".json", ".mat", ".npz", ".m")
MOST_NOTES = 8
_log = logging.getLogger("hinfbench")


@dataclass
class PlantSource:
    """A description, to be built at any values of its parameters. `used` are those it reads."""

    node: Node
    folder: Path
    used: set[str] = field(default_factory=set)
    _last: tuple[object, Plant] | None = None
    _noted: set[str] = field(default_factory=set)

    @staticmethod
    def from_node(node: Node, folder: Path) -> "PlantSource":
        """A description, a file's name, or `{file: …, model: …, dt: …, nmeas: …, ncon: …}`."""
        if not isinstance(node.value, str) and node.get("file") is None:
            return PlantSource(node, folder)
        keys = ("file", "model", "dt", "nmeas", "ncon")
        fields = {"file": node} if isinstance(node.value, str) else node.fields(keys, {"ts": "dt"})
        name = fields.pop("file")
        model = fields.pop("model", None)
        path = folder / name.text().replace("\\", "/")
        if not path.is_file():
            raise name.error(f"no such plant file: {path}")
        model_name = str(model.source or model.value) if model else None
        return PlantSource(read_description(path, model_name), path.parent).given(fields)

    def given(self, settings: Mapping[str, Node]) -> "PlantSource":
        """With `dt`, `nmeas` or `ncon` from outside the file, which may not contradict it."""
        fields = plant_fields(self.node)
        for key, setting in settings.items():
            if key in fields:
                reader = self.reader({}, "continuous")
                own, new = (reader.setting(key, node) for node in (fields[key], setting))
                if own != new and not (own is True and new):
                    raise fields[key].error(f"{key} is {own} here, which contradicts {key} = {new}")
            fields[key] = setting
        return PlantSource(self.node.with_value(fields), self.folder)

    def reader(self, parameters: Parameters, missing_dt: MissingDt) -> PlantReader:
        return PlantReader(parameters, missing_dt, self._opened, self._note)

    def build(self, parameters: Parameters, missing_dt: MissingDt = "noted") -> Plant:
        watched = Watched(parameters)
        plant = self.reader(watched, missing_dt).model(self.node)
        self.used |= watched.read
        if self.node.file.lower().endswith(".m") and (origin := self.node.get("description")):
            place = replace(self.node, path="").place
            self._note(f"{place}: read {origin.value}. It is {summary(plant)}.")
        return plant

    def realised(self, parameters: Parameters, missing_dt: MissingDt) -> Plant:
        """As `build`, with a transfer function in balanced companion form."""

        def deciding() -> tuple[str, dict[str, object]]:
            return missing_dt, {name: parameters.get(name) for name in self.used}

        if self._last is None or self._last[0] != deciding():
            plant = self.build(parameters, missing_dt)
            if isinstance(plant, PlantSet):
                if not plant.is_affine:
                    raise self.node.error(
                        "a parameter does not enter affinely, so the corners do not span the "
                        "family. Only the commands norm and synth, and the kind design, take it"
                    )
                plant = PlantSet(plant.vertices, plant.box)
            if isinstance(plant, TransferFunction):
                plant = balance(plant.companion())
            self._last = deciding(), plant
        return self._last[1]

    def _opened(self, node: Node) -> Node:
        return PlantSource.from_node(node, self.folder).node

    def _note(self, text: str) -> None:
        """Logs the note once, however many cases a sweep builds."""
        if text not in self._noted and len(self._noted) < MOST_NOTES:
            self._noted.add(text)
            _log.warning("%s", text)


def read_description(path: Path, model: str | None = None, purpose: Purpose = "") -> Node:
    suffix = path.suffix.lower()
    if suffix not in SUFFIXES:
        cause = f"a plant file's name ends in {', '.join(SUFFIXES)}"
        raise InputError(cause if path.is_file() else "no such file", str(path))
    if suffix == ".m":
        return script_description(path, model, purpose)
    readers = {".mat": mat_models, ".npz": npz_models}
    models = readers.get(suffix, _text_models)(path)
    return models.chosen(model, str(path))


def _text_models(path: Path) -> Models:
    """One model, or several under names of the user's choice."""
    node = read_document(path)
    entries = node.mapping()
    if (controller := node.get("controller")) and node.get("achieved"):  # from synth --json
        return Models({"plant": controller})
    if node.get("experiments"):
        raise node.error("this is a config, for `hinfbench run`, and not a plant")
    telling = ("A", "D", "num", "tf", "poles", "G", "period", "vertices")
    named = all(any(child.get(key) for key in telling) for child in entries.values())
    if not (entries and named) or node.get("controller") or node.get("vertices"):
        return Models({"plant": node})
    is_weighted = len(entries) > 1 and {name.upper() for name in entries} <= {"G", *WEIGHTS}
    return Models(entries, node if is_weighted and node.get("G") else None)


def open_plant(
    path: str | PathLike[str],
    model: str | None = None,
    purpose: Purpose = "",
    **settings: float | None,
) -> PlantSource:
    path = Path(path)
    return with_settings(
        PlantSource(read_description(path, model, purpose), path.parent), **settings
    )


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
    """Read a `.yaml`, `.json`, `.m`, `.mat` or `.npz` file.

    Args:
        path: The file.
        model: Which model, where the file holds several.
        dt: 0, a sampling period, or True, where the file leaves it out.
        nmeas: Likewise: the last outputs, which the controller measures.
        ncon: Likewise: the last inputs, which it sets.

    Returns:
        The model, of the type that the file's keys call for.

    Raises:
        InputError: With the file, the line and the cause.

    Examples:
        >>> _ = Path("lag.m").write_text("s = tf('s'); G = 3/(s + 2)")
        >>> hb.load_plant("lag.m").den
        ((1.0, 2.0),)
    """
    return open_plant(path, model, "", dt=dt, nmeas=nmeas, ncon=ncon).build({})
