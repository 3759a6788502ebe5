"""The command `synth`."""

import json
import math
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from hinfbench.budget import Budget
from hinfbench.cli import answers, options
from hinfbench.cli.answers import finite_or_none, interval_ends
from hinfbench.cli.options import NUMBER, PATH, SECONDS
from hinfbench.cli.waiting import doing, now_doing
from hinfbench.errors import NoAnswer, TimeIsUp

if TYPE_CHECKING:
    from hinfbench.analysis import FoundNorm
    from hinfbench.design.problem import DesignProblem
    from hinfbench.design.result import Design

_NUMBERS = ("achieved", "claimed", "optimum", "gap", "lower_bound", "fastest_pole")
_OTHERS = (
    *("objective", "method", "order", "route", "note", "optimum_check"),
    *("parameters", "starts", "starts_near_best", "stability_proved", "worst_at"),
)


@click.command(short_help="Design and verify a controller for a plant.")
@answers.plant
@options.dt
@options.nmeas
@options.ncon
@click.option("--order", type=click.IntRange(0), metavar="N", help="A controller with N states.")
@click.option(
    "--structure", metavar="pi|pid|FILE", help="A PI, a PID, or a file with tunable names."
)
@click.option("--start", type=PATH, metavar="FILE", help="Also start from this controller.")
@click.option(
    "--seed", type=click.IntRange(0), default=0, metavar="N", help="Of the random starts."
)
@click.option("--period", type=click.IntRange(1), metavar="N", help="An N-periodic state feedback.")
@click.option("--memory", is_flag=True, help="It may use the states since the period began.")
@click.option(
    "--method",
    default="hybrid",
    metavar="NAME",
    help="hybrid (the default, for any problem), riccati, lmi, bilinear or tuned.",
)
@click.option(
    "--objective",
    type=click.Choice(["hinf", "h2"], case_sensitive=False),
    help="The norm to minimise [default: the plant's, or hinf].",
)
@click.option(
    "--gamma", type=NUMBER, metavar="G", help="A tame controller whose loop's norm is at most G."
)
@click.option("--relax", type=NUMBER, metavar="F", help="The same, for (1 + F) times the best.")
@click.option("--decay", type=NUMBER, metavar="A", help="Every pole of the loop at Re s ≤ −A.")
@click.option("--damping", type=NUMBER, metavar="Z", help="Likewise, of damping at least Z.")
@click.option("--max-pole", type=NUMBER, metavar="W", help="Likewise, within |s| ≤ W.")
@click.option("--solver", metavar="NAME", help="The solver for any SDP [default: clarabel].")
@click.option(
    "--sample", type=SECONDS, metavar="H", help="Design a sampled-data controller of this period."
)
@click.option("--certify", is_flag=True, help="Prove an interval for the closed loop's H∞ norm.")
@click.option(
    "--out", type=PATH, metavar="FILE", help="Write the controller (.yaml, .json, .mat or .npz)."
)
@answers.plot
@options.model
@options.timeout
@options.max_time
@options.as_json
def synth(
    plant: Path,
    dt: str | None,
    nmeas: int | None,
    ncon: int | None,
    method: str,
    solver: str | None,
    certify: bool,
    out: Path | None,
    plot: Path | None,
    model: str | None,
    timeout: float,
    max_time: float | None,
    as_json: bool,
    **asked: Any,
) -> None:
    """Design a controller for u = K y, and verify it on the closed loop."""
    from hinfbench.api.designs import design_problem, designed_by
    from hinfbench.cli.design_words import design_in_words, warnings_of
    from hinfbench.design.realisation import digits_needed
    from hinfbench.formats.controller_files import SUFFIXES, check_replaceable, save_model
    from hinfbench.formats.outputs import check_writable, reading_for
    from hinfbench.systems.structures import PeriodicGain
    from hinfbench.workers import cores, one_thread

    if plot:
        check_writable(plot, answers.PICTURES)
    if out:
        check_writable(out, SUFFIXES)
    seconds = max_time or math.inf
    budget = Budget(seconds, min(timeout, seconds / 2), cores(), now_doing)
    digits = None
    with options.about(plant), doing("Designing and verifying"), one_thread(), budget.enforced():
        with reading_for(out, plot):
            loaded = answers.read_plant(
                plant, model, "design", asked["sample"], dt=dt, nmeas=nmeas, ncon=ncon
            )
            problem = design_problem(loaded, **asked)
        if out:
            check_replaceable(out, isinstance(problem.structure, PeriodicGain))
        design = designed_by(problem, method, solver, budget)
        with suppress(TimeIsUp):
            digits = digits_needed(problem, design.controller)
    proved = _proved_norm(problem, design, budget) if certify else None
    if proved and design.objective == "hinf" and not design.channels:
        design = replace(design, achieved=proved.value)
    for warning in warnings_of(problem, design):
        click.echo(warning, err=True)
    if as_json:
        click.echo(json.dumps(_as_json(design, digits, certify, proved)))
    else:
        click.echo("\n".join(design_in_words(problem, design, proved, digits, not out)))
    if out:
        save_model(design.controller, out)
        click.echo(f"Wrote {out}", err=True)
    if plot:
        from hinfbench.report.responses import design_figure

        with options.about(plant), doing("Drawing"):
            answers.write_picture(design_figure(problem.plants, design), plot)


def _as_json(
    design: "Design", digits: int | None, certify: bool, proved: "FoundNorm | None"
) -> dict[str, object]:
    from hinfbench.formats.controller_files import description_of

    result: dict[str, object] = {key: finite_or_none(getattr(design, key)) for key in _NUMBERS}
    result |= {key: getattr(design, key) for key in _OTHERS}
    result |= {"controller_stable": design.is_stable, "digits": digits}
    if design.channels:
        result["channels"] = answers.channels_as_json(design.channels)
    if certify:
        result |= interval_ends("hinf", proved)
        result["certified"] = proved is not None
    result["controller"] = description_of(design.controller)
    return result


def _proved_norm(problem: "DesignProblem", design: "Design", budget: Budget) -> "FoundNorm | None":
    from hinfbench.analysis import Care, analyse
    from hinfbench.systems.loops import Loop
    from hinfbench.systems.requirements import HINF, Requirements

    if problem.plants.is_uncertain:
        click.echo("No proof in exact arithmetic is offered for a family; see claimed.", err=True)
        return None
    with doing("Proving the loop's norm"):
        loop = Loop(problem.plants, design.controller)
        found = analyse(loop, Requirements((HINF,)), Care(budget, 1e-6, certify=True))
    if found.certified and not found.stable:
        raise NoAnswer("No controller: exact arithmetic shows that its loop is not stable.")
    if found.certified:
        return found.norms[HINF]
    click.echo(found.notes[-1], err=True)
    return None
