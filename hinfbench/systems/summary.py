"""A plant's sort, size and time domain, in one sentence."""

from hinfbench.systems.models import GeneralisedPlant, PeriodicPlant, StateSpace
from hinfbench.systems.plant_set import Plant


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def summary(plant: Plant) -> str:
    member = plant.corners[0].in_state_space()
    dt = getattr(plant, "dt", 0)
    sizes = [counted(plant.states, "state")]
    if isinstance(member, GeneralisedPlant):
        sizes += [
            counted(member.disturbances, "disturbance"),
            counted(member.ncon, "control"),
            counted(member.errors, "performance output"),
            counted(member.nmeas, "measurement"),
        ]
    elif isinstance(member, StateSpace):
        sizes += [counted(member.inputs, "input"), counted(member.outputs, "output")]
    text = f"{plant.description} with {', '.join(sizes)}"
    if dt and dt is not True:
        text += f", and a period of {dt:g} s"
    if isinstance(member, PeriodicPlant):
        text += f"; the loop is {member.law}"
    if isinstance(member, GeneralisedPlant):
        text += f"; the loop is {member.law if member.nmeas else 'u = K x'}"
    return text
