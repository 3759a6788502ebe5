"""Forks workers on request, with the imports loaded, and kills them when its pipe closes.

It is a program of its own because a pool made in the caller would rerun a script that has no
`__main__` guard, could not start within a daemonic Dask worker, and would outlive `kill -9`.
"""

import contextlib
import gc
import os
import shutil
import signal
import sys
import tempfile
import traceback
from multiprocessing.connection import Connection
from multiprocessing.reduction import recv_handle
from pathlib import Path

from hinfbench.workers.worker import serve


def main(control: Connection) -> None:
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))
    workers: dict[int, Path] = {}
    try:
        while True:
            request, argument = control.recv()
            if request == "prepare":
                argument()
                gc.freeze()  # or each collection in a worker would walk, and copy, the imports
            elif request == "start":
                handles = recv_handle(control), recv_handle(control), recv_handle(control)
                scratch = Path(tempfile.mkdtemp(prefix="hinfbench-"))
                pid = _start(control, *handles, scratch)
                workers[pid] = scratch
                control.send(pid)
            else:
                known = argument in workers  # a killed supervisor may have forked it
                control.send(_end(argument, workers.pop(argument)) if known else -signal.SIGKILL)
    except (EOFError, ConnectionError):
        pass
    finally:
        for pid, scratch in workers.items():
            _end(pid, scratch)


def _start(control: Connection, channel: int, output: int, allowance: int, scratch: Path) -> int:
    pid = os.fork()
    if pid == 0:
        code = 1
        try:
            control.close()
            os.setpgid(0, 0)  # so that a program which it starts is killed with it
            signal.signal(signal.SIGTERM, signal.SIG_DFL)
            os.set_inheritable(channel, False)
            os.set_inheritable(allowance, False)
            # It stays open until the exit, or the pool would kill a worker that is ending itself.
            connection = Connection(channel)
            serve(connection, output, allowance, scratch)
            code = 0
        except (EOFError, ConnectionError):
            pass
        except SystemExit as exit:
            if exit.code is None:
                code = 0
            elif isinstance(exit.code, int):
                code = exit.code
        except BaseException:
            traceback.print_exc(limit=-1)
        finally:
            with contextlib.suppress(Exception):
                sys.stdout.flush()
            os._exit(code)
    for handle in (channel, output, allowance):
        os.close(handle)
    return pid


def _end(pid: int, scratch: Path) -> int:
    for kill in (os.killpg, os.kill):
        with contextlib.suppress(OSError):
            kill(pid, signal.SIGKILL)
    code = os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
    shutil.rmtree(scratch, ignore_errors=True)
    return code


if __name__ == "__main__":
    main(Connection(int(sys.argv[1])))
    os._exit(0)
