"""The command line. A command imports its work only when it runs, so that --help is quick."""

import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from typing import Any

from windbayes.commands.arguments import parser
from windbayes.errors import DataError, EngineError

INTERRUPTED, PIPE_CLOSED = 130, 141


def main(arguments: Sequence[str] | None = None) -> int:
    options = parser().parse_args(arguments)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            status = import_module(f"windbayes.commands.{options.command}").run(options)
        sys.stdout.flush()
        return status
    except BrokenPipeError:
        # The reader has left, so Python's last flush must not fail again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return PIPE_CLOSED
    except (DataError, EngineError, OSError) as error:
        _say(error)
        return 1
    except KeyboardInterrupt:
        _say("stopped")
        return INTERRUPTED


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    _say(f"warning: {message}")


def _say(message: object) -> None:
    line = "".join(c if c.isprintable() else " " for c in str(message))
    print("windbayes:", *line.split(), file=sys.stderr)
