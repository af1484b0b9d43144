"""A worker process that never outlives its caller, nor leaves children behind."""

import os
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

_allowed_cores: ContextVar[int | None] = ContextVar("cores", default=None)


@contextmanager
def worker(job_file: Path) -> Iterator["subprocess.Popen[str]"]:
    """Start the worker on a job, and end its whole process tree if the block is left early."""
    environment = os.environ | {
        "PYTHONPATH": os.pathsep.join(str(Path(entry).absolute()) for entry in sys.path),
        "PYTHONIOENCODING": "utf-8",
        # Whatever the engine leaves behind goes when the job's folder does.
        "TMPDIR": str(job_file.parent),
    }
    with subprocess.Popen(
        [sys.executable, "-P", "-u", "-m", "windbayes.engine.worker", str(job_file)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        errors="replace",
        env=environment,
        start_new_session=True,
    ) as process:
        try:
            yield process
        except BaseException:
            _end_tree(process.pid)
            process.wait()
            raise


def end_with_caller() -> None:
    """In the worker: the caller holds our standard input open, so its end means theirs."""

    def watch() -> None:
        os.read(0, 1)
        _end_tree(os.getpid())

    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def held_to(cores: int) -> Iterator[None]:
    """For a fit that shares the machine with others."""
    token = _allowed_cores.set(cores)
    try:
        yield
    finally:
        _allowed_cores.reset(token)


def usable_cores() -> int:
    """The cores that this process may use, which a batch system may have narrowed."""
    if allowed := _allowed_cores.get():
        return allowed
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _end_tree(leader: int) -> None:
    if sys.platform == "win32":
        subprocess.run(["taskkill", "/T", "/F", "/PID", str(leader)], capture_output=True)
    else:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(leader, signal.SIGKILL)
