"""Which engines this machine has, and which one a fit will use."""

import os
import re
import shutil
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path

from windbayes.errors import EngineError
from windbayes.options import check_choice

BACKENDS = ("auto", "cmdstan", "embedded")
OLDEST_CMDSTAN = (2, 35)
_INSTALL = "install one with `make cmdstan` or `python -m cmdstanpy.install_cmdstan`"


@dataclass(frozen=True)
class Engine:
    """An engine, and in `detail` either what was found or why it cannot run."""

    name: str
    usable: bool
    detail: str
    version: str = ""


def find_embedded() -> Engine:
    try:
        version = metadata.version("stanli")
    except metadata.PackageNotFoundError:
        return Engine("embedded", False, "the package stanli is not installed; install it with pip")
    return Engine("embedded", True, f"stanli {version}, which needs no compiler", version)


def find_cmdstan() -> Engine:
    def unusable(why: str) -> Engine:
        return Engine("cmdstan", False, why)

    try:
        from cmdstanpy import cmdstan_path

        folder = Path(cmdstan_path())
        makefile = (folder / "makefile").read_text(encoding="utf-8")
    except ImportError:
        return unusable("the package cmdstanpy is not installed; install it with pip")
    except (ValueError, OSError):
        chosen = os.environ.get("CMDSTAN")
        where = f"at CMDSTAN={chosen}" if chosen else "in ~/.cmdstan, and CMDSTAN is not set"
        return unusable(f"there is no CmdStan {where}; {_INSTALL}")
    found = re.search(r"CMDSTAN_VERSION := ((\d+)\.(\d+)\S*)", makefile)
    if found is None or (int(found[2]), int(found[3])) < OLDEST_CMDSTAN:
        oldest = ".".join(map(str, OLDEST_CMDSTAN))
        return unusable(f"the CmdStan at {folder} is not version {oldest} or later; {_INSTALL}")
    if shutil.which("stanc", path=folder / "bin") is None:
        return unusable(f"the CmdStan at {folder} is not built; run `make build` there")
    tools = {"MAKE": ("make", "mingw32-make"), "CXX": ("g++", "clang++")}
    for variable, usual in tools.items():
        commands = os.environ.get(variable, "").split()[:1] or usual
        if not any(map(shutil.which, commands)):
            return unusable(f"CmdStan needs {' or '.join(commands)}, which is not on the PATH")
    return Engine("cmdstan", True, f"CmdStan {found[1]} at {folder}", found[1])


def choose(backend: str = "auto") -> tuple[Engine, str]:
    """The engine that will run, and why. `WINDBAYES_BACKEND` takes the place of "auto"."""
    origin = "backend"
    check_choice(origin, backend, BACKENDS)
    if backend == "auto":
        origin = "WINDBAYES_BACKEND"
        backend = os.environ.get(origin, "").strip().lower() or "auto"
        check_choice(origin, backend, BACKENDS)
    if backend != "auto":
        engine = find_cmdstan() if backend == "cmdstan" else find_embedded()
        if not engine.usable:
            raise EngineError(f"{origin}={backend} cannot run: {engine.detail}.")
        return engine, f"{origin}={backend} asks for it"
    if (cmdstan := find_cmdstan()).usable:
        return cmdstan, "a usable CmdStan is installed"
    if (embedded := find_embedded()).usable:
        return embedded, "no usable CmdStan is installed"
    raise EngineError(f"No Stan engine can run: {cmdstan.detail}; and {embedded.detail}.")
