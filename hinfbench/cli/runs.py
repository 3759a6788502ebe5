"""`run`, `export`, and the commands on run folders."""

import os
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from hinfbench.errors import InputError

PATH = click.Path(path_type=Path, readable=False)
plugin_option = click.option(
    "--plugin",
    "plugins",
    multiple=True,
    type=PATH,
    metavar="FILE.py",
    help="Load a plug-in; may be repeated.",
)
_only = click.option(
    "--only", multiple=True, metavar="EXPERIMENT", help="Only this experiment; may be repeated."
)
_quick = click.option("--quick", is_flag=True, help="Use the config's thinned sweeps.")
_jobs = click.option(
    "--jobs",
    type=click.IntRange(1, 4096),
    metavar="N",
    help="Worker processes [default: all cores].",
)
_runs: Callable[..., Any] = click.argument(
    "folders", metavar="RUN...", nargs=-1, required=True, type=PATH
)


@click.command(short_help="Run configs, and judge every answer.")
@click.argument("configs", metavar="CONFIG...", nargs=-1, required=True)
@click.option(
    "--out",
    type=PATH,
    metavar="DIR",
    help="The run folder; with several configs, their parent [default: results].",
)
@_only
@click.option(
    "--solvers", multiple=True, metavar="A,B", help="Run these solvers in place of the config's."
)
@_jobs
@click.option(
    "--timeout",
    type=float,
    metavar="SECONDS",
    help="The time limit for each row, in place of the config's.",
)
@_quick
@click.option("--fresh", is_flag=True, help="Recompute rows that are in the store.")
@click.option("--scheduler", metavar="ADDRESS", help="Send the tasks to this Dask scheduler.")
@plugin_option
def run(
    configs: tuple[str, ...],
    out: Path | None,
    only: tuple[str, ...],
    solvers: tuple[str, ...],
    jobs: int | None,
    timeout: float | None,
    quick: bool,
    fresh: bool,
    scheduler: str | None,
    plugins: tuple[Path, ...],
) -> None:
    """Run configs, each a YAML file or a bundled name such as lennartson."""
    from hinfbench.api.head_start import workers_ahead

    click.get_current_context().with_resource(workers_ahead(scheduler))

    from hinfbench.api.runs import load_configs, run_configs, split_names
    from hinfbench.cli.terminal import print_table, progress_bar, say
    from hinfbench.harness.config import Choices
    from hinfbench.harness.plugins import find_plugins

    found = find_plugins(plugins)
    loaded = load_configs(configs, Choices(quick, only, timeout), split_names(solvers), found)
    for made in run_configs(loaded, out, found, jobs, quick, fresh, scheduler, progress_bar):
        say("\n" + made.run.title, "bold underline")
        for experiment, table in made.headlines:
            named = table.title.startswith(experiment)
            print_table(table, table.title if named else f"{experiment}: {table.title}")
        rows = Counter(v for results in made.run.results.values() for v in results.rows["verdict"])
        say("\nRows:    " + _tally(rows))
        if made.claims:
            say("Claims:  " + _tally(Counter(claim.verdict for claim in made.claims)))
        say(f"Figures: {made.run.path / 'figures'}\nPage:    {made.run.path / 'index.html'}")


def _tally(counts: Counter[str]) -> str:
    return ", ".join(f"{count:,} {name}" for name, count in counts.most_common())


@click.command(short_help="Redraw tables, figures and pages from stored rows.")
@_runs
@click.option(
    "--out",
    type=PATH,
    metavar="DIR",
    help="Where the front page goes [default: the runs' common parent].",
)
@_jobs
def report(folders: tuple[Path, ...], out: Path | None, jobs: int | None) -> None:
    """Redraw tables, figures and pages from stored rows.

    With several runs, or with --out, also write a front page across them.
    """
    from hinfbench.cli.terminal import say
    from hinfbench.harness.folder import Folder
    from hinfbench.report.build import CLAIMS, PAGE, write_front_page, write_report
    from hinfbench.report.stored import load_run
    from hinfbench.workers import cores

    runs = [load_run(path) for path in {path.resolve(): path for path in folders}.values()]
    if out is None and len(runs) > 1:
        out = Path(os.path.relpath(os.path.commonpath([path.resolve().parent for path in folders])))
    if out and (out / "run.json").exists():
        raise InputError(
            "is a run folder, with a page of its own: choose another with --out", str(out)
        )
    for stored in runs:
        with Folder(stored.path, (CLAIMS, PAGE)) as folder:
            write_report(stored, folder, jobs or cores())
        say(f"Page: {stored.path / PAGE}")
    if out:
        with Folder(out, (PAGE,)) as folder:
            write_front_page(runs, folder, jobs or cores())
        say(f"Front page: {out / PAGE}")


@click.command(short_help="Print the verdict on each of a run's claims.")
@_runs
@click.option(
    "--strict", is_flag=True, help="Also fail where a claim with an expected verdict went untested."
)
def check(folders: tuple[Path, ...], strict: bool) -> None:
    """Print the verdict on each claim; exit 1 where it is not the expected one."""
    from hinfbench.cli.terminal import say
    from hinfbench.report.claims import check_claims
    from hinfbench.report.stored import load_run
    from hinfbench.report.tables import shown

    failed = 0
    for stored in [load_run(path) for path in folders]:
        say(stored.title, "bold underline")
        claims = check_claims(stored)
        for claim in claims:
            alarm = f"  <- FAILED: expected {claim.expected}" if claim.fails(strict) else ""
            say(
                f"\n{claim.verdict}: {claim.id} ({claim.source}){alarm}",
                "bold red" if alarm else "bold",
            )
            say(f"  {claim.statement}\n  published: {shown(claim.published, 10) or 'no figure'}")
            say(
                f"  not tested: {claim.reason}"
                if claim.reason
                else f"  measured:  {shown(claim.measured, 10)}"
            )
        failed += (unexpected := sum(claim.fails(strict) for claim in claims))
        tally = _tally(Counter(claim.verdict for claim in claims))
        say(
            f"\n{stored.name}: {tally}; {unexpected} not as expected\n"
            if claims
            else "It has no claims."
        )
    if failed:
        raise SystemExit(1)


@click.command(short_help="Show what changed between two runs.")
@click.argument("run_a", type=PATH)
@click.argument("run_b", type=PATH)
@click.option(
    "--all",
    "everything",
    is_flag=True,
    help="Print every changed row, not the first 20 of each table.",
)
def compare(run_a: Path, run_b: Path, everything: bool) -> None:
    """Show what changed from RUN_A to RUN_B; exit 1 where a right answer was lost."""
    from hinfbench.cli.terminal import print_table, say
    from hinfbench.report import compare as comparing
    from hinfbench.report.stored import load_run

    found = comparing.compare(load_run(run_a), load_run(run_b))
    say(f"A: {run_a}\nB: {run_b}")
    say(f"{found.matched:,} rows matched; {found.only[0]:,} only in A, {found.only[1]:,} only in B")
    for note in found.notes:
        say(note)
    for table in found.tables:
        print_table(table, most=len(table.frame) if everything else 20)
    say(
        f"\nRight answers: {found.lost:,} lost, {found.gained:,} gained"
        if found.tables
        else "No change beyond noise."
    )
    if found.lost:
        raise SystemExit(1)


@click.command(short_help="Write a config's SDPs as SDPA sparse files.")
@click.argument("config")
@click.option(
    "--out", type=PATH, required=True, metavar="DIR", help="The folder for the files and index.csv."
)
@_only
@_quick
@_jobs
@plugin_option
def export(
    config: str,
    out: Path,
    only: tuple[str, ...],
    quick: bool,
    jobs: int | None,
    plugins: tuple[Path, ...],
) -> None:
    """Write a config's SDPs as SDPA sparse files, with their true optima."""
    from hinfbench.api.runs import load_configs
    from hinfbench.cli.terminal import say
    from hinfbench.harness import export as exporting
    from hinfbench.harness.config import Choices
    from hinfbench.harness.plugins import find_plugins
    from hinfbench.workers import cores, one_thread

    found = find_plugins(plugins)
    (loaded,) = load_configs([config], Choices(quick, only), (), found, quiet=True)
    with one_thread():
        index = exporting.export(loaded, out, found, jobs or cores())
    known = sum(line["optimum"] is not None for line in index)
    say(f"{len(index):,} SDPs, {known:,} with a known optimum: {out / exporting.INDEX}")


COMMANDS = (run, report, check, compare, export)
