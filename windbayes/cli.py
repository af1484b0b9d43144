"""The command line. A command imports its work only when it runs, so that --help is quick."""

import argparse
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from windbayes.engine.backends import BACKENDS
from windbayes.errors import DataError, EngineError
from windbayes.version import __version__

INTERRUPTED = 130


def main(arguments: Sequence[str] | None = None) -> int:
    options = _parser().parse_args(arguments)
    try:
        if options.command == "doctor":
            from windbayes.commands import doctor

            return doctor.run()
        from windbayes.commands import demo

        return demo.run(options.out, options.backend, options.seed)
    except (DataError, EngineError, OSError) as error:
        print(f"windbayes: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("windbayes: stopped", file=sys.stderr)
        return INTERRUPTED


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="windbayes", description="Bayesian wind-energy models.")
    parser.add_argument("--version", action="version", version=f"windbayes {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)

    purpose = "fit a bundled sample of real SCADA, and write diagnostics, plots and the fit"
    demo = commands.add_parser("demo", help=purpose, description=purpose)
    demo.add_argument(
        "--out", type=Path, default="demo", metavar="DIR", help="folder to write to (default: demo)"
    )
    demo.add_argument(
        "--backend",
        choices=BACKENDS,
        default="auto" if os.environ.get("WINDBAYES_BACKEND") else "embedded",
        help="default: WINDBAYES_BACKEND, or else embedded, which has no compile to wait for",
    )
    demo.add_argument("--seed", type=int, default=1, help="default: 1")

    purpose = "say which Stan engine will run, and why"
    commands.add_parser("doctor", help=purpose, description=purpose)
    return parser
