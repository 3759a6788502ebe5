"""Call a function in a process that can be killed."""

from hinfbench.workers.pool import Lost, Pool, call, cores, one_thread
from hinfbench.workers.worker import allow

__all__ = ["Lost", "Pool", "allow", "call", "cores", "one_thread"]
