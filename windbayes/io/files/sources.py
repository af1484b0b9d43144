"""The files behind a path, list, folder or glob, unpacked in memory."""

import glob
import gzip
import io
import os
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path, PurePath
from typing import IO, Any

from windbayes.errors import DataError
from windbayes.io.files import limits

Location = str | os.PathLike[str] | IO[Any]
Locations = Location | Iterable[Location]

_GZIP, _ZIP = b"\x1f\x8b", (b"PK\x03\x04", b"PK\x05\x06")
# What editors and operating systems leave in folders.
_LITTER = (".", "~$", "__MACOSX", "Thumbs.db", "desktop.ini")
_CHUNK_BYTES = 2**24
_DAMAGE = (OSError, EOFError, RuntimeError, zlib.error, zipfile.BadZipFile)


@dataclass(frozen=True)
class Source:
    """`named` says that the user gave this very file, and not a folder or archive around it."""

    path: PurePath
    content: bytes = field(repr=False)
    named: bool

    @property
    def name(self) -> str:
        return str(self.path)

    @property
    def is_workbook(self) -> bool:
        return self.content.startswith(_ZIP)


def sources(where: Locations, largest: int | None = None) -> Iterator[Source]:
    single = isinstance(where, str | bytes | os.PathLike) or hasattr(where, "read")
    items: list[Any] = [where]
    if not single and isinstance(where, Iterable) and not hasattr(where, "columns"):
        items = list(where)
    if not items:
        raise DataError("The list of files is empty. Give a file, a folder or a glob.")
    seen: set[Path] = set()
    for item in items:
        if hasattr(item, "read"):
            yield from _unpack(_from_stream(item, largest or limits.FILE_BYTES))
            continue
        for path, named in _paths(item):
            if path.resolve() not in seen:
                seen.add(path.resolve())
                yield from _unpack(_from_disk(path, named, largest or limits.FILE_BYTES))


def _paths(item: object) -> list[tuple[Path, bool]]:
    if not isinstance(item, str | os.PathLike) or not str(item):
        raise DataError(f"Give a file, a folder, a glob or a list of them, not {item!r:.60}.")
    path = Path(item).expanduser()
    if os.path.exists(path) and not path.is_dir():  # noqa: PTH110 (it takes any text)
        return [(path, True)]
    matches = [path]
    if not os.path.exists(path):  # noqa: PTH110
        matches = [Path(match) for match in glob.glob(str(path), recursive=True)]  # noqa: PTH207
    files = {match for match in matches if match.is_file() and not _is_litter([match.name])}
    for folder in filter(Path.is_dir, matches):
        inside = (file for file in folder.rglob("*") if file.is_file())
        files.update(file for file in inside if not _is_litter(file.relative_to(folder).parts))
    if not files:
        raise DataError(f"There is no file at {str(item)[:200]}. Check the path.")
    limits.check(str(item), len(files), limits.FILES, "files")
    return [(file, False) for file in sorted(files)]


def _is_litter(parts: Iterable[str]) -> bool:
    return any(part.startswith(_LITTER) and part not in (".", "..") for part in parts)


def _from_disk(path: Path, named: bool, largest: int) -> Source:
    try:
        limits.check(str(path), path.stat().st_size, largest, "bytes")
        if not path.is_file():
            raise DataError(f"{path} is not a regular file. Give a file, or an open stream.")
        return Source(path, path.read_bytes(), named)
    except OSError as error:
        raise DataError(f"{path} cannot be read: {error.strerror}. Check the path.") from error


def _from_stream(stream: IO[Any], largest: int) -> Source:
    name, content = str(getattr(stream, "name", "stream")), io.BytesIO()
    while chunk := stream.read(_CHUNK_BYTES):
        content.write(chunk.encode() if isinstance(chunk, str) else chunk)
        limits.check(name, content.tell(), largest, "bytes")
    return Source(PurePath(name), content.getvalue(), named=True)


def _unpack(source: Source, depth: int = 0, packed: int | None = None) -> Iterator[Source]:
    """Inner archives are measured against the outermost one, so that ratios cannot multiply."""
    if not source.content.startswith((_GZIP, *_ZIP)):
        yield source
        return
    limits.check(source.name, depth + 1, limits.ARCHIVE_DEPTH, "archives inside each other")
    try:
        if source.content.startswith(_GZIP):
            inner = _gunzip(source, packed)
            yield from _unpack(inner, depth + 1, packed or len(source.content))
        else:
            yield from _unzip(source, depth, packed or len(source.content))
    except _DAMAGE as error:
        raise DataError(
            f"{source.name} cannot be unpacked ({error}). Copy it again, or unpack it yourself."
        ) from error


def _gunzip(source: Source, packed: int | None) -> Source:
    raw, content = io.BytesIO(source.content), io.BytesIO()
    with gzip.GzipFile(fileobj=raw) as file:
        while chunk := file.read(_CHUNK_BYTES):
            content.write(chunk)
            limits.check_unpacked(source.name, content.tell(), packed or raw.tell())
    return Source(source.path, content.getvalue(), source.named)


def _unzip(source: Source, depth: int, packed: int) -> Iterator[Source]:
    with zipfile.ZipFile(io.BytesIO(source.content)) as archive:
        entries = sorted(archive.infolist(), key=lambda entry: entry.filename)
        limits.check(source.name, len(entries), limits.FILES, "files")
        limits.check_unpacked(source.name, sum(entry.file_size for entry in entries), packed)
        if "[Content_Types].xml" in archive.namelist():
            yield source
            return
        entries = [e for e in entries if not (e.is_dir() or _is_litter(e.filename.split("/")))]
        if not entries:
            raise DataError(f"{source.name} is an empty archive. Check the export.")
        for entry in entries:
            with archive.open(entry) as file:
                content = file.read(entry.file_size + 1)
            path = source.path / entry.filename.lstrip("/")
            inner = Source(path, content, source.named and len(entries) == 1)
            yield from _unpack(inner, depth + 1, min(packed, entry.compress_size))
