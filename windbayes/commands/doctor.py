"""`windbayes doctor`: which engine will run, and why."""

import platform
from argparse import Namespace
from importlib import metadata

from windbayes.cache import cache_folder
from windbayes.engine import backends
from windbayes.version import __version__


def run(options: Namespace) -> int:
    arviz = metadata.version("arviz")
    print(f"windbayes {__version__} on Python {platform.python_version()}, ArviZ {arviz}")
    print(f"cache: {cache_folder()}")
    for engine in (backends.find_cmdstan(), backends.find_embedded()):
        print(f"{engine.name}: {'usable' if engine.usable else 'not usable'}: {engine.detail}")
    engine, reason = backends.choose()
    print(f"Fits will run on the {engine.name} engine, because {reason}.")
    return 0
