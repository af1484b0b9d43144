"""The process in which an engine runs.

Apart from the caller, a compile or a chain can be stopped at any moment, a crash in native code
cannot take a notebook down, and the engines' prints and changes of directory stay private.
"""

import sys
from importlib import import_module
from pathlib import Path

import numpy as np

from windbayes.engine.job import Job
from windbayes.engine.processes import end_with_caller


def main(job_file: Path) -> None:
    end_with_caller()
    job = Job.read(job_file)
    try:
        np.savez(job.draws_file, **import_module(f"windbayes.engine.{job.engine}").run(job))
    except Exception as error:
        sys.exit(f"{type(error).__name__}: {error}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
