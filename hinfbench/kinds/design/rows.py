"""The cases and methods of kind `design`."""

from collections.abc import Iterator
from functools import partial

from hinfbench.design.choice import all_designers, refusal
from hinfbench.design.problem import Designer, DesignProblem
from hinfbench.kinds.design.judge import Asked
from hinfbench.kinds.design.random_plants import Batch, draw
from hinfbench.kinds.designing import proposed
from hinfbench.study import Answer, Case, Experiment, Method, Point, Settings, Solve
from hinfbench.systems import Plant, PlantSet
from hinfbench.systems.plant_set import formulas_of
from hinfbench.systems.structures import FREE, Order


class DesignSettings(Settings):
    random: Batch | None = None


def cases(experiment: Experiment, point: Point) -> Iterator[Case]:
    if (batch := experiment.settings.random) is None:
        yield _case(experiment, point, experiment.source().build(point, "refused"))
        return
    if experiment.has("plant"):
        raise experiment.error("give either 'plant' or 'random', not both", "random")
    for index in range(batch.count):
        yield _case(experiment, {**point, "system": index}, draw(batch, experiment.seed, index))


def _case(experiment: Experiment, point: Point, plant: Plant) -> Case:
    structure = Order(point["order"]) if "order" in point else FREE
    with experiment.node.placing():
        problem = DesignProblem.of(
            plant,
            point.get("objective"),
            structure=structure,
            period=point.get("period"),
            memory=point.get("memory", False),
        )
        formulas = formulas_of(plant) if isinstance(plant, PlantSet) else ()
    asked = Asked(problem.requirements, problem.structure, experiment.seed, formulas)
    return Case(point, problem.plants, asked)


def _problem(case: Case) -> DesignProblem:
    asked: Asked = case.details
    return DesignProblem(case.plant, asked.requirements, asked.structure, seed=asked.seed)


def _run(designer: Designer, case: Case, solve: Solve) -> Answer:
    found = proposed(designer, _problem(case), solve)
    columns = {"route": found.findings.get("route", ""), "order": found.controller.states}
    return Answer(found.gamma, found.controller, columns, message=found.findings.get("note", ""))


def _applies(designer: Designer, case: Case) -> bool:
    return not refusal(_problem(case), designer)


METHODS = tuple(
    Method(name, partial(_run, own), needs_solver=own.needs_solver, applies=partial(_applies, own))
    for name, own in all_designers().items()
)
