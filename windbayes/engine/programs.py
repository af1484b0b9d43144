"""The Stan programs that ship with the package."""

import hashlib
import re
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
# A wheel holds the programs inside the package; a checkout holds them beside it.
_IN_WHEEL = _PACKAGE / "stan_models"
STAN_FOLDER = _IN_WHEEL if _IN_WHEEL.is_dir() else _PACKAGE.parent / "stan_models"
_INCLUDE = re.compile(r"^[ \t]*#include\s+(\S+)[ \t]*$", re.MULTILINE)


def source(name: str) -> str:
    """``stan_models/<name>.stan`` with its includes written out.

    One text lets both engines and the cache key see the very same program.
    """
    text = (STAN_FOLDER / f"{name}.stan").read_text(encoding="utf-8")
    return _INCLUDE.sub(lambda match: source(match[1].removesuffix(".stan")), text)


def fingerprint(name: str) -> str:
    return hashlib.sha256(source(name).encode()).hexdigest()
