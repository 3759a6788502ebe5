"""The config that `advise` writes: it compares the methods and solvers that fit some plants."""

import json
import os
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from hinfbench.design.choice import DEFAULT, find_designer, refusal
from hinfbench.design.problem import DesignProblem
from hinfbench.errors import InputError
from hinfbench.formats.document import Node
from hinfbench.formats.plant_files import PlantSource
from hinfbench.harness.collection import plant_files
from hinfbench.references.norms.stability import is_clearly_stable
from hinfbench.report.stored import StoredRun
from hinfbench.systems import GeneralisedPlant, Periodic, PeriodicPlant, Plant, SampledLoop

CONFIG = "advice.yaml"
SMALL_STATES, SMALL_SECONDS, LARGE_SECONDS = 10, 2.5, 20.0
"""The time limit of a row. For a small plant, it keeps the first round within a minute."""

TUNING_SECONDS = 60.0
"""That limit where the tuner is among the methods."""

SECOND_ROUND, LEAST_MORE, MOST_MORE = 24, 2, 8
"""The rows that ran out of time share so many of those limits, each within these multiples."""

SHORTER_PERIODS = 6
"""Decades of sampling periods below the user's, to show how much room there is."""

_REALISATIONS = "sweep: {realisation: [given, scaled, balanced]}"
Setting = str | float | int


class _Experiment(NamedTuple):
    name: str
    title: str
    kind: str
    keys: tuple[str, ...] = ()


@dataclass(frozen=True)
class Advising:
    """`settings` are `dt`, `nmeas`, `ncon` and `model`, for every file. Without `solvers`, all.

    With `more_time`, that is the limit, but for the solvers that are `dropped`.
    """

    settings: Mapping[str, Setting]
    sample: float | None
    solvers: Sequence[str]
    timeout: float | None
    more_time: float | None = None
    dropped: Sequence[str] = ()

    def second_round(self, run: StoredRun) -> "Advising | None":
        """With more time for what ran out of it, so that the limit does not pick the winner.

        A solver that has given a wrong answer and no right one promises nothing. A limit that the
        user gave stands.
        """
        rows = run.frame()
        wrong, right = ({*rows["solver"][rows["verdict"] == word]} for word in ("wrong", "right"))
        dropped = sorted(wrong - right - {""})
        late = int(((rows["status"] == "timeout") & ~rows["solver"].isin(dropped)).sum())
        if self.timeout or not late:
            return None
        factor = min(max(SECOND_ROUND // late, LEAST_MORE), MOST_MORE)
        return replace(self, more_time=factor * run.record.experiments[0].timeout, dropped=dropped)

    def config(self, names: Sequence[str], folder: Path) -> str:
        """Its text, for a file in this folder. Every plant is read first."""
        groups: defaultdict[_Experiment, list[str]] = defaultdict(list)
        files = plant_files(Node.of(list(names)), Path())
        states = 0
        for node in files.values():
            path = Path(node.file)
            entry = {"file": str(path), **self.settings}
            source = PlantSource.from_node(Node.of(entry, node.file), Path())
            plant = source.build({}, "continuous" if self.sample else "noted")
            with Node(None, node.file).placing():
                experiments = self._experiments(plant, is_alone=len(files) == 1)
            if not isinstance(plant, SampledLoop) and not plant.dt:
                entry["dt"] = 0  # a config must say what a command takes for granted
            entry["file"] = os.path.relpath(path.resolve(), folder.resolve())
            for experiment in experiments:
                groups[experiment].append(json.dumps(entry, ensure_ascii=False))
            states = max(states, plant.states)
        seconds = self.timeout or (SMALL_SECONDS if states <= SMALL_STATES else LARGE_SECONDS)
        if not self.timeout and any(experiment.kind == "design" for experiment in groups):
            seconds = TUNING_SECONDS
        subject = next(iter(files)) if len(files) == 1 else f"{len(files)} plants"
        own_limits = {solver: {"timeout": seconds} for solver in self.dropped}
        lines = [
            "# Written by `hinfbench advise`. To change it, give a copy to `hinfbench run`.",
            f"title: {json.dumps(f'Advice for {subject}', ensure_ascii=False)}",
            *([f"solvers: {json.dumps(list(self.solvers))}"] if self.solvers else []),
            f"timeout: {self.more_time or seconds!r}",
            *([f"solver_settings: {json.dumps(own_limits)}"] if own_limits else []),
            f"prove: {seconds!r}",
            "experiments:",
        ]
        for (name, title, kind, keys), entries in groups.items():
            plants = ["plants:", *(f"  - {entry}" for entry in entries)]
            plants = [f"plant: {entries[0]}"] if len(files) == 1 else plants
            own = (f"title: {title}", f"kind: {kind}", *keys, *plants)
            lines += [f"  {name}:", *(f"    {line}" for line in own)]
        return "\n".join(lines) + "\n"

    def _experiments(self, plant: Plant, is_alone: bool) -> list[_Experiment]:
        if isinstance(plant, SampledLoop):
            return [
                _Experiment("loop", "The loop's norm", "sampled-data", ("sweep: {N: [4, 16]}",))
            ]
        if self.sample and plant.dt:
            raise InputError(f"--sample needs a continuous-time plant, not {plant.description}")
        member = plant.corners[0]
        if isinstance(member, Periodic):
            keys: tuple[str, ...] = ("sweep: {norm: [h2, hinf], form: [plain, conditioned]}",)
            return [_Experiment("periodic", "Bounds for a periodic system", "periodic", keys)]
        if isinstance(member, GeneralisedPlant | PeriodicPlant):
            return [self._design(DesignProblem.of(plant, sample=self.sample))]
        if plant.is_uncertain:
            return [_Experiment("robust-norm", "Bounds over a polytope", "norm", (_REALISATIONS,))]
        if (is_alone or self.sample) and not is_clearly_stable(member):
            raise InputError(
                "the system is unstable, so it has no norm to compute; "
                "for a design, give --nmeas and --ncon, or weights"
            )
        if h := self.sample:
            periods = [float(f"{h / 10**k:.12g}") for k in range(1, SHORTER_PERIODS + 1)]
            return [
                _Experiment(
                    "period", f"Sampled at {h:g} s", "sampling", (f"sweep: {{h: [{h!r}]}}",)
                ),
                _Experiment(
                    "faster", "Sampled faster", "sampling", (f"sweep: {{h: {[h, *periods]}}}",)
                ),
            ]
        if not plant.dt:
            return [_Experiment("norm", "Norms in continuous time", "norm", (_REALISATIONS,))]
        # For a known plant, the extended LMIs only add variables.
        keys = (_REALISATIONS, "methods: [lemma1, lemma2, lemma5, lemma6]")
        return [_Experiment("discrete-norm", "Norms in discrete time", "norm", keys)]

    def _design(self, problem: DesignProblem) -> _Experiment:
        """The problem that `synth` solves. For the standard H∞ one, a kind has more to compare."""
        if reason := refusal(problem, find_designer(DEFAULT)):
            raise InputError(reason)
        if self.sample:
            keys = (f"parameters: {{h: {self.sample!r}}}", "sweep: {N: [4, 16]}")
            return _Experiment("sampled-design", "Sampled-data design", "sampled-design", keys)
        if not problem.requirements.is_one_norm:
            return _Experiment("channels", "Design for the plant's channels", "design")
        if problem.beyond_the_standard or problem.norm == "h2" or not problem.member.nmeas:
            name = "H2" if problem.norm == "h2" else "H∞"
            return _Experiment(f"{problem.norm}-design", f"{name} design", "design")
        time = "discrete" if problem.member.dt else "continuous"
        name = "discrete-design" if problem.member.dt else "design"
        return _Experiment(name, f"H∞ design in {time} time", "synthesis", (_REALISATIONS,))
