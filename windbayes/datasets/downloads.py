"""Public data sets: from `WINDBAYES_DATA`, or else downloaded once and checked."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from windbayes.cache import cache_folder
from windbayes.errors import DataError


@dataclass(frozen=True)
class DataSet:
    """The files of `<name>/`, each with its SHA-256, and the address that they stand under."""

    name: str
    url: str
    checksums: Mapping[str, str]

    def folder(self) -> Path:
        """A folder that holds every file."""
        root = os.environ.get("WINDBAYES_DATA")
        if root and not Path(root).expanduser().is_dir():
            raise DataError(f"WINDBAYES_DATA={root} is not a folder. Correct it, or unset it.")
        if root and (local := Path(root).expanduser() / self.name).is_dir():
            if missing := [file for file in self.checksums if not (local / file).is_file()]:
                raise DataError(f"{local} lacks {', '.join(missing)}. Get it from {self.url}.")
            return local
        # Imported late, because in a notebook without widgets its progress bar warns.
        import pooch

        cache = cache_folder() / "data" / self.name
        for file, checksum in self.checksums.items():
            try:
                pooch.retrieve(self.url + file, f"sha256:{checksum}", fname=file, path=cache)
            except (OSError, ValueError) as error:
                raise DataError(
                    f"The download of {self.url}{file} failed: {error}\nTry again, or put "
                    f"{', '.join(self.checksums)} into a folder named {self.name!r} and set "
                    "WINDBAYES_DATA to the folder above it."
                ) from error
        return cache
