"""`norm` and `synth`."""

import json
import math
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from hinfbench.cli import options
from hinfbench.cli.options import PATH, SECONDS
from hinfbench.errors import InputError, NoAnswer

if TYPE_CHECKING:
    from hinfbench.references.norm_proof import Interval


_plant = click.argument("plant", type=PATH)


def _load(path: Path, model: str | None, sample: float | None, **settings: Any) -> Any:
    from hinfbench.systems.files import open_plant

    return open_plant(path, model, **settings).build({}, discrete=False if sample else None)


def _finite(value: float | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None


def _ends(name: str, interval: "Interval | None") -> dict[str, float | None]:
    lower, upper = (interval.lower, interval.upper) if interval else (None, None)
    return {f"{name}_lower": _finite(lower), f"{name}_upper": _finite(upper)}


def _words(value: float | None, interval: "Interval | None" = None, proved: bool = False) -> str:
    text = (
        "not offered" if value is None else f"{value:.12g}" if math.isfinite(value) else "infinite"
    )
    if interval and math.isfinite(interval.lower):
        ends = [float(interval.lower), float(interval.upper)]
        text += f", {'proved to lie in' if proved else 'within'} {ends}"
    return text


@click.command(short_help="Compute the H∞ and H2 norms of a plant.")
@_plant
@options.dt
@click.option("--sample", type=SECONDS, metavar="H", help="Sample with a zero-order hold first.")
@click.option("--certify", is_flag=True, help="Prove an interval for the H∞ norm.")
@options.model
@options.timeout
@options.as_json
def norm(
    plant: Path,
    dt: str | None,
    sample: float | None,
    certify: bool,
    model: str | None,
    timeout: float,
    as_json: bool,
) -> None:
    """Compute the H∞ and H2 norms of a plant (.yaml, .json, .mat or .npz)."""
    from hinfbench.api.norms import all_norms

    with options.about(plant):
        loaded = _load(plant, model, sample, dt=dt)
        found = all_norms(loaded, sample, certify, timeout)
    for note in found.notes:
        click.echo(note, err=True)
    if as_json:
        values = {name: _finite(getattr(found, name)) for name in ("hinf", "peak_frequency", "h2")}
        result: dict[str, Any] = {"stable": bool(found.stable), **values}
        for name, interval in found.intervals.items():
            result |= _ends(name, interval)
        click.echo(json.dumps(result | ({"certified": found.certified} if certify else {})))
    elif not found.stable:
        click.echo(
            "unstable: a pole lies on or beyond the stability boundary, so the norms are infinite"
        )
    else:
        click.echo(f"H∞ norm  {_words(found.hinf, found.intervals.get('hinf'), found.certified)}")
        if found.peak_frequency is not None:
            unit = "rad/sample" if getattr(loaded, "dt", None) is True else "rad/s"
            finite = math.isfinite(found.peak_frequency)
            click.echo(
                "peak at  "
                + (f"{found.peak_frequency:.8g} {unit}" if finite else "infinite frequency")
            )
        click.echo(f"H2 norm  {_words(found.h2, found.intervals.get('h2'))}")


@click.command(short_help="Design and verify a controller for a plant.")
@_plant
@options.dt
@options.nmeas
@options.ncon
@click.option(
    "--method",
    type=click.Choice(["hybrid", "riccati", "lmi", "bilinear"], case_sensitive=False),
    default="hybrid",
    show_default=True,
)
@click.option("--solver", metavar="NAME", help="The solver for any SDP [default: clarabel].")
@click.option(
    "--sample",
    type=SECONDS,
    metavar="H",
    help="Design a sampled-data controller of this period.",
)
@click.option("--certify", is_flag=True, help="Prove an interval for the closed loop's H∞ norm.")
@click.option(
    "--out", type=PATH, metavar="FILE", help="Write the controller (.yaml, .json, .mat or .npz)."
)
@options.model
@options.timeout
@options.as_json
def synth(
    plant: Path,
    dt: str | None,
    nmeas: int | None,
    ncon: int | None,
    method: str,
    solver: str | None,
    sample: float | None,
    certify: bool,
    out: Path | None,
    model: str | None,
    timeout: float,
    as_json: bool,
) -> None:
    """Design a controller for u = K y, and verify it on the closed loop."""
    from hinfbench.api.plants import synthesize
    from hinfbench.systems.writing import check_writable, description_of, save_model

    if out:
        check_writable(out)
        if out.exists() and plant.exists() and out.samefile(plant):
            raise InputError("is the plant's own file: write the controller to another", str(out))
    with options.about(plant):
        loaded = _load(plant, model, sample, dt=dt, nmeas=nmeas, ncon=ncon)
        design = synthesize(loaded, method=method, solver=solver, sample=sample, timeout=timeout)
    interval = _loop_proof(loaded, design.controller, timeout) if certify else None
    if interval:  # the proof is sharper than the design's own check
        achieved = min(max(design.achieved, interval.lower), interval.upper)
        design = replace(design, achieved=achieved)
    controller = description_of(design.controller)
    if out:
        save_model(design.controller, out)
        click.echo(f"Wrote {out}", err=True)
    if design.achieved > design.claimed * (1 + 1e-3) + 1e-9:
        click.echo("The loop is stable, but its norm is above the method's claim.", err=True)
    if as_json:
        result = {"achieved": _finite(design.achieved), "claimed": _finite(design.claimed)}
        result |= {
            name: getattr(design, name) for name in ("objective", "method", "order", "route")
        }
        proved = _ends("hinf", interval) | {"certified": interval is not None} if certify else {}
        click.echo(json.dumps(result | proved | {"controller": controller}))
        return
    norm_name = "H∞ norm" if design.objective == "hinf" else "worst H2 norm"
    click.echo(
        f"achieved  {_words(design.achieved, interval, True)} ({norm_name} of the closed loop)"
    )
    click.echo(f"claimed   {_words(design.claimed)}")
    click.echo(f"method    {design.method}" + (f": {design.route}" if design.route else ""))
    click.echo(f"order     {design.order}")
    if not out and design.order > 10:
        click.echo("Add --out FILE or --json for the controller's matrices.", err=True)
    elif not out:
        click.echo("\nThe controller, for u = K y:")
        for name, value in controller.items():
            click.echo(f"{name}: {json.dumps(value)}")


def _loop_proof(plant: Any, controller: Any, timeout: float) -> "Interval | None":
    from hinfbench.api.norms import proof
    from hinfbench.references.exact import Rational
    from hinfbench.systems import GeneralisedPlant

    try:
        if not isinstance(plant, GeneralisedPlant) or plant.dt != controller.dt:
            raise NoAnswer("none is offered for a polytope or a sampled-data loop")
        states = plant.states + controller.states
        interval = proof(Rational.of_loop, plant, controller, states=states, timeout=timeout)
    except NoAnswer as reason:
        click.echo(f"No proof: {reason}.", err=True)
        return None
    if math.isinf(interval.upper):
        raise NoAnswer("No controller: exact arithmetic shows that its loop is not stable.")
    return interval


COMMANDS = (norm, synth)
