"""What `norm` and `synth` share: reading the plant, and writing numbers and pictures."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from hinfbench.cli.options import PATH

if TYPE_CHECKING:
    from hinfbench.analysis import FoundNorm
    from hinfbench.formats.plants.choice import Purpose
    from hinfbench.study import Figure
    from hinfbench.systems import Plant

PICTURES = (".png", ".pdf")
plant = click.argument("plant", type=PATH)
plot = click.option("--plot", type=PATH, metavar="FILE", help="Draw a picture (.png or .pdf).")


def read_plant(
    path: Path, model: str | None, purpose: "Purpose", sample: float | None, **settings: Any
) -> "Plant":
    from hinfbench.formats.plant_files import open_plant

    source = open_plant(path, model, purpose, **settings)
    return source.build({}, "continuous" if sample else "noted")


def write_picture(figure: "Figure", path: Path) -> None:
    from hinfbench.formats.outputs import write_whole
    from hinfbench.report.figures import render

    write_whole(path, render((figure, {}))[PICTURES.index(path.suffix.lower())])
    click.echo(f"Wrote {path}", err=True)


def finite_or_none(value: float | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None


def interval_ends(name: str, norm: "FoundNorm | None") -> dict[str, float | None]:
    lower, upper = (norm.lower, norm.upper) if norm else (None, None)
    return {f"{name}_lower": finite_or_none(lower), f"{name}_upper": finite_or_none(upper)}


def channels_as_json(pairs: Any) -> list[dict[str, float | None]]:
    return [{"bound": finite_or_none(b), "achieved": finite_or_none(norm)} for b, norm in pairs]


def in_digits(value: float, digits: int = 12) -> str:
    return f"{value:.{digits}g}" if math.isfinite(value) else "infinite"


def outwards(value: float, is_upper: bool, digits: int = 5) -> str:
    """Rounds an upper bound up and a lower bound down, so that the printed number is a bound."""
    rounding = ROUND_CEILING if is_upper else ROUND_FLOOR
    return in_digits(float(Context(digits, rounding).create_decimal(repr(float(value)))), digits)


def rate_unit(dt: float) -> str:
    return "rad/sample" if dt is True else "rad/s"


def in_complex(number: complex, digits: int = 4) -> str:
    if abs(number.imag) <= 1e-9 * abs(number):
        return f"{number.real:.{digits}g}"
    return f"{number.real:.{digits}g} ± {abs(number.imag):.{digits}g}j"
