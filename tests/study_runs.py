"""A study's config, run in this process and left undrawn, and its outputs and claims as objects."""

import shutil
import tempfile
import textwrap
from dataclasses import replace
from pathlib import Path
from unittest import mock

import hinfbench
from hinfbench.harness.catalogue import catalogue
from hinfbench.harness.runner import Local
from hinfbench.harness.worker_tasks import TaskRunner
from hinfbench.report.build import Report
from hinfbench.report.figures import draw_figure
from hinfbench.report.stored import read_run
from hinfbench.study import Figure, NotTested

REPRODUCED = Path(__file__).parents[1] / "results/ci"
"""The rows that `make reproduce` has stored are not computed again. Any edit makes them stale."""


def _in_this_process(_, batches, before_waiting):
    bench = TaskRunner(())
    return ((task, bench(task)) for batch in batches for task in batch)


def run_config(config, **options):
    """Each experiment's `Results` on Clarabel, and the run. `config` is text or a bundled name."""
    with (
        tempfile.TemporaryDirectory() as folder,
        mock.patch.object(Local, "run", _in_this_process),
        mock.patch("hinfbench.api.runs.write_report", lambda run, *_: Report(run, [], [], [])),
    ):
        if ":" in config:
            Path(folder, "config.yaml").write_text(textwrap.dedent(config), encoding="utf-8")
            config = Path(folder, "config.yaml")
        elif (REPRODUCED / config / "store.sqlite").exists():
            Path(folder, "run").mkdir()
            for file in ("store.sqlite", "written.jsonl"):
                shutil.copy(REPRODUCED / config / file, Path(folder, "run"))
        hinfbench.run(config, Path(folder, "run"), **{"solvers": "clarabel", **options})
        return read_run(Path(folder, "run"))


def run_experiment(keys, **options):
    return run_config(f"experiments: {{mine: {{{keys}}}}}", **options).results["mine"]


def outputs(results):
    """By name. Each figure is laid on a canvas, which refuses series that do not fit."""
    found = dict(results.defaults)
    known = catalogue(())
    for name in known.papers_of(results.kind, results.published) if results.published else ():
        own = known.papers[name].outputs.get(results.kind, lambda results: ())
        found |= {output.name: output for output in own(results)}
    for output in found.values():
        if isinstance(output, Figure):
            draw_figure(output, {})
    return found


def holds(results, claim, published=None):
    """True, False, or None for not tested."""
    test = catalogue(()).claims(results.kind)[claim][1].test
    try:
        return test(results, published).holds
    except NotTested:
        return None


def tampered(results, where, **columns):
    """With these columns changed in the rows that the query selects."""
    rows = results.rows.copy()
    for name, value in columns.items():
        chosen = results.rows.eval(where)
        rows.loc[chosen, name] = value(rows[name][chosen]) if callable(value) else value
    return replace(results, rows=rows)
