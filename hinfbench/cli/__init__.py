"""The commands: parse, call, print. Each imports what it needs, so that `--help` is instant."""

import logging
import os
import sys
from typing import Any

import click

from hinfbench.cli import plants, runs, setup
from hinfbench.errors import InputError, NoAnswer
from hinfbench.version import __version__


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        click.echo(_printable(record.getMessage()), file=sys.stderr)


def _printable(text: str) -> str:
    return "".join(c if c.isprintable() else " " for c in text)


class _Commands(click.Group):
    """Turns each way of ending into one message and its exit code."""

    def invoke(self, context: click.Context) -> Any:
        log, handler = logging.getLogger("hinfbench"), _Notes()
        log.addHandler(handler)
        try:
            return super().invoke(context)
        except InputError as error:
            message, code = f"Error: {error}", 2
        except NoAnswer as error:
            message, code = str(error), 1
        except KeyboardInterrupt:
            resumes = context.invoked_subcommand == "run"
            message, code = "Interrupted." + " The same command resumes." * resumes, 130
        except BrokenPipeError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            context.exit(141)
        except OSError as error:
            place = f"{error.filename}: " if error.filename else ""
            message, code = f"Error: {place}{error.strerror or error}", 2
        finally:
            log.removeHandler(handler)
        click.echo(_printable(message), err=True)
        context.exit(code)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="hinfbench")
def main() -> None:
    """Benchmark the numerical methods of H∞ and H2 control, and judge every answer.

    Start with: hinfbench run lennartson --quick
    """


for _stream in (sys.stdout, sys.stderr):
    if hasattr(_stream, "reconfigure"):  # a terminal that lacks Greek must not end a run
        _stream.reconfigure(errors="replace")
for _command in (*runs.COMMANDS, *plants.COMMANDS, *setup.COMMANDS):
    main.add_command(_command)
