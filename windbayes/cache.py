"""The per-user folder for compiled models and downloads."""

import os
from pathlib import Path

from platformdirs import user_cache_path


def cache_folder() -> Path:
    """`WINDBAYES_CACHE`, or the platform's own cache folder. It may not exist yet."""
    chosen = os.environ.get("WINDBAYES_CACHE")
    return Path(chosen).expanduser().absolute() if chosen else user_cache_path("windbayes")
