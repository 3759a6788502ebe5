"""Call a function in a process that can be killed."""

from hinfbench.workers.launching import head_start
from hinfbench.workers.pool import Lost, Pool, call, cores, one_thread
from hinfbench.workers.worker import ahead, allow

__all__ = ["Lost", "Pool", "ahead", "allow", "call", "cores", "head_start", "one_thread"]
