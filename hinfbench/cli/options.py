"""Arguments and flags that several commands take."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import click

from hinfbench.errors import InputError, NoAnswer


class Positive(click.ParamType):
    """A number that may be typed as arithmetic."""

    def __init__(self, name: str) -> None:
        self.name = name

    def convert(
        self, value: object, parameter: click.Parameter | None, context: click.Context | None
    ) -> float:
        from hinfbench.formats.arithmetic import evaluate

        try:
            number = evaluate(str(value))
        except InputError as error:
            self.fail(error.cause, parameter, context)
        if number <= 0:
            self.fail(f"must be positive, but is {value}", parameter, context)
        return number


PATH = click.Path(path_type=Path, readable=False)
SECONDS = Positive("seconds")
NUMBER = Positive("number")

plugin = click.option(
    "--plugin",
    "plugins",
    multiple=True,
    type=PATH,
    metavar="PATH",
    help="Load a plug-in, a file or a folder; may be repeated.",
)
jobs = click.option(
    "--jobs",
    type=click.IntRange(1, 4096),
    metavar="N",
    help="Worker processes [default: all cores].",
)
solvers = click.option("--solvers", multiple=True, metavar="A,B", help="Run only these solvers.")
no_prove = click.option("--no-prove", is_flag=True, help="Do not prove the SDPs' optima.")
as_json = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
model = click.option("--model", metavar="NAME", help="Which model, where the file holds several.")
dt = click.option(
    "--dt",
    metavar="DT",
    help="0 for continuous time, a sampling period, or true for an unspecified one.",
)
nmeas = click.option(
    "--nmeas", type=click.IntRange(0), metavar="N", help="The last N outputs are measured."
)
ncon = click.option(
    "--ncon", type=click.IntRange(1), metavar="N", help="The last N inputs are controls."
)
timeout = click.option(
    "--timeout",
    type=SECONDS,
    default="120",
    show_default=True,
    help="The time limit for each SDP, and for a proof.",
)
side = click.option(
    "--side",
    type=click.Choice(["x", "y"]),
    default="y",
    help="Which of the two problems of a SeDuMi file is meant. [default: y]",
)
max_time = click.option(
    "--max-time", type=SECONDS, metavar="S", help="End near this time, with the best result so far."
)


@contextmanager
def about(path: Path) -> Iterator[None]:
    """Names the file in an error that has no place of its own."""
    try:
        yield
    except InputError as error:
        raise InputError(error.cause, error.place or str(path)) from error
    except NoAnswer as error:
        raise NoAnswer(f"No answer for {path}: {error}") from error
