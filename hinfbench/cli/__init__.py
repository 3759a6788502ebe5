"""The commands: parse, call, print. Each imports what it needs, so that `--help` is instant."""

import atexit
import gc
import logging
import os
import sys
import traceback
from contextlib import nullcontext

import click

from hinfbench.bugs import Bug, Fault
from hinfbench.cli import advise, norm, prove, runs, setup, synth
from hinfbench.cli.waiting import doing
from hinfbench.errors import InputError, NoAnswer
from hinfbench.formats.text import printable
from hinfbench.version import __version__


class _Notes(logging.Handler):
    """Each note is said once in a command."""

    def __init__(self) -> None:
        super().__init__()
        self._said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (note := record.getMessage()) not in self._said:
            self._said.add(note)
            click.echo(printable(note), file=sys.stderr)


def _trace(context: click.Context) -> None:
    if context.meta.get("debug"):
        traceback.print_exc()


def _print_bugs(context: click.Context, bug: Bug) -> None:
    for fault in bug.faults:
        trace = fault.trace if context.meta.get("debug") else ""
        click.echo(trace + printable(f"Bug: {fault}"), err=True)
    hint = "" if context.meta.get("debug") else " --debug shows the calls that led there."
    click.echo(f"A bug is no finding, so nothing of it is stored; all else is.{hint}", err=True)


def _debug_option() -> click.Option:
    def remember(context: click.Context, _: click.Parameter, given: bool) -> None:
        context.meta["debug"] = given or context.meta.get("debug")

    text = "Show tracebacks in full."
    return click.Option(["--debug"], is_flag=True, expose_value=False, callback=remember, help=text)


class _Commands(click.Group):
    """Turns each way of ending into one message and its exit code."""

    def invoke(self, context: click.Context) -> object:
        log = logging.getLogger("hinfbench")
        handler = _Notes()
        log.addHandler(handler)
        try:
            with doing("Loading") if sys.stderr.isatty() else nullcontext():
                return super().invoke(context)
        except InputError as error:
            message, code = f"Error: {error}", 2
            _trace(context)
        except NoAnswer as error:
            message, code = str(error), 1
            _trace(context)
        except KeyboardInterrupt:
            message, code = "Interrupted.", 130
            if context.invoked_subcommand in ("run", "advise"):
                message += " The same command resumes."
        except BrokenPipeError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            context.exit(141)
        except OSError as error:
            place = f"{error.filename}: " if error.filename else ""
            message, code = f"Error: {place}{error.strerror or error}", 2
            _trace(context)
        except MemoryError:
            message, code = "Error: out of memory", 2
            _trace(context)
        except (click.ClickException, click.Abort, click.exceptions.Exit):
            raise
        except Exception as error:
            _print_bugs(context, error if isinstance(error, Bug) else Bug([Fault.of(error)]))
            context.exit(3)
        finally:
            log.removeHandler(handler)
        click.echo(printable(message), err=True)
        context.exit(code)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="hinfbench")
def main() -> None:
    """Benchmark the numerical methods of H∞ and H2 control, and judge every answer.

    Start with: hinfbench advise PLANT, or hinfbench run lennartson --quick
    """


# Otherwise the collector walks a run's rows, and the libraries' objects, again and again.
gc.set_threshold(20_000)
# Otherwise it walks every object of the libraries as Python ends.
atexit.register(gc.freeze)
for _stream in (sys.stdout, sys.stderr):
    if hasattr(_stream, "reconfigure"):  # a terminal that lacks Greek must not end a run
        _stream.reconfigure(errors="replace")
for _command in (
    advise.advise,
    *runs.COMMANDS,
    norm.norm,
    synth.synth,
    *prove.COMMANDS,
    *setup.COMMANDS,
):
    main.add_command(_command)
for _command in (main, *main.commands.values()):
    _command.params.append(_debug_option())
