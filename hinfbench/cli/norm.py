"""The command `norm`."""

import json
import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from hinfbench.budget import Budget
from hinfbench.cli import answers, options
from hinfbench.cli.answers import finite_or_none, in_digits, interval_ends, outwards
from hinfbench.cli.options import NUMBER, PATH, SECONDS
from hinfbench.cli.waiting import doing

if TYPE_CHECKING:
    from hinfbench.analysis import Analysis, FoundNorm
    from hinfbench.formats.plants.choice import Purpose
    from hinfbench.systems import Plant
    from hinfbench.systems.requirements import Channel


_MARGIN_KEYS = {
    "up": "gain_margin",
    "down": "gain_margin_down",
    "phase": "phase_margin",
    "crossover": "crossover",
}
"""The key in the JSON for each attribute of a loop's margins."""


@click.command(short_help="Compute the H∞ and H2 norms of a plant.")
@answers.plant
@options.dt
@options.nmeas
@options.ncon
@click.option(
    "--controller", type=PATH, metavar="FILE", help="Close the loop with this controller."
)
@click.option(
    "--sample",
    type=SECONDS,
    metavar="H",
    help="Sample the plant, or the controller, at this period.",
)
@click.option("--certify", is_flag=True, help="Prove an interval for the H∞ norm.")
@click.option(
    "--gap",
    type=NUMBER,
    default=0.01,
    metavar="F",
    help="How close a family's worst member and its proved bound must come [default: 0.01].",
)
@answers.plot
@options.model
@options.timeout
@options.max_time
@options.as_json
def norm(
    plant: Path,
    controller: Path | None,
    sample: float | None,
    certify: bool,
    gap: float,
    plot: Path | None,
    model: str | None,
    timeout: float,
    max_time: float | None,
    as_json: bool,
    **settings: Any,
) -> None:
    """Compute the H∞ and H2 norms of a plant (.yaml, .json, .m, .mat or .npz)."""
    from hinfbench.analysis import Care, sampled
    from hinfbench.api.norms import examine
    from hinfbench.api.plants import as_controller_for
    from hinfbench.formats.outputs import check_writable, reading_for
    from hinfbench.systems import GeneralisedPlant
    from hinfbench.systems.loops import closed_with
    from hinfbench.systems.requirements import H2, HINF, Requirements

    if plot:
        check_writable(plot, answers.PICTURES)
    budget = Budget(max_time, min(timeout, max_time / 4)) if max_time else Budget(each=timeout)
    with options.about(plant), doing("Computing the norms"), budget.enforced():
        with reading_for(plot):
            purpose: Purpose = "design" if controller else "norm"
            loaded = answers.read_plant(plant, model, purpose, sample, **settings)
            loop = None
            if controller:
                loop = closed_with(loaded, as_controller_for(loaded, controller), sample)
        channels = getattr(loaded.corners[0], "channels", ()) if loop else ()
        subject, period = (loop, None) if loop else sampled(loaded, sample)
        care = Care(budget, gap=gap, certify=certify, margins=True, sample=period)
        found = examine(subject, Requirements((HINF, H2, *channels)), care)
    notes = [*(loop.notes if loop else ()), *found.notes]
    if not loop and isinstance(loaded.corners[0], GeneralisedPlant):
        notes.append("There is no controller, so these are the norms from (w, u) to (z, y).")
    for note in notes:
        click.echo(note, err=True)
    if as_json:
        click.echo(json.dumps(_as_json(found, certify, bool(loop), channels)))
    else:
        click.echo("\n".join(_in_words(loaded, found, bool(loop), channels)))
    if plot:
        from hinfbench.report.responses import loop_figure, norm_figure

        with options.about(plant), doing("Drawing"):
            figure = loop_figure(loop, found) if loop else norm_figure(loaded, sample, found)
            answers.write_picture(figure, plot)


def _as_json(
    found: "Analysis", certify: bool, is_loop: bool, channels: "tuple[Channel, ...]"
) -> dict[str, object]:
    from hinfbench.systems.requirements import H2, HINF

    peak = found.norms.get(HINF)
    result: dict[str, object] = {
        "stable": found.stable,
        "hinf": finite_or_none(found.hinf),
        "peak_frequency": finite_or_none(peak.frequency if peak else None),
        "h2": finite_or_none(found.h2),
    }
    if found.worst_at is not None:
        result |= interval_ends("hinf", peak) | interval_ends("h2", found.norms.get(H2))
        result |= {"stability_proved": found.stability_proved, "worst_at": found.worst_at}
    elif certify or (peak and peak.upper is not None):
        result |= interval_ends("hinf", peak)
    if is_loop:
        result["disk_margin"] = finite_or_none(found.disk_margin)
        for name, key in _MARGIN_KEYS.items():
            result[key] = finite_or_none(getattr(found.margins, name, None))
        pole = found.slowest_pole
        result["slowest_pole"] = None if pole is None else finite_or_none(abs(pole))
    if channels:
        result["channels"] = answers.channels_as_json(
            (
                None if isinstance(channel.bound, str) else channel.bound,
                found.norms[channel].value if channel in found.norms else None,
            )
            for channel in channels
        )
    if certify:
        result["certified"] = found.certified
    return result


def _in_words(
    plant: "Plant", found: "Analysis", is_loop: bool, channels: "tuple[Channel, ...]"
) -> list[str]:
    from hinfbench.systems.requirements import H2, HINF

    if found.stable is False:
        where = "a member has a pole" if plant.is_uncertain else "a pole lies"
        return [f"unstable: {where} on or beyond the stability boundary, so the norms are infinite"]
    lines = []
    unit = answers.rate_unit(getattr(plant, "dt", 0))
    if found.stable is None:
        lines.append("not decided: no unstable member was found, but stability is not proved")
    elif plant.is_uncertain:
        lines.append("stable: proved for every member")
    peak = found.norms.get(HINF)
    lines.append(f"H∞ norm  {_norm_in_words(peak, found, found.certified)}")
    if peak and peak.frequency is not None:
        is_finite = math.isfinite(peak.frequency)
        lines.append(
            f"peak at  {peak.frequency:.8g} {unit}" if is_finite else "peak at  infinite frequency"
        )
    lines.append(f"H2 norm  {_norm_in_words(found.norms.get(H2), found)}")
    for number, channel in enumerate(channels, 1):
        words = _norm_in_words(found.norms.get(channel), found)
        bound = "" if isinstance(channel.bound, str) else f"; its bound is {channel.bound:g}"
        lines.append(f"channel {number}  {words}{bound}")
    if is_loop and not plant.is_uncertain:
        lines.append("The loop is stable.")
    return lines + _margins_in_words(found, plant.is_uncertain, unit)


def _norm_in_words(norm: "FoundNorm | None", found: "Analysis", is_proved: bool = False) -> str:
    if norm is None:
        return "not found in time" if found.is_late else "not offered"
    if math.isinf(norm.value):
        return "infinite"
    if norm.weights is not None:
        words = f"at least {outwards(norm.value, False)}, at {norm.place}"
        if math.isinf(norm.bound):
            return f"{words}; no upper bound is proved"
        return f"{words}; at most {outwards(norm.bound, True)}, proved for every member"
    if norm.lower is None or norm.upper is None:
        return in_digits(norm.value)
    ends = [float(norm.lower), float(norm.upper)]
    return f"{in_digits(norm.value)}, {'proved to lie in' if is_proved else 'within'} {ends}"


def _margins_in_words(found: "Analysis", is_family: bool, unit: str) -> list[str]:
    lines = []
    for_all = ", for every member" if is_family else ""

    def shown(value: float, is_upper: bool = False, digits: int = 4) -> str:
        return outwards(value, is_upper, digits) if is_family else in_digits(value, digits)

    if found.disk_margin is not None:
        lines.append(f"disk margin   {shown(found.disk_margin)}{for_all}")
    if margins := found.margins:
        ends = f"{shown(margins.down, is_upper=True)} to {shown(margins.up)}"
        phase = f"{shown(margins.phase, digits=3)}°" if margins.phase < math.inf else "infinite"
        lines += [f"gain margin   factors from {ends}{for_all}", f"phase margin  {phase}{for_all}"]
        if margins.crossover is not None:
            whose = ", of the member with the least phase margin" if is_family else ""
            lines.append(f"crossover     {margins.crossover:.4g} {unit}{whose}")
    if (pole := found.slowest_pole) is not None and abs(pole) < math.inf:
        whose = ", of the members tried" if is_family else ""
        lines.append(f"slowest pole  {answers.in_complex(pole, 3)} {unit}{whose}")
    return lines
