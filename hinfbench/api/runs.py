"""Configs ─▶ run folders."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, closing, nullcontext
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hinfbench.api.head_start import workers_ahead
from hinfbench.errors import InputError, unknown
from hinfbench.harness import store
from hinfbench.harness.config import Choices, Config, load_config
from hinfbench.harness.folder import Folder
from hinfbench.harness.plan import Plan
from hinfbench.harness.plugins import Plugin, catalogue, find_plugins
from hinfbench.harness.record import RESULTS, RUN, refuse_newer_format, write_run
from hinfbench.harness.runner import Executor, Local, Progress, fill
from hinfbench.harness.selection import Selector
from hinfbench.report.build import CLAIMS, PAGE, Report, write_report
from hinfbench.report.stored import load_run
from hinfbench.workers import cores, one_thread

if TYPE_CHECKING:
    import pandas as pd

Name = str | PathLike[str]
Watch = Callable[[str], AbstractContextManager[Progress]]
"""Gives the progress function for the config of this name."""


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
    client: Any = None,
) -> "pd.DataFrame":
    """As `hinfbench run`, for one config. Returns the rows of `results.csv`.

    `client` is a `dask.distributed.Client`, or a scheduler's address. Bad input raises
    `InputError` before anything is solved.
    """
    files = [plugins] if isinstance(plugins, str | PathLike) else plugins
    choices, folder = Choices(quick, split_names(only), timeout), Path(out) if out else None
    with workers_ahead(client):
        found = find_plugins(map(Path, files))
        configs = load_configs([Path(config)], choices, split_names(solvers), found)
        (report,) = run_configs(configs, folder, found, jobs, quick, fresh, client)
    return report.run.frame()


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
    return configs


def run_configs(
    configs: Sequence[Config],
    out: Path | None,
    plugins: tuple[Plugin, ...],
    jobs: int | None,
    quick: bool,
    fresh: bool,
    scheduler: Any = None,
    watch: Watch = lambda name: nullcontext(lambda done, reused, total: None),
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
    with closing(_executor(scheduler, jobs, plugins)) as executor:
        for path in paths:
            plan = plans.pop(0)
            if not plan.slots:  # as when --only names another config's experiment
                continue
            refuse_newer_format(path)
            with Folder(path, (RESULTS, RUN, CLAIMS, PAGE, store.FILE)) as folder:
                name = plan.config.name
                with closing(store.Store(path)) as kept, watch(name) as progress, one_thread():
                    rows = fill(plan, kept, executor, fresh, progress)
                write_run(folder, plan, rows, catalogue(plugins), executor.versions, quick)
                del plan, rows
                started = executor.pool if isinstance(executor, Local) else None
                yield write_report(load_run(path), folder, started or jobs)


def _executor(scheduler: Any, jobs: int, plugins: tuple[Plugin, ...]) -> Executor:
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
