"""`windbayes report`."""

from argparse import Namespace

from windbayes.study.reports import write_report


def run(options: Namespace) -> int:
    source = options.source
    usual = source / "report.html" if source.is_dir() else source.with_suffix(".html")
    print(f"Wrote {write_report(source, options.out or usual)}")
    return 0
