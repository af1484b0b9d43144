"""`windbayes replicate`."""

from argparse import Namespace

from windbayes.commands.arguments import PAPERS
from windbayes.engine.sampler import checked_seed
from windbayes.options import whole_number
from windbayes.replicate.report import NOT_RUN, replicate, tally
from windbayes.replicate.runner import Runner
from windbayes.study.folder import Folder


def run(options: Namespace) -> int:
    """A claim that does not hold is a result. Only a paper with no data at all is a failure."""
    names = list(PAPERS if "all" in options.papers else dict.fromkeys(options.papers))
    workers = None if options.workers is None else whole_number("--workers", options.workers)
    out = options.out / "quick" if options.quick else options.out
    out.mkdir(parents=True, exist_ok=True)
    runner, status = (
        Runner(Folder(out / "store"), options.quick, checked_seed(options.seed), workers),
        0,
    )
    for name, claims in replicate(names, runner, out):
        print(f"{name}: {tally(claims)} The report is {out / name}.html", flush=True)
        skipped = claims["verdict"] == NOT_RUN
        for reason in claims["claim"][skipped].unique():
            print(" ", *reason.split())
        status |= int(skipped.all())
    return status
