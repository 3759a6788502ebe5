"""Running configs, and opening the run folders that they leave."""

import logging
import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from hinfbench.api.watching import UNWATCHED, Watch
from hinfbench.bugs import Bug, Fault
from hinfbench.errors import InputError, unknown
from hinfbench.harness import store
from hinfbench.harness.catalogue import catalogue
from hinfbench.harness.config import Choices, Config, load_config
from hinfbench.harness.folder import Folder
from hinfbench.harness.plan import Plan
from hinfbench.harness.plugin_files import Plugin, find_plugins
from hinfbench.harness.run_files import (
    RESULTS,
    RUN,
    keep_a_copy,
    refuse_newer_format,
    refuse_rows_in_no_store,
    write_run,
)
from hinfbench.harness.runner import Executor, Local, fill
from hinfbench.harness.selection import PLUGIN_METHODS, Selector
from hinfbench.report import stored
from hinfbench.report.build import PAGE, Report, write_report
from hinfbench.report.claims import CLAIMS, CheckedClaim, check_claims
from hinfbench.workers import cores, one_thread

if TYPE_CHECKING:
    import pandas as pd

_log = logging.getLogger("hinfbench")
Name = str | PathLike[str]


def run(
    config: Name,
    out: Name | None = None,
    *,
    only: str | Iterable[str] = (),
    solvers: str | Iterable[str] = (),
    jobs: int | None = None,
    timeout: float | None = None,
    quick: bool = False,
    fresh: bool = False,
    plugins: Name | Iterable[Name] = (),
    client: object = None,
    prove: bool = True,
) -> "pd.DataFrame":
    """Run one config, as `hinfbench run` does, and write its run folder.

    Args:
        config: A YAML file, or a bundled name such as `lennartson`.
        out: The run folder; by default `results/<config name>`.
        only: Run only these experiments.
        solvers: These solvers or labels, in place of the config's.
        jobs: Worker processes; by default one for each core.
        timeout: Seconds for each row, in place of every limit in the config.
        quick: Use the config's thinned sweeps.
        fresh: Recompute rows that are in the store.
        plugins: Files or folders of plug-ins.
        client: A `dask.distributed.Client`, or a scheduler's address.
        prove: Whether to prove the optimum of each SDP.

    Returns:
        The rows of `results.csv`.

    Raises:
        InputError: On bad input, before anything is solved.
        Bug: If a method, judge, figure or claim has one. The other rows are stored by then.

    Examples:
        >>> rows = hb.run("hilhorst", "lemmas", only="lemmas-known", solvers="clarabel")
        >>> set(rows["verdict"]), set(rows["sdp_verdict"])
        ({'right'}, {'solved'})
    """
    choices = Choices(quick, split_names(only), timeout, prove)
    folder = Path(out) if out else None
    found = find_plugins(_paths(plugins))
    configs = load_configs([Path(config)], choices, split_names(solvers), found)
    (report,) = run_configs(configs, folder, found, jobs, quick, fresh, client)
    raise_bugs(report.faults)
    return report.run.frame()


@dataclass(frozen=True)
class Run:
    """A run folder's contents, as `load_run` gives them.

    Attributes:
        path: The folder.
        title: The config's title.
        rows: The rows of `results.csv`.
        claims: Each claim that the config lists, with its verdict.
        versions: Of hinfbench, and of the libraries and solvers that computed the rows.

    Examples:
        >>> _ = hb.run("hilhorst", "lemmas", only="lemmas-known", solvers="clarabel")
        >>> "clarabel" in hb.load_run("lemmas").versions
        True
    """

    path: Path
    title: str
    rows: "pd.DataFrame"
    claims: list[CheckedClaim]
    versions: dict[str, str]


def load_run(folder: Name, plugins: Name | Iterable[Name] = ()) -> Run:
    """Read a run folder of any release. Nothing is solved or written.

    Args:
        folder: It needs only `run.json` and `results.csv`.
        plugins: The plug-ins that made it. The claims of one that is missing are as stored.

    Returns:
        Its rows and claims.

    Raises:
        InputError: If it is no run folder, is damaged, or has a newer format.
        Bug: If a claim's test has one.

    Examples:
        >>> _ = hb.run("hilhorst", "lemmas", only="lemmas-known", solvers="clarabel")
        >>> len(hb.load_run("lemmas").rows)
        8
    """
    found = open_run(Path(folder), _paths(plugins))
    faults = list[Fault]()
    claims = check_claims(found, faults)
    raise_bugs(faults)
    return Run(found.path, found.title, found.frame(), claims, found.versions)


def open_run(folder: Path, plugins: Iterable[Path]) -> stored.StoredRun:
    return stored.read_run(folder, catalogue(find_plugins(plugins)))


def raise_bugs(faults: Sequence[Fault]) -> None:
    if faults:
        raise Bug(faults)


def _paths(names: Name | Iterable[Name]) -> list[Path]:
    return [Path(names)] if isinstance(names, str | PathLike) else list(map(Path, names))


def split_names(names: str | Iterable[str]) -> list[str]:
    items = [names] if isinstance(names, str) else names
    return [name.strip() for item in items for name in item.split(",") if name.strip()]


def load_configs(
    sources: Sequence[str | Path],
    choices: Choices,
    solvers: Sequence[str],
    plugins: tuple[Plugin, ...],
    quiet: bool = False,
) -> list[Config]:
    if choices.timeout is not None and not 0 < choices.timeout < math.inf:
        raise InputError("must be a positive number of seconds", "--timeout")
    selector = Selector(catalogue(plugins), solvers)
    configs = [load_config(source, selector, choices) for source in sources]
    names = [planned.name for config in configs for planned in config.experiments]
    for name in choices.only:
        if name.lower() not in map(str.lower, names):
            raise InputError(unknown("experiment", name, names), "--only")
    if not quiet:
        selector.finish()
    _warn_of_unused_methods(configs, plugins)
    return configs


def _warn_of_unused_methods(configs: Sequence[Config], plugins: tuple[Plugin, ...]) -> None:
    """An installed plug-in is loaded for every run, so it is named only for the kinds that run."""
    known = catalogue(plugins)
    given = {p.origin for p in plugins if p.version is None}
    running = [
        planned for config in configs for planned in config.experiments if not planned.skipped
    ]
    for kind, methods in known.methods.items():
        own = [planned for planned in running if planned.kind.name == kind]
        used = {method.name for planned in own for method in planned.methods}
        for name in [*methods][len(known.kinds[kind].methods) :]:
            source = known.sources[f"method of kind {kind}", name.lower()]
            if name not in used and (own or source in given):
                why = (
                    f"add it, or {PLUGIN_METHODS}, to `methods`"
                    if own
                    else f"no {kind} experiment runs"
                )
                _log.warning("The method %s of %s is not used: %s.", name, source, why)


def run_configs(
    configs: Sequence[Config],
    out: Path | None,
    plugins: tuple[Plugin, ...],
    jobs: int | None,
    quick: bool,
    fresh: bool,
    scheduler: object = None,
    watch: Watch = UNWATCHED,
) -> Iterator[Report]:
    """Every config is checked, case by case, before the first is run."""
    if jobs is not None and jobs < 1:
        raise InputError("must be at least 1", "--jobs")
    jobs, paths = jobs or cores(), _folders(configs, out)
    with one_thread():
        plans = [Plan(config, catalogue(plugins)) for config in configs]
    if not any(plan.slots for plan in plans):
        reasons = {p.skipped for config in configs for p in config.experiments if p.skipped}
        raise InputError(
            "there is nothing to run: " + ("; ".join(sorted(reasons)) or "no method applies")
        )
    for plan in plans:
        for name in plan.left_out:
            _log.warning("%s: %s", name, " ".join(plan.notes(name)))
    with closing(_executor(scheduler, jobs, plugins)) as executor:
        for path in paths:
            plan = plans.pop(0)
            if not plan.slots:  # as when --only names another config's experiment
                continue
            refuse_newer_format(path)
            with Folder(path, (RESULTS, RUN, CLAIMS, PAGE, store.FILE)) as folder:
                refuse_rows_in_no_store(path)
                name = plan.config.name
                with (
                    closing(store.Store(path)) as kept,
                    watch.computing(name) as progress,
                    one_thread(),
                ):
                    if kept.was_damaged:
                        keep_a_copy(path)
                    filled = fill(plan, kept, executor, fresh, progress)
                    kept.finish()
                with watch.writing(name):
                    write_run(folder, plan, filled, catalogue(plugins), executor.versions, quick)
                    faults = list(filled.faults)
                    del plan, filled
                    started = executor.pool if isinstance(executor, Local) else None
                    made = stored.read_run(path, catalogue(plugins))
                    report = write_report(made, folder, started or jobs)
                yield replace(report, faults=faults + report.faults)


def _executor(scheduler: object, jobs: int, plugins: tuple[Plugin, ...]) -> Executor:
    if scheduler is None:
        return Local(jobs, plugins)
    from hinfbench.harness.cluster import Cluster

    return Cluster(scheduler, plugins)


def _folders(configs: Sequence[Config], out: Path | None) -> list[Path]:
    if out and len(configs) == 1:
        return [out]
    names = [config.name.lower() for config in configs]
    for name in names:
        if name == "reference" or not name.strip("."):
            raise InputError(f"the name '{name}' is reserved: rename the config, or give --out")
        if names.count(name) > 1:
            raise InputError(f"two configs are named '{name}', and would share a run folder")
    return [(out or Path("results")) / config.name for config in configs]
