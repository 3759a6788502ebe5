"""`run`, `export`, and the commands on run folders."""

import os
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING

import click

from hinfbench.cli import options
from hinfbench.cli.options import PATH
from hinfbench.cli.waiting import doing
from hinfbench.errors import InputError

if TYPE_CHECKING:
    from hinfbench.bugs import Fault
    from hinfbench.report.build import Report
    from hinfbench.report.claims import CheckedClaim
    from hinfbench.report.stored import StoredRun

_only = click.option(
    "--only", multiple=True, metavar="EXPERIMENT", help="Only this experiment; may be repeated."
)
_quick = click.option("--quick", is_flag=True, help="Use the config's thinned sweeps.")
_runs = click.argument("folders", metavar="RUN...", nargs=-1, required=True, type=PATH)


@click.command(short_help="Run configs, and judge every answer.")
@click.argument("configs", metavar="CONFIG...", nargs=-1, required=True)
@click.option(
    "--out",
    type=PATH,
    metavar="DIR",
    help="The run folder; with several configs, their parent [default: results].",
)
@_only
@options.solvers
@options.jobs
@click.option(
    "--timeout",
    type=float,
    metavar="SECONDS",
    help="The time limit for each row, in place of the config's.",
)
@_quick
@click.option("--fresh", is_flag=True, help="Recompute rows that are in the store.")
@options.no_prove
@click.option("--scheduler", metavar="ADDRESS", help="Send the tasks to this Dask scheduler.")
@options.plugin
def run(
    configs: tuple[str, ...],
    out: Path | None,
    only: tuple[str, ...],
    solvers: tuple[str, ...],
    jobs: int | None,
    timeout: float | None,
    quick: bool,
    fresh: bool,
    no_prove: bool,
    scheduler: str | None,
    plugins: tuple[Path, ...],
) -> None:
    """Run configs, each a YAML file or a bundled name such as lennartson."""
    from hinfbench.api.runs import load_configs, raise_bugs, run_configs, split_names
    from hinfbench.cli.terminal import watch
    from hinfbench.harness.config import Choices
    from hinfbench.harness.plugin_files import find_plugins

    found = find_plugins(plugins)
    faults = []
    choices = Choices(quick, only, timeout, not no_prove)
    with doing("Reading the configs"):
        loaded = load_configs(configs, choices, split_names(solvers), found)
    with doing("Checking the cases"):
        for made in run_configs(loaded, out, found, jobs, quick, fresh, scheduler, watch):
            with doing(None):
                _print_report(made)
            faults += made.faults
    raise_bugs(faults)


def _print_report(made: "Report") -> None:
    from hinfbench.cli.terminal import print_table, say
    from hinfbench.report.page import conclusions
    from hinfbench.report.proof_outputs import distinct_sdps
    from hinfbench.report.ranking import ranking

    run = made.run
    say("\n" + run.title, "bold underline")
    for experiment, table in made.headlines:
        named = table.title.startswith(experiment)
        print_table(table, table.title if named else f"{experiment}: {table.title}")
    if ranked := ranking([run]):
        print_table(ranked.table())
        say(ranked.sentence())
    say("\nRows:    " + _tally(Counter(v for r in run.results.values() for v in r.rows["verdict"])))
    graded = (run.results[name].rows for name, e in run.experiments.items() if e.graded)
    if proved := [each for rows in graded for each in distinct_sdps(rows)["is_proved"]]:
        say(f"Proofs:  {sum(proved):,} of {len(proved):,} SDPs")
    if made.claims:
        say("Claims:  " + _tally(Counter(claim.verdict for claim in made.claims)))
    say(f"Figures: {run.path / 'figures'}\nPage:    {run.path / 'index.html'}")
    say("\n" + " ".join([*conclusions(run, made.claims), _wrong_answers(run)]), "bold")


def _wrong_answers(run: "StoredRun") -> str:
    from hinfbench.report.page import false_optima_by_solver

    frames = [results.rows for results in run.results.values()]
    count = sum(map(len, frames))
    wrong = sum((rows["verdict"] == "wrong").sum() for rows in frames)
    words = f"Of {count:,} rows, {wrong:,} are wrong."
    if not wrong:
        words = f"None of the {count:,} rows was found wrong."
    if blamed := false_optima_by_solver(run).total():
        words += f" The solvers gave {blamed:,} false optima."
    return words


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
@options.jobs
@options.plugin
def report(
    folders: tuple[Path, ...], out: Path | None, jobs: int | None, plugins: tuple[Path, ...]
) -> None:
    """Redraw tables, figures and pages from stored rows.

    With several runs, or with --out, also write a front page across them.
    """
    from hinfbench.api.runs import open_run, raise_bugs
    from hinfbench.cli.terminal import say
    from hinfbench.harness.folder import Folder
    from hinfbench.report.build import PAGE, write_front_page, write_report
    from hinfbench.report.claims import CLAIMS
    from hinfbench.workers import cores

    with doing("Reading the runs"):
        distinct = {path.resolve(): path for path in folders}
        runs = [open_run(path, plugins) for path in distinct.values()]
    if out is None and len(runs) > 1:
        out = Path(os.path.relpath(os.path.commonpath([path.resolve().parent for path in folders])))
    if out and (out / "run.json").exists():
        raise InputError(
            "is a run folder, with a page of its own: choose another with --out", str(out)
        )
    reports = []
    for stored in runs:
        with Folder(stored.path, (CLAIMS, PAGE)) as folder, doing(f"Drawing {stored.name}"):
            has_front = out is not None and out.resolve() == stored.path.resolve().parent
            reports.append(write_report(stored, folder, jobs or cores(), has_front))
        say(f"Page: {stored.path / PAGE}")
    faults = [fault for made in reports for fault in made.faults]
    if out:
        with Folder(out, (PAGE,)) as folder, doing("Drawing the front page"):
            faults += write_front_page(reports, folder, jobs or cores())
        say(f"Front page: {out / PAGE}")
    raise_bugs(faults)


@click.command(short_help="Print the verdict on each of a run's claims.")
@_runs
@click.option(
    "--strict", is_flag=True, help="Also fail where a claim with an expected verdict went untested."
)
@options.plugin
def check(folders: tuple[Path, ...], strict: bool, plugins: tuple[Path, ...]) -> None:
    """Print the verdict on each claim; exit 1 where it is not the expected one."""
    from hinfbench.api.runs import open_run, raise_bugs
    from hinfbench.cli.terminal import say
    from hinfbench.report.claims import check_claims

    failed = 0
    faults: list[Fault] = []
    with doing("Reading the runs"):
        runs = [open_run(path, plugins) for path in folders]
    for stored in runs:
        say(stored.title, "bold underline")
        for name in filter(stored.lacks, stored.experiments):
            lacks = f"a plug-in that is not loaded ({stored.lacks(name)})"
            click.echo(f"Experiment {name!r} needs {lacks}, so its claims are as stored.", err=True)
        claims = check_claims(stored, faults)
        for claim in claims:
            _print_claim(claim, strict)
        unexpected = sum(claim.fails(strict) for claim in claims)
        failed += unexpected
        if claims:
            tally = _tally(Counter(claim.verdict for claim in claims))
            say(f"\n{stored.name}: {tally}; {unexpected} not as expected\n")
        else:
            say("It has no claims.")
    raise_bugs(faults)
    if failed:
        raise SystemExit(1)


def _print_claim(claim: "CheckedClaim", strict: bool) -> None:
    from hinfbench.cli.terminal import say
    from hinfbench.report.tables import shown

    heading = f"\n{claim.verdict}: {claim.id} ({claim.source}) [{claim.category}]"
    if claim.fails(strict):
        say(f"{heading}  <- FAILED: expected {claim.expected}", "bold red")
    else:
        say(heading, "bold")
    say(f"  {claim.statement}\n  published: {shown(claim.published, 10) or 'no figure'}")
    if claim.reason:
        say(f"  not tested: {claim.reason}")
    else:
        say(f"  measured:  {shown(claim.measured, 10)}")


@click.command(short_help="Show what changed between two runs.")
@click.argument("run_a", type=PATH)
@click.argument("run_b", type=PATH)
@click.option(
    "--all",
    "everything",
    is_flag=True,
    help="Print every changed row, not the first 20 of each table.",
)
@click.option(
    "--pair", nargs=2, metavar="A B", help="Compare solver A in RUN_A with solver B in RUN_B."
)
@options.plugin
def compare(
    run_a: Path,
    run_b: Path,
    everything: bool,
    pair: tuple[str, str] | None,
    plugins: tuple[Path, ...],
) -> None:
    """Show what changed from RUN_A to RUN_B; exit 1 if a right answer is lost or a row missing."""
    from hinfbench.api.runs import open_run
    from hinfbench.cli.terminal import print_table, say
    from hinfbench.report import compare as comparing

    with doing("Comparing"):
        found = comparing.compare_runs(open_run(run_a, plugins), open_run(run_b, plugins), pair)
    say(f"A: {run_a}\nB: {run_b}")
    say(f"{found.matched:,} rows matched; {found.only[0]:,} only in A, {found.only[1]:,} only in B")
    for note in found.notes:
        say(note)
    for table in found.tables:
        print_table(table, most=len(table.frame) if everything else 20)
    if found.tables:
        say(f"\nRight answers: {found.lost:,} lost, {found.gained:,} gained")
    else:
        say("No change beyond noise.")
    if found.only[0]:
        say(f"B lacks {found.only[0]:,} of A's rows, so nothing is known of those.")
    if found.lost or found.only[0]:
        raise SystemExit(1)


@click.command(short_help="Write a config's SDPs as SDPA sparse files.")
@click.argument("config")
@click.option(
    "--out", type=PATH, required=True, metavar="DIR", help="The folder for the files and index.csv."
)
@_only
@_quick
@options.jobs
@options.no_prove
@click.option("--certificates", is_flag=True, help="Put each file's certificate beside it.")
@options.plugin
def export(
    config: str,
    out: Path,
    only: tuple[str, ...],
    quick: bool,
    jobs: int | None,
    no_prove: bool,
    certificates: bool,
    plugins: tuple[Path, ...],
) -> None:
    """Write a config's SDPs as SDPA sparse files, with their true optima."""
    from hinfbench.api.runs import load_configs
    from hinfbench.cli.terminal import say
    from hinfbench.harness.config import Choices
    from hinfbench.harness.export import INDEX, export_sdps
    from hinfbench.harness.plugin_files import find_plugins
    from hinfbench.workers import cores, one_thread

    if certificates and no_prove:
        raise InputError("certificates are proofs, so leave out --no-prove", "--certificates")
    found = find_plugins(plugins)
    (loaded,) = load_configs(
        [config], Choices(quick, only, prove=not no_prove), (), found, quiet=True
    )
    stage = "Writing the SDPs" if no_prove else "Writing the SDPs and proving them"
    with one_thread(), doing(stage):
        index = export_sdps(loaded, out, found, jobs or cores(), certificates)
    if certificates and (lacking := sum(not line["certificate"] for line in index)):
        click.echo(
            f"{lacking:,} have no certificate: their proofs are off, or ran out of time.", err=True
        )
    known = sum(line["optimum"] is not None for line in index)
    proved = sum(line["proof"] not in (None, "unproved") for line in index)
    counts = f"{len(index):,} SDPs, {known:,} with a known optimum and {proved:,} with a proof"
    say(f"{counts}: {out / INDEX}")


COMMANDS = (run, report, check, compare, export)
