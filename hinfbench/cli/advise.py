"""The command `advise`."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from hinfbench.cli import options
from hinfbench.cli.options import PATH, SECONDS
from hinfbench.cli.waiting import doing
from hinfbench.errors import InputError

if TYPE_CHECKING:
    from hinfbench.formats.sedumi import Side
    from hinfbench.report.build import Report


@click.command(short_help="Say which method and solver to use for your plants.")
@click.argument("plants", metavar="PLANT...", nargs=-1, required=True)
@options.dt
@options.nmeas
@options.ncon
@click.option("--sample", type=SECONDS, metavar="H", help="The period at which to sample.")
@options.model
@options.solvers
@click.option(
    "--timeout",
    type=SECONDS,
    help="The time limit for each row [default: 2.5 up to ten states, else 20, and then more].",
)
@click.option(
    "--out",
    type=PATH,
    metavar="DIR",
    help="The run folder [default: results/advice-<plant>], or that of an SDP's answers.csv.",
)
@click.option(
    "--option",
    "solver_options",
    multiple=True,
    metavar="KEY=VALUE",
    help="For SDP files: an option of the solvers; may be repeated.",
)
@click.option(
    "--tolerance",
    type=options.NUMBER,
    help="For SDP files: the relative error that counts as solved [default: 1e-4].",
)
@options.side
@options.jobs
@options.no_prove
@options.plugin
def advise(
    plants: tuple[str, ...],
    sample: float | None,
    solvers: tuple[str, ...],
    timeout: float | None,
    out: Path | None,
    solver_options: tuple[str, ...],
    tolerance: float | None,
    side: "Side",
    jobs: int | None,
    no_prove: bool,
    plugins: tuple[Path, ...],
    **settings: str | int | None,
) -> None:
    """Run the methods and solvers that fit these plants, and say which to use.

    A PLANT is a file, a folder or a glob. The run folder also holds the config that was made.
    Given SDP files, it prints each solver's answer beside the proved one.
    """
    from hinfbench.api.advising import CONFIG, Advising
    from hinfbench.api.runs import load_configs, raise_bugs, run_configs, split_names
    from hinfbench.cli.terminal import say, watch
    from hinfbench.formats.sdp_files import holds_an_sdp
    from hinfbench.harness.catalogue import catalogue
    from hinfbench.harness.config import Choices
    from hinfbench.harness.folder import Folder, safe_name
    from hinfbench.harness.plugin_files import find_plugins
    from hinfbench.harness.selection import Selector
    from hinfbench.report.build import PAGE
    from hinfbench.solvers import find_solver

    found = find_plugins(plugins)
    names = split_names(solvers)
    Selector(catalogue(found), names).finish()
    files = [Path(name) for name in plants]
    given = {key: value for key, value in settings.items() if value is not None}
    is_sdp = [holds_an_sdp(file) for file in files]
    if any(is_sdp):
        from hinfbench.cli.sdp_advice import advise_on_sdps

        if not all(is_sdp) or given or sample is not None or no_prove:
            raise InputError(
                "SDP files go without plants, and take only --solvers, --option, --tolerance, "
                "--side, --timeout, --out and --plugin",
                "advise",
            )
        known = catalogue(found).solvers
        if names:
            chosen = [find_solver(name, known) for name in names]
        else:
            chosen = [solver for solver in known.values() if not solver.lack()]
        return advise_on_sdps(
            files, chosen, timeout or 120.0, tolerance or 1e-4, solver_options, side, out
        )
    if solver_options or tolerance or side == "x":
        raise InputError(
            "--option, --tolerance and --side are for SDP files, not for plants", "advise"
        )
    stem = Path(plants[0]).stem if len(plants) == 1 else "plants"
    out = out or Path("results") / safe_name(f"advice-{stem}")

    def tried(advising: Advising, out: Path) -> "Report":
        text = advising.config(plants, out)
        with Folder(out, (CONFIG,)) as folder:
            folder.write(CONFIG, text.encode())
        configs = load_configs([out / CONFIG], Choices(prove=not no_prove), (), found)
        with doing("Checking the cases"):
            (made,) = run_configs(configs, out, found, jobs, False, False, None, watch)
        return made

    first = Advising(given, sample, names, timeout)
    made = tried(first, out)
    if second := first.second_round(made.run):
        click.echo(f"What ran out of time gets {second.more_time:g} s now.", err=True)
        made = tried(second, out)
    recommended = ""
    if len(files) == 1 and files[0].is_file():
        from hinfbench.api.plant_advice import plant_advice

        with doing("Finding the answer by the default method"):
            lines, recommended = plant_advice(files[0], given, sample, timeout or 20.0)
        say("\n" + "\n".join(lines))
    _print_advice(made, recommended)
    say(f"\nPage: {out / PAGE}")
    raise_bugs(made.faults)


def _print_advice(made: "Report", recommended: str) -> None:
    from hinfbench.cli.terminal import say
    from hinfbench.report.advice import advice_in_lines

    for name, results in made.run.results.items():
        say(f"\n{results.title}: if you write the method yourself", "bold")
        say("\n".join(advice_in_lines(made.run, name, recommended)))
    if "realisation" in made.run.record.columns:
        say("A realisation is the plant's states: as given, scaled by powers of two, or balanced.")
