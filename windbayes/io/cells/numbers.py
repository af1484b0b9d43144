"""Cells to numbers: decimal commas, thousands separators and markers of missing data."""

import re
from collections.abc import Iterable, Mapping

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from windbayes.arrays import Floats
from windbayes.errors import DataError
from windbayes.io.files.sheet import Cells, as_mask, is_text
from windbayes.io.settings import Settings

MISSING_WORDS = (
    *("nan", "-nan", "na", "n/a", "n.a.", "null", "none", "nil", "inf", "-inf", "+inf", "?"),
    *("-", "--", "---", "\u2013", "\u2014", ".", "*", "\\n", "<na>", "(null)", "missing"),
    *("#n/a", "#na", "#nv", "#value!", "#div/0!", "#ref!", "#num!", "#null!"),
    *("bad", "no data", "i/o timeout"),
)
_NUMBER = r"^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$"
_GROUPED = r"^[-+]?[1-9]\d{{0,2}}(\{group}\d{{3}})+(\{decimal}\d*)?$"
_SAMPLE = 2000
_OTHER = {".": ",", ",": "."}


def read_numbers(cells: Cells, small: Mapping[int, bool], settings: Settings) -> dict[int, Floats]:
    """The columns at the keys of `small`, which says if a column's values are all under 1,000."""
    numbers, texts = {}, {}
    for position in small:
        column = cells.columns[position]
        if not is_text(column):
            if pa.types.is_timestamp(column.type):
                raise DataError(
                    f"{cells.name}: {cells.labels[position]!r} holds dates, not numbers."
                )
            numbers[position] = _floats(column)
        elif (plain := _try_floats(column)) is not None:
            numbers[position], texts[position] = plain, column
        else:
            texts[position] = _cleaned(column, settings.missing)
    marks = _decimal_marks(cells, texts, set(numbers), small, settings.decimal)
    for position, mark in marks.items():
        if mark == "," or position not in numbers:
            numbers[position] = _convert(cells, position, texts[position], mark)
    return numbers


def is_numeric(column: pa.ChunkedArray, settings: Settings, *, mostly: bool = False) -> bool:
    """Whether all filled cells, or most of them, are written like numbers."""
    if not is_text(column):
        return not pa.types.is_timestamp(column.type)
    shaped = pc.match_substring_regex(
        _cleaned(column, settings.missing),
        r"^[-+]?(\d*|\d{1,3}([.,]\d{3})+)[.,]?\d+([eE][-+]?\d+)?$",
    )
    share = pc.mean(shaped.cast(pa.float64())).as_py()
    return share is None or share == 1 or (mostly and share > 0.8)


def _floats(column: pa.ChunkedArray) -> Floats:
    values = np.asarray(column.cast(pa.float64(), safe=False), dtype=float)
    return np.where(np.isinf(values), np.nan, values)


def _try_floats(column: pa.ChunkedArray) -> Floats | None:
    try:
        # A failed cast goes on to the end, slowly, so a few rows are tried first.
        column[:_SAMPLE].cast(pa.float64())
        return _floats(column)
    except pa.ArrowInvalid:
        return None


def _cleaned(column: pa.ChunkedArray, missing: Iterable[float | str]) -> pa.ChunkedArray:
    words = [*MISSING_WORDS, *(word.lower() for word in missing if isinstance(word, str))]
    column = pc.if_else(pc.is_in(pc.ascii_lower(column), pa.array(words)), None, column)
    if pc.all(pc.string_is_ascii(column)).as_py() and not _any(column, "[ '(]|-$"):
        return column
    column = pc.replace_substring(pc.utf8_normalize(column, "NFKC"), "\u2212", "-")
    # Accountants' negatives: (1.5) and 1.5-.
    column = pc.replace_substring_regex(column, r"^\(([\d., ']+)\)$|^([\d., ']+)-$", r"-\1\2")
    # Spaces and apostrophes between groups of three digits.
    spacing = "[ '\u2019]"
    grouped = pc.match_substring_regex(column, rf"^[-+]?\d{{1,3}}({spacing}\d{{3}})+([.,]\d*)?$")
    return pc.if_else(grouped, pc.replace_substring_regex(column, spacing, ""), column)


def _any(column: pa.ChunkedArray, pattern: str) -> bool:
    parts = (column[:_SAMPLE], column[_SAMPLE:])
    return any(pc.any(pc.match_substring_regex(part, pattern)).as_py() for part in parts)


def _proves(column: pa.ChunkedArray, mark: str, small: bool) -> bool:
    """Whether some cell has `mark` where no thousands separator could stand."""
    m = re.escape(mark)
    if small:
        return _any(column, rf"^[-+]?\d*{m}\d")
    unlike_groups = rf"{m}(\d{{1,2}}|\d{{4,}})([eE][-+]?\d+)?$|(^[-+]?0?|\d{{4}}){m}\d+$"
    return _any(column, rf"{unlike_groups}|\d{re.escape(_OTHER[mark])}\d{{3}}{m}\d*$")


def _decimal_marks(
    cells: Cells,
    texts: Mapping[int, pa.ChunkedArray],
    plain: set[int],
    small: Mapping[int, bool],
    stated: str | None,
) -> dict[int, str]:
    """Each column's decimal mark: by its own cells, or else by the rest of the file."""
    if stated:
        return dict.fromkeys(texts, stated)
    proven: dict[int, str] = {}
    for position, column in texts.items():
        for mark in "." if position in plain else ",.":
            if position not in proven and _proves(column, mark, small[position]):
                proven[position] = mark
    shown = set(proven.values())
    marks = dict(proven)
    for position in texts.keys() - proven.keys():
        column = texts[position]
        marks[position] = next(iter(shown)) if len(shown) == 1 else "."
        if len(shown) == 1:
            continue
        # 1,500 may be anyone's. 1.500 may be German, between semicolons or beside 950.
        if _any(column, "[.,]" if cells.semicolons or _any(column, r"^\d{3}$") else ","):
            cells.refuse(
                as_mask(pc.match_substring_regex(column, "[.,]")),
                position,
                "may have a decimal mark or a thousands separator",
                'Pass decimal="," or decimal=".".',
            )
    return marks


def _convert(cells: Cells, position: int, column: pa.ChunkedArray, mark: str) -> Floats:
    group = _OTHER[mark]
    if pc.any(pc.match_substring(column, group)).as_py():
        grouped = pc.match_substring_regex(column, _GROUPED.format(group=group, decimal=mark))
        column = pc.if_else(grouped, pc.replace_substring(column, group, ""), column)
    if mark == ",":
        column = pc.replace_substring(column, ",", ".")
    if (values := _try_floats(column)) is not None:
        return values
    cells.refuse(
        as_mask(pc.invert(pc.match_substring_regex(column, _NUMBER))),
        position,
        "is not a number",
        "Correct it, or list it in missing=[...] if it marks missing data.",
    )
    return _floats(column)
