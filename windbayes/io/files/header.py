"""Finding the header among title rows, unit rows and blank rows."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import zip_longest

from windbayes.io.names.units import is_qualifier

# How many of the labels a reader knows.
Score = Callable[[Sequence[str]], int]

_VALUE = re.compile(r"[-+−]?[.,]?\d[\d\s.,:/+'-]*(e[-+]?\d+)?%?|\d.*\d:\d\d.*", re.IGNORECASE)  # noqa: RUF001
_ROWS_UNDER_HEADER = 3
_DATA_ROWS_TO_STOP = 20


@dataclass(frozen=True)
class Header:
    """`names` are as written. `labels` add what the rows around them say, such as the unit."""

    names: list[str]
    labels: list[str]
    preamble: str = ""
    rows: Sequence[Sequence[str]] = ()
    first_data: int = 0
    sample: Sequence[Sequence[str]] = ()
    score: int = 0


def is_value(cell: str) -> bool:
    """Whether the cell is a number or a stamp."""
    return len(cell) < 60 and _VALUE.fullmatch(cell) is not None


def find_header(lines: Iterable[Sequence[str]], score: Score) -> Header | None:
    """The row with the most known names; of equals, the first of the widest."""
    rows: list[list[str]] = []
    scores: dict[int, tuple[int, int]] = {}
    data_rows = 0
    for cells in lines:
        rows.append(row := [cell.strip().strip("\"'").strip() for cell in cells])
        filled = [cell for cell in row if cell]
        if len(filled) < 2:
            continue
        if (mostly_values := 2 * sum(map(is_value, filled)) > len(filled)) and scores:
            data_rows += 1
        else:
            row[0] = row[0].removeprefix("#").strip() if not mostly_values else row[0]
            known = score(row)
            if known or not mostly_values:
                scores[len(rows) - 1] = (known, len(filled))
        best = max(scores.values(), default=(0, 0))
        if scores.get(len(rows) - 1) == best:
            data_rows = 0
        if data_rows >= _DATA_ROWS_TO_STOP and best[0] >= 2 and len(filled) > 2:
            break
    if not scores:
        return None
    position = max(scores, key=lambda i: (scores[i][0], scores[i][1] * bool(scores[i][0]), -i))
    return _describe(rows, position, scores[position][0])


def _describe(rows: list[list[str]], position: int, score: int) -> Header:
    header, first_data = rows[position], position + 1
    below: list[list[str]] = []
    for row in rows[position + 1 :]:
        if any(row):
            if len(below) == _ROWS_UNDER_HEADER or not _continues_header(row, header, below):
                break
            below.append(row)
        first_data += 1
    names, labels = [], []
    for cells in list(zip_longest(header, *below, fillvalue=""))[: len(header)]:
        name = cells[0] or next((cell for cell in cells if cell), "")
        names.append(name)
        labels.append(" ".join([name, *(f"({c})" for c in cells[1:] if is_qualifier(c))]))
    labels = _tell_apart(labels, [*below, *rows[max(position - 1, 0) : position]])
    preamble = "\n".join(" ".join(row).strip() for row in rows[:position])
    sample = [row for row in rows[first_data:] if any(row)][:_DATA_ROWS_TO_STOP]
    return Header(names, labels, preamble, [header, *below], first_data, sample, score)


def _continues_header(row: list[str], header: list[str], above: list[list[str]]) -> bool:
    """Whether a row holds units, turbines or descriptions, and no data."""
    units, values = sum(map(is_qualifier, row)), [cell for cell in row if is_value(cell)]
    if _repeats(header) and not is_value(row[0]):
        return all(map(str.isdigit, values))
    if values:
        return units >= 2 and set(values) == {"1"}
    in_words = not any(re.search(r"\d", cell) for cell in row)
    return bool(units) or (in_words and (all(row[: len(header)]) or not row[0] or bool(above)))


def _repeats(labels: list[str]) -> set[str]:
    return {label for label, count in Counter(labels).items() if label and count > 1}


def _tell_apart(labels: list[str], neighbours: list[list[str]]) -> list[str]:
    """Where names repeat, join them to a row of turbines or heights, whose cells may be merged."""
    if not (repeated := _repeats(labels)):
        return labels
    first = min(map(labels.index, repeated))
    for row in neighbours:
        joined, group = labels[:first], ""
        for label, cell in zip_longest(labels[first:], row[first : len(labels)], fillvalue=""):
            group = cell or group
            joined.append(f"{group} {label}".strip())
        if not _repeats(joined):
            head = zip_longest(joined[:first], row[:first], fillvalue="")
            return [label or cell for label, cell in head] + joined[first:]
    return labels
