"""One progress bar over all chains, fed by the lines that Stan prints."""

import re
import sys
import warnings
from collections.abc import Iterable

from windbayes.engine.job import NOTICE, Job

_ITERATION = re.compile(r"Chain \[(\d+)\] Iteration:\s*(\d+)")


def someone_is_watching() -> bool:
    """Whether this is a terminal or a notebook, and not a pipe or a log."""
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


def follow(lines: Iterable[str], job: Job, show: bool) -> list[str]:
    """Read the worker's output to its end, and return the lines that are not progress."""
    with warnings.catch_warnings():
        # Without ipywidgets tqdm warns, then draws a text bar that works well in a notebook.
        warnings.filterwarnings("ignore", "IProgress not found")
        from tqdm.auto import tqdm

    done: dict[str, int] = {}
    rest = []
    total = len(job.inits) * (job.warmup + job.draws)
    label = f"Sampling {len(job.inits)} chains ({job.engine})"
    with tqdm(total=total, desc=label, unit=" draws", disable=not show) as bar:
        for line in lines:
            if reports := _ITERATION.findall(line):
                done.update((chain, int(iteration)) for chain, iteration in reports)
                bar.update(sum(done.values()) - bar.n)
            elif line.startswith(NOTICE):
                if show:
                    bar.write(line.removeprefix(NOTICE).strip(), file=sys.stderr)
            elif line.strip():
                rest.append(line.rstrip())
    return rest
