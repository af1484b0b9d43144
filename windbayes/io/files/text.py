"""Bytes as any program saves text, to UTF-8 with plain line ends."""

import codecs
import re

from windbayes.errors import DataError
from windbayes.io.files.sources import Source
from windbayes.io.report import Report

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_SAMPLE_BYTES, _MOST_CONTROL_BYTES = 2000, 5
_WESTERN = {0xDC00 + b: bytes([b]).decode("cp1252", "replace") for b in range(128, 256)}
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x1f]")


class NotATableError(DataError):
    """A file or worksheet that holds something else, as some in a folder of exports do."""


def as_utf8(source: Source, encoding: str | None, report: Report) -> bytes:
    content = source.content
    encoding = encoding or _wide_encoding(content)
    try:
        if encoding:
            content = content.decode(encoding).encode()
    except (UnicodeError, LookupError) as error:
        raise DataError(
            f"{source.name} cannot be read as {encoding} ({error}). Pass the right encoding=."
        ) from error
    # Loggers leave zero bytes at the end and after a power cut, and DOS marks the end of a file.
    content = content.removeprefix(codecs.BOM_UTF8).rstrip(b"\0\x1a")
    if len(_CONTROL.findall(content[:_SAMPLE_BYTES])) > _MOST_CONTROL_BYTES:
        raise NotATableError(
            f"{source.name} holds binary data, and is not text, Excel or Parquet. "
            "Export it in one of those forms."
        )
    content = content.replace(b"\0", b"")
    if not content.isascii():
        try:
            content.decode()
        except UnicodeDecodeError:
            content = _as_western(content, source.name, report)
    if b"\r" in content:
        content = content.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return content


def _as_western(content: bytes, name: str, report: Report) -> bytes:
    """Each byte that is not UTF-8 as Windows-1252, since joined files may hold both."""
    text = content.decode(errors="surrogateescape")
    # Western words have accents here and there, and other scripts whole runs of such bytes.
    if re.search("[\udc80-\udcff]{3}", text):
        report.doubt("encoding", f"{name} may not be in Windows-1252. If not, pass encoding=.")
    report.note("Text that is not UTF-8 is read as Windows-1252.")
    return text.translate(_WESTERN).encode()


def _wide_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    sample = content[:_SAMPLE_BYTES]
    even, odd = (sample[start::2].count(0) / max(len(sample) / 2, 1) for start in (0, 1))
    if max(even, odd) > 0.8 and min(even, odd) < 0.1:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None
