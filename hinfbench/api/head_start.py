"""What a run does before it has loaded anything itself."""

from contextlib import AbstractContextManager, nullcontext

from hinfbench.workers import cores, head_start

_WORKERS_NEED = ("cvxpy", "hinfbench.harness.bench", "hinfbench.report.figures")


def workers_ahead(scheduler: object) -> AbstractContextManager[None]:
    """For a run on this machine, where there is a core to spare."""
    return head_start(_WORKERS_NEED) if scheduler is None and cores() > 1 else nullcontext()
